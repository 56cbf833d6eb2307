//! Values and fields that several commands or parameters share. Each model supports a subset.

use super::field::Element::Group;
use super::field::{Element, byte};
use super::meaning::{Labels, Meaning, NUMBER, choice, input, scale};

/// A level that every manual gives as 0 to 100.
pub const PERCENT: Meaning = NUMBER.within(0, 100);

#[rustfmt::skip]
const INPUTS: Labels = &[
    (0, "None"), (1, "VGA"), (2, "RGB/HV"), (3, "DVI"), (4, "DVI 2 (HDMI on older models)"),
    (5, "Video 1"), (6, "Video 2"), (7, "S-Video"), (9, "TV (E series)"), (10, "TV"),
    (12, "YPbPr (DVD/HD 1)"), (13, "Option"), (14, "YPbPr 2 (DVD/HD 2)"),
    (15, "DisplayPort 1"), (16, "DisplayPort 2"), (17, "HDMI 1"), (18, "HDMI 2"),
    (19, "HDMI 3 (E series)"), (20, "USB"), (128, "DisplayPort 3"), (130, "HDMI 3"),
    (131, "HDMI 4"), (132, "Preset 1"), (133, "Preset 2"), (134, "Preset 3"),
    (135, "Media player"), (136, "Compute module"), (137, "USB-C"),
];
pub const INPUT: Meaning = input(INPUTS.split_at(1).1);
pub const INPUT_OR_NONE: Meaning = input(INPUTS);

#[rustfmt::skip]
pub const PICTURE_MODE: Meaning = choice(&[
    (1, "sRGB"), (3, "High bright"), (4, "Standard"), (5, "Cinema"), (6, "ISF-Day"),
    (7, "ISF-Night"), (8, "Custom 1"), (9, "Custom 2"), (11, "Ambient-1"), (12, "Ambient-2"),
    (13, "SVE-1"), (14, "SVE-2"), (15, "SVE-3"), (16, "SVE-4"), (17, "SVE-5"),
    (23, "Dynamic"), (24, "Energy Saving"), (25, "Game"), (26, "HDR Dynamic"),
    (27, "HDR Video"), (28, "Retail"), (29, "Conferencing"), (30, "Transportation"),
    (31, "Native"),
]);

#[rustfmt::skip]
pub const AUDIO_INPUT: Meaning = choice(&[
    (1, "Audio 1"), (2, "Audio 2"), (3, "Audio 3"), (4, "HDMI 1"), (6, "TV or option"),
    (7, "DisplayPort 1"), (8, "DisplayPort 2"), (10, "HDMI 2"), (11, "HDMI 3"),
    (12, "HDMI 4"), (13, "Media player"), (14, "Compute module"),
]);
pub const OFF_ON: Meaning = choice(&[(1, "Off"), (2, "On")]);
pub const ON_OFF: Meaning = choice(&[(1, "On"), (2, "Off")]);
pub const DISABLE_ENABLE: Meaning = choice(&[(1, "Disable"), (2, "Enable")]);
pub const EXECUTE: Meaning = choice(&[(1, "Execute")]);
pub const UNLOCK_LOCK: Meaning = choice(&[(1, "Unlock"), (2, "Lock")]);
pub const NO_YES: Meaning = choice(&[(1, "No"), (2, "Yes")]);
pub const OFF_ON_AUTO: Meaning = choice(&[(1, "Off"), (2, "On"), (3, "Auto")]);

#[rustfmt::skip]
pub const CABLE_MODE: Meaning = choice(&[
    (1, "Mode 0"), (2, "Mode 1"), (3, "Mode 2"), (4, "Mode 3"),
]);
pub const ROTATION: Meaning = choice(&[(1, "Off"), (2, "Rotate 90"), (4, "Rotate 270")]);

#[rustfmt::skip]
pub const SCHEDULE: Meaning = choice(&[
    (1, "Schedule 1"), (2, "Schedule 2"), (3, "Schedule 3"), (4, "Schedule 4"),
    (5, "Schedule 5"), (6, "Schedule 6"), (7, "Schedule 7"),
]);

pub const RESULT: Element = byte("result", choice(&[(0, "ok"), (1, "error")])).or(0);
pub const ENABLED: Element = byte("enabled", choice(&[(0, "off"), (1, "on")]).within(0, 1));
pub const YEAR: Meaning = scale(2000.0, 1.0, 0, "").within(0, 99);
pub const NTH_WEEK: Meaning =
    choice(&[(1, "first"), (2, "second"), (3, "third"), (4, "fourth"), (5, "last")]);
pub const IPV4: Element =
    Group(&[byte("a", NUMBER), byte("b", NUMBER), byte("c", NUMBER), byte("d", NUMBER)]);
