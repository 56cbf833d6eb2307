//! The log of what a display has shown.

use crate::protocol::catalog::prelude::*;

const PIXELS: Meaning = NUMBER.except(&[(0, "no signal"), (0xFFFF, "invalid signal")]);
const OUTPUT: Meaning = choice(&[(0, "normal"), (1, "none")]);

#[rustfmt::skip]
const LOG: Element = Group(&[
    word("number", NUMBER), byte("input", INPUT), word("width", PIXELS), word("height", PIXELS),
    byte("audio_input", AUDIO_INPUT),
    byte("audio_signal", choice(&[(0, "present"), (1, "absent"), (2, "not applicable")])),
    byte("picture", OUTPUT), byte("audio", OUTPUT),
    // The full year, unlike everywhere else.
    word("year", NUMBER), byte("month", NUMBER.within(1, 12)), byte("day", NUMBER.within(1, 31)),
    byte("hour", NUMBER), byte("minute", NUMBER), byte("second", NUMBER),
    byte("event", choice(&[
        (0x00, "ordinary record"), (0x01, "last powered-on time"), (0x02, "power on"),
        (0x03, "power off"), (0x10, "media player stop"), (0x11, "media player start"),
        (0x12, "media player pause"), (0x13, "media player error"), (0x20, "copy from USB"),
        (0x21, "copy from a network folder"), (0x30, "copy succeeded"), (0x31, "copy found no media"),
        (0x32, "copy could not connect"), (0x33, "copy found the disk full"),
        (0x34, "copy could not read or write"), (0x40, "person detected"), (0x41, "person gone"),
    ])),
    spare("reserved1"), spare("reserved2"),
]);
const LOG_SUMMARY: &str = "number {number}: {year}-{month:02}-{day:02} \
    {hour:02}:{minute:02}:{second:02}, {input}, {width}x{height}, {event}";

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    set("proof_of_play_mode_write", "proof of play").id(ProofOfPlayModeWrite)
        .request(&[&[
            Code("CA1500"), byte("mode", choice(&[(0, "stop"), (1, "start"), (2, "erase")]).within(0, 2)),
        ]])
        .reply(&[&[
            Code("CB1500"), byte("result", choice(&[(0, "ok"), (1, "error"), (2, "already so")])).or(0),
        ]]),
    read("proof_of_play_current_read", "current proof-of-play record").id(ProofOfPlayCurrentRead)
        .request(&[&[Code("CA1501")]])
        .reply(&[&[Code("CB1501"), RESULT, LOG]])
        .summary(LOG_SUMMARY)
        .volatile(&["number", "year", "month", "day", "hour", "minute", "second"]),
    read("proof_of_play_status_read", "proof-of-play status").id(ProofOfPlayStatusRead)
        .request(&[&[Code("CA1502")]])
        .reply(&[&[
            Code("CB1502"), byte("log_state", choice(&[(0, "fine"), (1, "memory full"), (2, "error")])),
            word("used", NUMBER), word("capacity", NUMBER),
            byte("running", choice(&[(0, "stopped"), (1, "started")])),
        ]])
        .summary("{running}, {used} of {capacity} records, {log_state}")
        .volatile(&["used"]),
    read("proof_of_play_range_read", "proof-of-play record").id(ProofOfPlayRangeRead)
        .request(&[&[Code("CA1503"), word("first", NUMBER), word("last", NUMBER)]])
        .reply(&[&[Code("CB1503"), RESULT, LOG]])
        .summary(LOG_SUMMARY)
        .has_many_replies(),
];
