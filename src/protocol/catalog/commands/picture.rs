//! Multi-picture profiles, video output, gamma and emergency contents.

use crate::protocol::catalog::prelude::*;

const fn number(name: &'static str) -> Element {
    byte(name, NUMBER)
}

const PROFILE: Element = byte("profile", NUMBER.within(0, 4));
const RESERVED: Element = list("reserved", NUMBER).or(0);

/// No value tables are known for these.
#[rustfmt::skip]
const PIP: Element = Group(&[
    PROFILE, number("mode"),
    number("input1"), number("input2"), number("input3"), number("input4"),
    number("size1"), number("size2"), number("size3"), number("size4"),
    number("aspect1"), number("aspect2"), number("aspect3"), number("aspect4"),
    number("x1"), number("x2"), number("x3"), number("x4"),
    number("y1"), number("y2"), number("y3"), number("y4"),
]);
const PIP_SUMMARY: &str =
    "profile {profile}: mode {mode}, inputs {input1}, {input2}, {input3}, {input4}";

const FRAME_LOCK: Element = byte("mode", choice(&[(0, "off"), (1, "on"), (2, "auto")]));
const SOURCE: Element = byte("input", INPUT_OR_NONE);
const ACTIVE: Element = byte("active", choice(&[(0, "no action"), (1, "activate")]));
const GAMMA: Element = Group(&[word("address", NUMBER), plain("values", Form::List(4))]);

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    set("pip_profile_write", "multi-picture profile").read_by("CA2001")
        .request(&[&[Code("CA2000"), PIP, RESERVED]])
        .reply(&[&[Code("CB2000"), RESULT]])
        .summary(PIP_SUMMARY),
    read("pip_profile_read", "multi-picture profile")
        .request(&[&[Code("CA2001"), PROFILE]])
        .reply(&[&[Code("CB2001"), RESULT, PIP], &[Code("CB2001"), RESULT, PIP, RESERVED]])
        .echo(&["profile"])
        .summary(PIP_SUMMARY),
    run("pip_profile_select", "select multi-picture profile")
        .request(&[&[Code("CA2002"), PROFILE]])
        .reply(&[&[Code("CB2002"), RESULT]]),
    read("frame_lock_read", "frame lock")
        .request(&[&[Code("CA3400")]])
        .reply(&[&[Code("CB3400"), RESULT, FRAME_LOCK]]),
    set("frame_lock_write", "frame lock").read_by("CA3400")
        .request(&[&[Code("CA3401"), FRAME_LOCK]])
        .reply(&[&[Code("CB3401"), RESULT, FRAME_LOCK]])
        .echo(&["mode"]),
    read("dual_daisy_chain_mode_read", "dual daisy chain")
        .request(&[&[Code("CA3500")]])
        .reply(&[&[Code("CB3500"), RESULT, ENABLED]]),
    set("dual_daisy_chain_mode_write", "dual daisy chain").read_by("CA3500")
        .request(&[&[Code("CA3501"), ENABLED]])
        .reply(&[&[Code("CB3501"), RESULT, ENABLED]])
        .echo(&["enabled"]),
    read("dual_daisy_chain_main_read", "dual daisy chain main input")
        .request(&[&[Code("CA3600")]])
        .reply(&[&[Code("CB3600"), RESULT, SOURCE]]),
    set("dual_daisy_chain_main_write", "dual daisy chain main input").read_by("CA3600")
        .request(&[&[Code("CA3601"), SOURCE]])
        .reply(&[&[Code("CB3601"), RESULT, SOURCE]])
        .echo(&["input"]),
    read("dual_daisy_chain_sub_read", "dual daisy chain sub input")
        .request(&[&[Code("CA3700")]])
        .reply(&[&[Code("CB3700"), RESULT, SOURCE]]),
    set("dual_daisy_chain_sub_write", "dual daisy chain sub input").read_by("CA3700")
        .request(&[&[Code("CA3701"), SOURCE]])
        .reply(&[&[Code("CB3701"), RESULT, SOURCE]])
        .echo(&["input"]),
    read("dual_daisy_chain_active_read", "dual daisy chain activation")
        .request(&[&[Code("CA3800")]])
        .reply(&[&[Code("CB3800"), RESULT, ACTIVE]]),
    set("dual_daisy_chain_active_write", "dual daisy chain activation").read_by("CA3800")
        .request(&[&[Code("CA3801"), ACTIVE]])
        .reply(&[&[Code("CB3801"), RESULT, ACTIVE]])
        .echo(&["active"]),
    read("dp_to_hdmi_read", "DisplayPort to HDMI conversion")
        .request(&[&[Code("CA3900")]])
        .reply(&[&[Code("CB3900"), RESULT, ENABLED]]),
    set("dp_to_hdmi_write", "DisplayPort to HDMI conversion").read_by("CA3900")
        .request(&[&[Code("CA3901"), ENABLED]])
        .reply(&[&[Code("CB3901"), RESULT, ENABLED]])
        .echo(&["enabled"]),
    set("gamma_table_write", "gamma table")
        .request(&[&[Code("C205"), GAMMA]])
        .reply(&[&[Code("C305"), GAMMA]])
        .echo(&["address", "values"])
        .summary("{values} at address {address}"),
    run("gamma_table_init", "initialise gamma table")
        .request(&[&[Code("C208")]])
        .reply(&[&[RESULT, Code("C308")]]),
    run("gamma_table_reset", "reset gamma table")
        .request(&[&[Code("C209")]])
        .reply(&[&[RESULT, Code("C309")]]),
    run("emergency_contents_stop", "stop emergency contents")
        .request(&[&[Code("CA1F00")]])
        .reply(&[&[Code("CB1F00"), RESULT]]),
    run("emergency_contents_start", "start emergency contents")
        .request(&[&[Code("CA1F01")]])
        .reply(&[&[Code("CB1F01"), RESULT]]),
];
