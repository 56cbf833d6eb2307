//! The S, P and X series of 2009.

use super::prelude::*;

#[rustfmt::skip]
pub const FAMILY: Family = Family {
    needs_gap: true,
    pauses: Pauses::NoFigure,
    differences: &[
        inputs()
            .only(&[1, 2, 3, 4, 5, 6, 7, 10, 12, 13, 14, 15, 17])
            .instead(&[(4, "HDMI (set only)")])
            .named(&[(15, "DisplayPort"), (17, "HDMI")]),
        diagnosis().named(&[(0x90, "inverter fault")]),
        in_commands(&["C21D"], &["mode", "current_mode"]).only(&[0, 1]).named(&[(1, "on")]),
        op(0x0068).only(&[1, 2, 3, 4, 5, 6, 7, 9]),
        op(0x008A).within(0, 10),
        op(0x008C).within(0, 82),
        op(0x0090).within(0, 63),
        op(0x0092).within(0, 63),
        op(0x009B).within(0, 100),
        op(0x009C).within(0, 100),
        op(0x009D).within(0, 100),
        op(0x009E).within(0, 100),
        op(0x009F).within(0, 100),
        op(0x00A0).within(0, 100),
        op(0x021A).only(&[1, 3, 4, 5, 6, 7, 11, 12]),
        op(0x021F).within(0, 63),
        op(0x022C).only(&[1, 2, 3]),
        op(0x022D).only(&[0, 1]),
        op(0x022E).only(&[1, 2, 3, 4, 6, 7]).named(&[(4, "HDMI"), (7, "DisplayPort")]),
        op(0x023D).means(unit("s").within(3, 10).except(&[(0, "Off")])),
        op(0x0268).only(&[1, 4, 5, 6, 7, 8]),
        op(0x0270).only(&[1, 2, 3, 4, 5]),
        op(0x0272).named(&[(5, "Side by side (aspect)")]),
        op(0x02B8).named(&[(2, "Type 1")]),
        op(0x02CB).only(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]),
        op(0x02E3).only(&[1, 2]),
        op(0x1040).only(&[1, 2]),
    ],
    commands: &[
        "0C", "07", "01D6", "C203D6", "C00B", "C00E", "C211", "C212", "C221", "C213",
        "C222", "C215", "C214", "B1", "C216", "C217", "C21D",
    ],
    parameters: &[
        0x000E, 0x0010, 0x0012, 0x001E, 0x0020, 0x0030, 0x003E, 0x0054, 0x0060, 0x0062,
        0x0068, 0x008A, 0x008B, 0x008C, 0x008D, 0x008F, 0x0090, 0x0091, 0x0092, 0x0093,
        0x009B, 0x009C, 0x009D, 0x009E, 0x009F, 0x00A0, 0x00E1, 0x00FC, 0x021A, 0x021F,
        0x0220, 0x0221, 0x0223, 0x0225, 0x022B, 0x022C, 0x022D, 0x022E, 0x0234, 0x0238,
        0x0239, 0x023D, 0x023E, 0x023F, 0x0240, 0x0250, 0x0251, 0x0268, 0x026C, 0x026D,
        0x026F, 0x0270, 0x0271, 0x0272, 0x0273, 0x0274, 0x0275, 0x0276, 0x0278, 0x0279,
        0x027D, 0x028D, 0x029A, 0x029E, 0x02B4, 0x02B5, 0x02B8, 0x02BE, 0x02CB, 0x02CC,
        0x02CD, 0x02CE, 0x02CF, 0x02D0, 0x02D1, 0x02D2, 0x02D3, 0x02D5, 0x02D8, 0x02DA,
        0x02DB, 0x02DC, 0x02DD, 0x02DF, 0x02E1, 0x02E3, 0x02E5, 0x02E6, 0x02EA, 0x1008,
        0x1009, 0x100A, 0x100B, 0x100C, 0x100D, 0x1010, 0x1011, 0x102E, 0x102F, 0x1030,
        0x1031, 0x1032, 0x1033, 0x1034, 0x1036, 0x1037, 0x1038, 0x1039, 0x103D, 0x103E,
        0x103F, 0x1040, 0x107E,
    ],
    ..family("SPX-2009", Source::WholeManual,
        "X461UN X461HB X431BT P401 P461 P521 P701 S401 S461 S521 M401 M461 M521")
};
