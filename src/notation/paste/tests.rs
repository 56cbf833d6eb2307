use proptest::prelude::*;

use super::read;
use crate::notation::Notation;
use crate::protocol::wire::assemble;

const POLL: &[u8] = b"\x010A0A06\x0201D6\x03t\r";

/// Notations of `POLL` that a style writes back exactly.
const REGULAR: &[&str] = &[
    "01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D",
    "01-30-41-30-41-30-36-02-30-31-44-36-03-74-0D",
    "01:30:41:30:41:30:36:02:30:31:44:36:03:74:0d",
    "01304130413036023031443603740d",
    "0x01, 0x30, 0x41, 0x30, 0x41, 0x30, 0x36, 0x02, 0x30, 0x31, 0x44, 0x36, 0x03, 0x74, 0x0D",
    "01h 30h 41h 30h 41h 30h 36h 02h 30h 31h 44h 36h 03h 74h 0Dh",
    "&H1, &H30, &H41, &H30, &H41, &H30, &H36, &H2, &H30, &H31, &H44, &H36, &H3, &H74, &HD",
    "$01,$30,$41,$30,$41,$30,$36,$02,$30,$31,$44,$36,$03,$74,$0D",
    "$01,'0A0A06',$02,'01D6',$03,$74,$0D",
    "$010A0A06$0201D6$03t$0D",
    "%01%30%41%30%41%30%36%02%30%31%44%36%03%74%0D",
    "!010A0A06!0201D6!03t!0D",
    "[01][30][41][30][41][30][36][02][30][31][44][36][03][74][0D]",
    "[01] [30] [41] [30] [41] [30] [36] [02] [30] [31] [44] [36] [03] [74] [0D]",
    "{01}0A0A06{02}01D6{03}t{0D}",
    "<SOH>0A0A06<STX>01D6<ETX>t<CR>",
    "<1>0A0A06<2>01D6<3>t<13>",
    "^A0A0A06^B01D6^Ct^M",
    "␁0A0A06␂01D6␃t␍",
    r"\x01\x30\x41\x30\x41\x30\x36\x02\x30\x31\x44\x36\x03\x74\x0d",
    r"\x010A0A06\x0201D6\x03t\r",
    r"\0010A0A06\00201D6\003t\r",
    r"\0010A0A06\00201D6\003t\013",
    r"\010A0A06\0201D6\03t\r",
    r"\u00010A0A06\u000201D6\u0003t\r",
    "1,48,65,48,65,48,54,2,48,49,68,54,3,116,13",
    "1 48 65 48 65 48 54 2 48 49 68 54 3 116 13",
    "SOH-'0'-'A'-'0'-'A'-'0'-'6'-STX-'0'-'1'-'D'-'6'-ETX-74h-CR",
    "SOH-0-A-0-A-0-6-STX-0-1-D-6-ETX-74h-CR",
];

#[test]
fn a_style_writes_bytes_as_they_were_pasted() {
    for text in REGULAR {
        let pasted = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(pasted.bytes, POLL, "{text}");
        assert_eq!(pasted.style.write(POLL), *text);
    }
}

proptest! {
    #[test]
    fn whatever_is_written_reads_back(to in 0x41..=0xA4u8, payload in "[0-9A-F]{2,12}", bcc: u8) {
        let mut frame = assemble(to, b'0', b'A', payload.as_bytes());
        let place = frame.len() - 2;
        frame[place] = bcc;
        use Notation::*;
        let notations = [Hex, Packed, C, Array, Python, Lua, VisualBasic, Crestron, Amx, Extron, Decimal].iter();
        let written = notations.map(|each| String::from_utf8(each.write(&frame)).unwrap());
        let styled = REGULAR.iter().map(|text| read(text).unwrap().style.write(&frame));
        for text in written.chain(styled) {
            prop_assert_eq!(read(&text).map(|pasted| pasted.bytes), Ok(frame.clone()), "{}", text);
        }
    }

    #[test]
    fn no_text_panics(text in r#"([01 ,'"\\x$\[\]<>^=(é␁]|30|SOH|BCC|/\*|\n){0,40}"#) {
        if let Ok(pasted) = read(&text) {
            prop_assert!(pasted.placeholders.iter().all(|&place| place <= pasted.bytes.len()));
        }
    }
}
