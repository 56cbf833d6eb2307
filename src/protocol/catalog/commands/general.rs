//! Saving, power, and the null message.

use crate::protocol::catalog::prelude::*;

const POWER: Meaning = choice(&[(1, "on"), (2, "standby"), (3, "suspend"), (4, "off")]);
const POWER_MODE: Element = word("mode", POWER.within(1, 4));
const SAVE_MODE: Element =
    byte("mode", choice(&[(0, "auto power save"), (1, "auto standby"), (2, "off")]).within(0, 2));
const DELAY: Element = byte("time", scale(0.0, 5.0, 0, "s").within(0, 120));

fn sync(flags: u32) -> String {
    let polarity = |bit: u32| if flags & bit == 0 { "negative" } else { "positive" };
    let troubles = [(0x80, "out of range or no signal, "), (0x40, "unstable, ")];
    let troubles: String = troubles.iter().filter(|it| flags & it.0 != 0).map(|it| it.1).collect();
    format!("{troubles}horizontal sync {}, vertical sync {}", polarity(2), polarity(1))
}

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    run("save_settings", "save settings").id(SaveSettings)
        .request(&[&[Code("0C")]])
        .reply(&[&[RESULT, Code("0C")]]),
    read("timing_report_read", "signal timing")
        .request(&[&[Code("07")]])
        .reply(&[&[
            Code("4E"), byte("flags", custom(sync)),
            word("h_freq", scale(0.0, 0.01, 2, "kHz")), word("v_freq", scale(0.0, 0.01, 2, "Hz")),
        ]])
        .summary("{h_freq}, {v_freq}, {flags}"),
    command(Effect::Null, "null_message", "null message")
        .reply(&[&[Code("BE")]]),
    read("power_status_read", "power status").id(PowerStatusRead)
        .request(&[&[Code("01D6")]])
        .reply(&[&[
            Code("02"), RESULT, Code("D6"), spare("param_type"), word("max", NUMBER).or(4), POWER_MODE,
        ]]),
    set("power_control", "power").id(PowerControl)
        .request(&[&[Code("C203D6"), POWER_MODE]])
        .reply(&[&[RESULT, Code("C203D6"), POWER_MODE]])
        .echo(&["mode"])
        .pause(15),
    read("power_save_mode_read", "power save mode")
        .request(&[&[Code("CA0B00")]])
        .reply(&[&[Code("CB0B00"), SAVE_MODE]]),
    set("power_save_mode_write", "power save mode").read_by("CA0B00")
        .request(&[&[Code("CA0B01"), SAVE_MODE]])
        .reply(&[&[Code("CB0B01"), RESULT]]),
    read("auto_power_save_time_read", "auto power save time")
        .request(&[&[Code("CA0B02")]])
        .reply(&[&[Code("CB0B02"), DELAY]]),
    set("auto_power_save_time_write", "auto power save time").read_by("CA0B02")
        .request(&[&[Code("CA0B03"), DELAY]])
        .reply(&[&[Code("CB0B03"), RESULT]]),
    read("auto_standby_time_read", "auto standby time")
        .request(&[&[Code("CA0B04")]])
        .reply(&[&[Code("CB0B04"), DELAY]]),
    set("auto_standby_time_write", "auto standby time").read_by("CA0B04")
        .request(&[&[Code("CA0B05"), DELAY]])
        .reply(&[&[Code("CB0B05"), RESULT]]),
];
