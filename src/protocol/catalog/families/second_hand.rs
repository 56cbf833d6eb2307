//! The families that are known only from the AI4AV Open Catalog's summaries of their manuals.

use super::prelude::*;

const LEVELS: Labels = &[(1, "Low"), (2, "Middle"), (3, "High")];
const HOME: Difference = inputs().instead(&[(0x87, "Home")]);
const THOUSANDTHS: Meaning = scale(0.0, 0.1, 1, "%").within(900, 3000);

#[rustfmt::skip]
pub const EXX8: Family = Family {
    needs_gap: true,
    pauses: Pauses::NoFigure,
    differences: &[
        in_commands(&["C210"], &["key"])
            .named(&[(0x1A, "MTS"), (0x21, "left"), (0x22, "right"), (0x2C, "captions")]),
        op(0x000C).named(&[(0x23, "Warm"), (0x3F, "Normal"), (0x5A, "Cool")]),
        op(0x00FB).named(&[(2, "Lock mode 1")]),
        op(0x0220).named(LEVELS),
        op(0x0226).named(LEVELS),
        op(0x023F).named(&[(5, "Lock mode 1")]),
        op(0x02B8).instead(&[(2, "30 %"), (3, "50 %"), (4, "70 %")]),
        op(0x114E).instead(&[(2, "Dynamic backlight"), (3, "Local dimming")]),
    ],
    ..family("Exx8", Source::SecondHand, "E328 E438 E498 E558 E658")
};

#[rustfmt::skip]
pub const MEXX2: Family = Family {
    pauses: Pauses::Usual,
    has_strict_standby: true,
    differences: &[
        HOME,
        in_commands(&["CA0403", "CA0404", "CA0405"], &["input"]).named(&[
            (0xC0, "Home screen"), (0xC1, "Application 1"), (0xC2, "Application 2"),
            (0xC3, "Application 3"), (0xC4, "Application 4"), (0xC5, "Application 5"),
            (0xC6, "Application 6"),
        ]),
        in_commands(&["C21D"], &["mode", "current_mode"]).means(choice(&[
            (0, "off"), (1, "start-up lock"), (2, "control lock"), (3, "both locks"),
            (4, "admin lock"), (5, "admin and start-up locks"), (6, "admin and control locks"),
            (7, "all three locks"),
        ]).within(0, 7)),
        in_commands(&["C23D", "C23E"], &["event"]).named(&[(4, "reboot")]),
        programs(15),
        op(0x023E).within(1, 25),
        op(0x0241).named(&[(3, "180 degrees")]),
        op(0x02D0).within(1, 5),
        op(0x02D1).within(1, 5),
        op(0x1033).titled("Backlight in bright room"),
        op(0x1034).titled("Backlight in dark room"),
        op(0x116A).named(&[(3, "Custom lock")]),
        op(0x11F5).titled("Bright room illuminance"),
        op(0x11F6).titled("Dark room illuminance"),
    ],
    ..family("MExx2", Source::SecondHand, "PN-ME432 PN-ME502 PN-ME552 PN-ME652")
};

#[rustfmt::skip]
pub const PN_M_AND_P: Family = Family {
    pauses: Pauses::Usual,
    differences: &[
        diagnosis().named(&[
            (0x7A, "USB-C overvoltage"), (0x7B, "USB-C overcurrent"), (0xED, "L2 switch fault"),
            (0xEE, "fan controller fault"), (0xEF, "audio amplifier fault"),
        ]),
        programs(14),
        op(0x022E).named(&[(0x0F, "USB-C")]),
        op(0x1080).named(&[(0x1C, "USB-C")]),
        op(0x112C).means(THOUSANDTHS),
        op(0x112D).means(THOUSANDTHS),
        op(0x112E).means(THOUSANDTHS),
        op(0x11D3).named(&[(2, "USB 3.2")]),
    ],
    ..family("PN-Mxx2-Pxx6", Source::SecondHand,
        "PN-M432 PN-M502 PN-M552 PN-M652 PN-M752 PN-M862 PN-M982 PN-P436 PN-P506 PN-P556 PN-P656 \
         PN-P756")
};

#[rustfmt::skip]
pub const PN_LC: Family = Family {
    pauses: Pauses::Usual,
    differences: &[
        HOME,
        op(0x023E).within(1, 1),
        op(0x0270).named(&[(1, "4:3")]).instead(&[(2, "Wide")]),
    ],
    ..family("PN-LC", Source::SecondHand, "PN-LC652 PN-LC752 PN-LC862")
};
