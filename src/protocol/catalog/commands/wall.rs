//! The tile matrix of a video wall.

use crate::protocol::catalog::prelude::*;

const SIZE: Element =
    Group(&[byte("columns", maybe_decimal(1, 10)), byte("rows", maybe_decimal(1, 10))]);
const ANY_SIZE: Element =
    Group(&[byte("columns", maybe_decimal(0, 10)), byte("rows", maybe_decimal(0, 10))]);
const PROFILE: Element = byte("profile", NUMBER.within(0, 4));
const TILE_SUMMARY: &str = "profile {profile}: position {position} of {columns}x{rows}";

#[rustfmt::skip]
const AUTO: Element = Group(&[
    SIZE, byte("pattern", NUMBER).or(1), byte("input", INPUT),
    byte("memory", choice(&[(0, "common"), (1, "per input")])).or(0),
]);

#[rustfmt::skip]
const DP_MODE: Element = byte("dp_mode", choice(&[
    (0, "not DisplayPort"), (1, "DisplayPort 1.1a"), (2, "DisplayPort 1.2"),
]));

#[rustfmt::skip]
const TILE: Element = Group(&[
    PROFILE, SIZE, byte("position", NUMBER.within(1, 100)),
    byte("tile_comp", choice(&[(1, "off"), (2, "on")])),
]);

#[rustfmt::skip]
pub static COMMANDS: &[Command] = &[
    run("auto_tile_matrix_execute", "run Auto Tile Matrix").id(AutoTileMatrixExecute)
        .read_by("CA0304")
        .request(&[&[Code("CA0301"), AUTO], &[Code("CA0301"), AUTO, DP_MODE]])
        .reply(&[&[Code("CB0301"), RESULT]])
        .summary("{columns}x{rows} on {input}, memory {memory}")
        .completion("CA0302"),
    command(Effect::Notice, "auto_tile_matrix_complete", "Auto Tile Matrix complete")
        .request(&[&[Code("CA0302"), RESULT]])
        .reply(&[&[Code("CB0302"), RESULT]]),
    run("auto_tile_matrix_off", "turn Auto Tile Matrix off").id(AutoTileMatrixReset)
        .read_by("CA0304")
        .request(&[&[Code("CA0303")]])
        .reply(&[&[Code("CB0303"), RESULT]]),
    read("auto_tile_matrix_monitors_read", "tile matrix size")
        .request(&[&[Code("CA0304")]])
        .reply(&[&[Code("CB0304"), RESULT, ANY_SIZE]])
        .summary("{columns}x{rows}"),
    set("auto_tile_matrix_monitors_write", "tile matrix size").read_by("CA0304")
        .request(&[&[Code("CA0305"), ANY_SIZE]])
        .reply(&[&[Code("CB0305"), RESULT]])
        .summary("{columns}x{rows}"),
    run("auto_tile_matrix_reset", "reset Auto Tile Matrix").id(AutoTileMatrixReset)
        .read_by("CA0304")
        .request(&[&[Code("CA0306")]])
        .reply(&[&[Code("CB0306"), RESULT]]),
    set("tile_profile_write", "tile profile").read_by("CA1701")
        .request(&[&[Code("CA1700"), TILE]])
        .reply(&[&[Code("CB1700"), RESULT]])
        .summary(TILE_SUMMARY),
    read("tile_profile_read", "tile profile")
        .request(&[&[Code("CA1701"), PROFILE]])
        .reply(&[&[Code("CB1701"), RESULT, TILE]])
        .echo(&["profile"])
        .summary(TILE_SUMMARY),
    run("tile_profile_select", "select tile profile")
        .request(&[&[Code("CA1702"), PROFILE]])
        .reply(&[&[Code("CB1702"), RESULT]]),
];
