//! The commands that number a daisy chain and copy settings along it.

use crate::protocol::catalog::prelude::*;

const MONITORS: Element = byte("monitors", NUMBER);
const SCOPE: Element = byte(
    "scope",
    choice(&[(0, "monitor ID"), (1, "IP address"), (2, "monitor ID and IP address")]),
);
const NUMBERING: Element = Group(&[SCOPE, IPV4, byte("base", NUMBER.within(1, 99))]);
const NUMBERING_SUMMARY: &str = "{scope} from {base}, in {a}.{b}.{c}.{d}";

#[rustfmt::skip]
const PROGRESS: Element = byte("progress", choice(&[
    (0, "idle"), (1, "searching"), (2, "search done"), (3, "setting addresses"),
    (4, "addresses set"),
]));

/// The editions disagree, and nothing in a frame says which applies. The older ones use four bits
/// of each byte; the M751's uses the last byte for most groups. The summary shows the digits too.
#[rustfmt::skip]
const GROUPS: Element = Group(&[
    byte("b0", flags(&[(1, "all inputs (M751: HTTP)"), (2, "picture"), (4, "adjust"), (8, "audio")])).or(0),
    byte("b1", flags(&[(1, "schedule"), (2, "PIP"), (4, "OSD"), (8, "multi display")])).or(0),
    byte("b2", flags(&[
        (1, "protect"), (2, "external control"), (4, "advanced"), (8, "advanced 2 (M751: protect)"),
    ])).or(0),
    byte("b3", flags(&[
        (1, "HTTP (M751: target input)"), (2, "picture (M751)"), (4, "audio (M751)"),
        (8, "schedule (M751)"), (16, "input (M751)"), (32, "slot (M751)"), (64, "network (M751)"),
        (128, "system (M751)"),
    ])).or(0),
]);

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    run("auto_id_execute", "start Auto ID").id(AutoIdExecute)
        .request(&[&[Code("CA0A01")]])
        .reply(&[&[Code("CB0A01"), RESULT]])
        .completion("CA0A02"),
    command(Effect::Notice, "auto_id_complete", "Auto ID complete")
        .request(&[&[Code("CA0A02"), RESULT, MONITORS], &[Code("CA0A02"), byte("value", NUMBER)]])
        .reply(&[&[Code("CB0A02"), RESULT]]),
    run("auto_id_reset", "reset Auto ID").id(AutoIdReset)
        .request(&[&[Code("CA0A03")]])
        .reply(&[&[Code("CB0A03"), RESULT]]),
    run("auto_id_ext_execute", "start extended Auto ID")
        .request(&[&[Code("CA0A05")]])
        .reply(&[&[Code("CB0A05"), RESULT]]),
    run("auto_id_ext_apply", "apply extended Auto ID").id(AutoIdExtApply)
        .request(&[&[Code("CA0A06")]])
        .reply(&[&[Code("CB0A06"), RESULT]]),
    read("auto_id_ext_status_read", "extended Auto ID status")
        .request(&[&[Code("CA0A07")]])
        .reply(&[&[Code("CB0A07"), RESULT, PROGRESS, MONITORS]])
        .summary("{progress}, {monitors} monitors"),
    run("auto_id_ext_reset", "reset extended Auto ID")
        .request(&[&[Code("CA0A08")]])
        .reply(&[&[Code("CB0A08"), RESULT]]),
    set("auto_id_ext_reset_item_write", "Auto ID reset scope").read_by("CA0A0C")
        .request(&[&[Code("CA0A0B"), SCOPE]])
        .reply(&[&[Code("CB0A0B"), RESULT]]),
    read("auto_id_ext_reset_item_read", "Auto ID reset scope")
        .request(&[&[Code("CA0A0C")]])
        .reply(&[&[Code("CB0A0C"), RESULT, SCOPE]]),
    set("auto_id_ext_item_write", "Auto ID numbering").read_by("CA0A0F")
        .request(&[&[Code("CA0A0E"), NUMBERING]])
        .reply(&[&[Code("CB0A0E"), RESULT]])
        .summary(NUMBERING_SUMMARY),
    read("auto_id_ext_item_read", "Auto ID numbering")
        .request(&[&[Code("CA0A0F")]])
        .reply(&[&[Code("CB0A0F"), RESULT, NUMBERING]])
        .summary(NUMBERING_SUMMARY),
    read("setting_copy_read", "setting copy target")
        .request(&[&[Code("CA0900")]])
        .reply(&[&[Code("CB0900"), GROUPS]])
        .summary("{flags} ({raw})"),
    set("setting_copy_write", "setting copy target").read_by("CA0900")
        .request(&[&[Code("CA0901"), GROUPS]])
        .reply(&[&[Code("CB0901"), RESULT]])
        .summary("{flags} ({raw})"),
    run("setting_copy_start", "start setting copy")
        .request(&[&[Code("CA0902")]])
        .reply(&[&[Code("CB0902"), RESULT]]),
];
