//! The M and ME series of 2020. The models are inferred from the name of the manual.

use super::prelude::*;

#[rustfmt::skip]
pub const FAMILY: Family = Family {
    needs_gap: true,
    pauses: Pauses::NoFigure,
    differences: &[
        inputs().only(&[13, 15, 17, 18, 135, 136]),
        diagnosis()
            .instead(&[
                (0x70, "3.3 V main supply fault"), (0x71, "5 V main supply fault"),
                (0x78, "24 V audio or converter supply fault"),
            ])
            .named(&[
                (0x72, "12 V panel or fan supply fault"), (0xD0, "error log buffer low"),
                (0xE0, "EEPROM fault"), (0xE5, "HDMI switch fault"),
            ]),
        programs(10),
        in_commands(&["CA02"], &["firmware"]).within(0, 0),
        op(0x0068).only(&[1, 2, 3, 4, 5, 6, 7, 9, 14]),
        op(0x008C).within(0, 10),
        op(0x008D).only(&[1, 2]),
        op(0x008F).within(0, 10),
        op(0x0091).within(0, 10),
        op(0x0092).within(0, 100),
        op(0x0093).within(0, 50),
        op(0x0094).only(&[1, 2]),
        op(0x021A).only(&[3, 8, 28, 29, 30, 31]),
        op(0x021F).within(0, 100),
        op(0x022D).only(&[0, 1]),
        op(0x023D).means(choice(&[(0, "Off"), (1, "On")])),
        op(0x0240).only(&[0, 1, 2, 4]),
        op(0x0241).only(&[0, 1]),
        op(0x0268).only(&[1, 4, 5, 6, 7, 8, 13, 14]),
        op(0x0270).only(&[1, 2, 3, 4, 11]),
        op(0x0278).only(&[1, 2]),
        op(0x027A).only(&[1, 2]),
        op(0x027D).only(&[1, 2]),
        op(0x02CB).only(&[1, 2, 4, 5, 15, 16, 17, 19]),
        op(0x02D2).within(1, 100),
        op(0x1075).only(&[1, 2, 4]),
        op(0x10C8).only(&[1, 2]),
        op(0x114E).only(&[1, 2]),
        op(0x1175).only(&[1, 2]),
    ],
    commands: &[
        "0C", "07", "01D6", "C203D6", "C211", "C212", "C23D", "C23E", "B1", "C216", "C217",
        "C21D", "C205", "C220", "CA0100", "CA0101", "CA0102", "CA0103", "CA02", "CA0400",
        "CA0401", "CA0402", "CA0403", "CA0404", "CA0405", "CA1500", "CA1501", "CA1502",
        "CA1503", "CA0B02", "CA0B03", "C208", "C209", "CA32", "CA33",
    ],
    // The manual cites 022E without listing it.
    parameters: &[
        0x000C, 0x0010, 0x0012, 0x0014, 0x0016, 0x0018, 0x001A, 0x0054, 0x0060, 0x0062,
        0x0068, 0x0087, 0x008A, 0x008B, 0x008C, 0x008D, 0x008F, 0x0091, 0x0092, 0x0093,
        0x0094, 0x009B, 0x009C, 0x009D, 0x009E, 0x009F, 0x00A0, 0x00FC, 0x021A, 0x021F,
        0x022B, 0x022D, 0x022E, 0x0234, 0x0238, 0x0239, 0x023D, 0x023E, 0x0240, 0x0241,
        0x0268, 0x026C, 0x026D, 0x026F, 0x0270, 0x0278, 0x0279, 0x027A, 0x027B, 0x027D,
        0x028D, 0x02B4, 0x02BE, 0x02CB, 0x02CC, 0x02CD, 0x02D0, 0x02D1, 0x02D2, 0x02D3,
        0x02D5, 0x02D8, 0x02DD, 0x02DF, 0x02E3, 0x02EA, 0x1010, 0x1011, 0x1026, 0x1027,
        0x102E, 0x102F, 0x1030, 0x1033, 0x1034, 0x103E, 0x103F, 0x1040, 0x1041, 0x1075,
        0x1078, 0x107F, 0x1081, 0x10B6, 0x10BC, 0x10C0, 0x10C1, 0x10C3, 0x10C6, 0x10C7,
        0x10C8, 0x10CA, 0x10CB, 0x10D0, 0x10DD, 0x10DE, 0x10DF, 0x1117, 0x1119, 0x112C,
        0x112D, 0x112E, 0x114E, 0x1168, 0x1175, 0x1176, 0x1177, 0x1178, 0x1179, 0x117A,
        0x117B, 0x117C, 0x117D, 0x117F, 0x1180, 0x1181, 0x1182, 0x119B, 0x119C, 0x119D,
        0x11A3, 0x11B7, 0x11CF, 0x11D1, 0x11D8, 0x11D9, 0x11DA, 0x11DB, 0x11DC, 0x11DD,
        0x11DE, 0x11DF, 0x11E0, 0x11E1, 0x11E2, 0x11E3, 0x11E5, 0x11E6, 0x11E9, 0x11EA,
        0x11EE, 0x11F5, 0x11F6, 0x11FC,
    ],
    ..family("Mxx1-MExx1", Source::WholeManual,
        "M431 M491 M551 M651 ME431 ME501 ME551 ME651")
};
