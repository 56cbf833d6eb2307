//! The PIN and the locks on keys and remote control.

use crate::protocol::catalog::prelude::*;

const SECURITY: Meaning =
    choice(&[(0, "off"), (1, "start-up lock"), (2, "control lock"), (3, "both locks")])
        .within(0, 3);
const MODE: Element = byte("mode", SECURITY);
const DIGIT: Meaning = NUMBER.within(0, 9);
const PIN_DIGITS: Element =
    Group(&[byte("pin1", DIGIT), byte("pin2", DIGIT), byte("pin3", DIGIT), byte("pin4", DIGIT)]);
const LOCKED: Meaning = choice(&[(0, "free"), (1, "locked")]);

#[rustfmt::skip]
const LOCKS: Element = Group(&[
    byte("target", choice(&[(0, "keys"), (1, "IR remote"), (2, "keys and IR remote")])),
    byte("mode", choice(&[(0, "unlocked"), (1, "custom"), (2, "all locked")])),
    byte("power", LOCKED).or(0), byte("volume", LOCKED).or(0),
    byte("min_volume", PERCENT).or(0), byte("max_volume", PERCENT).or(100),
    byte("input_lock", LOCKED).or(0),
]);

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    set("security_lock_control", "security lock").id(SecurityEnableWrite).read_by("CA0C02")
        .request(&[&[Code("C21D"), MODE, PIN_DIGITS]])
        .reply(&[&[Code("C31D"), RESULT, byte("current_mode", SECURITY)]]),
    set("security_enable_write", "security mode").id(SecurityEnableWrite).read_by("CA0C02")
        .request(&[&[Code("CA0C01"), MODE, spare("reserved"), plain("pin", Form::Pin)]])
        .reply(&[&[Code("CB0C01"), RESULT]]),
    read("security_enable_read", "security mode")
        .request(&[&[Code("CA0C02")]])
        .reply(&[&[Code("CB0C02"), MODE]]),
    read("lock_settings_read", "lock")
        .request(&[&[Code("CA32")]])
        .reply(&[&[Code("CB32"), LOCKS]])
        .summary("{mode} for {target}"),
    set("lock_settings_write", "lock").read_by("CA32")
        .request(&[&[Code("CA33"), LOCKS]])
        .reply(&[&[Code("CB33"), RESULT]])
        .summary("{mode} for {target}"),
];
