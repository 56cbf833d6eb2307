//! The families of whose manuals only single pages are known.

use super::prelude::*;

pub const V321: Family =
    Family { needs_gap: true, ..family("V321", Source::SinglePages, "V321 V461 LCD4215 LCD4215R") };

pub const REV_3_8: Family = family(
    "Rev3.8",
    Source::SinglePages,
    "P402 P462 P552 P702 V322 V422 V423 V462 V463 V551 V552 V651 V652 V801 X401S X461S X462S X551S \
     X552S X462UNV X463UN X551UN",
);

pub const G2: Family = family("G2", Source::SinglePages, "X754HB");

#[rustfmt::skip]
pub const G4: Family = Family {
    pauses: Pauses::Usual,
    differences: &[
        // These are the inputs that a schedule may name.
        inputs()
            .only(&[1, 3, 5, 12, 13, 15, 16, 17, 18, 130, 135, 136])
            .named(&[(5, "Video"), (12, "VGA (YPbPr)")]),
        programs(30),
        in_commands(&["C23E"], &["order"]).absent(),
    ],
    ..family("G4", Source::SinglePages,
        "P404 P484 P554 V404 V484 V554 UN462A UN462VA UN492S UN492VS UN552 UN552V UN552S UN552VS")
};

pub const G5: Family = family("G5", Source::SinglePages, "C431 C501 C551");

pub const EXX7: Family = family("Exx7", Source::SinglePages, "E437Q E657Q");
