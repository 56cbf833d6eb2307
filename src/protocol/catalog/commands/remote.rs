//! The TV tuner and the keys of the remote control.

use crate::protocol::catalog::prelude::*;

const CHANNEL: Element = Group(&[field("major", Form::Number(8), NUMBER), word("minor", NUMBER)]);
const CHANNEL_SUMMARY: &str = "major {major}, minor {minor}";
const REPEAT: Element = byte("repeat", NUMBER).or(3);

#[rustfmt::skip]
const KEY: Element = word("key", choice(&[
    (0x03, "power"), (0x4E, "standby"), (0x52, "power on"),
    (0x20, "menu"), (0x19, "display"), (0x15, "up"), (0x14, "down"), (0x21, "minus"),
    (0x22, "plus"), (0x23, "set"), (0x1F, "exit"), (0x1C, "auto"), (0x56, "option menu"),
    (0x79, "home"),
    (0x08, "digit 1"), (0x09, "digit 2"), (0x0A, "digit 3"), (0x0B, "digit 4"), (0x0C, "digit 5"),
    (0x0D, "digit 6"), (0x0E, "digit 7"), (0x0F, "digit 8"), (0x10, "digit 9"), (0x12, "digit 0"),
    (0x44, "hyphen"), (0x45, "enter"),
    (0x17, "volume up"), (0x16, "volume down"), (0x1B, "mute"), (0x43, "sound"),
    (0x1E, "audio input"), (0x33, "channel up"), (0x32, "channel down"), (0x34, "guide"),
    (0x1D, "picture mode"), (0x29, "aspect"), (0x57, "image flip"), (0x27, "still"),
    (0x28, "capture"), (0x7A, "backlight up"), (0x7B, "backlight down"),
    (0x01, "input"), (0x04, "VGA"), (0x06, "video"), (0x2D, "DVI"), (0x65, "DVI 1"),
    (0x5B, "DVI 2"), (0x2E, "RGB/HV"), (0x31, "YPbPr (DVD/HD)"), (0x39, "option"),
    (0x54, "S-Video"), (0x42, "HDMI"), (0x64, "HDMI 1"), (0x58, "HDMI 2"), (0x59, "HDMI 3"),
    (0x5A, "HDMI 4"), (0x55, "DisplayPort"), (0x66, "DisplayPort 1"), (0x67, "DisplayPort 2"),
    (0x68, "media player"), (0x69, "compute module"), (0x78, "USB-C"), (0x5C, "preset 1"),
    (0x5D, "preset 2"), (0x5E, "preset 3"),
    (0x24, "multi-picture on/off"), (0x63, "multi-picture mode"), (0x26, "multi-picture change"),
    (0x5F, "active picture"), (0x62, "multi-picture aspect"), (0x60, "rotate"),
    (0x61, "rotate all"),
]));

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    // Without a tuner, the reply is the bare code of the request.
    read("tv_channel_read", "TV channel")
        .request(&[&[Code("C22C")]])
        .reply(&[&[Code("C32C"), CHANNEL], &[Code("C22C")]])
        .summary(CHANNEL_SUMMARY),
    set("tv_channel_write", "TV channel").read_by("C22C")
        .request(&[&[Code("C22D"), CHANNEL]])
        .reply(&[&[Code("C32D"), CHANNEL], &[Code("C22D")]])
        .echo(&["major", "minor"])
        .summary(CHANNEL_SUMMARY),
    run("remote_key_send", "press remote key").id(RemoteKeySend)
        .request(&[&[Code("C210"), KEY, REPEAT]])
        .reply(&[&[Code("C310"), KEY], &[RESULT, Code("C210"), KEY, REPEAT]])
        .echo(&["key"]),
];
