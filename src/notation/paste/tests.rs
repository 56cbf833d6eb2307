use proptest::prelude::*;

use super::read;
use crate::notation::Notation;
use crate::protocol::wire::assemble;

const POLL: &[u8] = b"\x010A0A06\x0201D6\x03t\r";

/// Spellings of `POLL` that its style writes back exactly.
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
fn a_style_writes_bytes_as_they_were_spelled() {
    for text in REGULAR {
        let pasted = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(pasted.bytes, POLL, "{text}");
        assert_eq!(pasted.style.write(POLL), *text);
    }
}

#[test]
fn reads_bytes_within_source_code_and_log_lines() {
    let texts = [
        r"cmd = b'\x010A0A06\x0201D6\x03t\r'  # power status",
        r#"port.write("\x01" "0A0A06" "\x02" "01D6" "\x03t\r");"#,
        "s = \"\\x01\\x30\\x41\\x30\\x41\\x30\\x36\\x02\" +\n  \"\\x30\\x31\\x44\\x36\\x03\\x74\\x0D\";",
        "\\x01\\x30\\x41\\x30\\x41\\x30\\x36\\x02\n  \\x30\\x31\\x44\\x36\\x03\\x74\\x0D\n",
        r#"SEND_STRING dvLCD1, "$01,'0A0A06',$02,'01D6',$03,$74,$0D""#,
        "byte[] poll = new byte[] { 0x01, 0x30, 0x41, 0x30, 0x41, 0x30, 0x36, // header\n\
         0x02, '0', '1', 'D', '6', 3, (byte) 0x74, 13 };",
        "uint8_t p[15] = {1, 48, 65, 48, 65, 48, 54, 2, /* body */ 48, 49, 68, 54, 3, 116, 13};",
        "bytes([1,48,65,48,65,48,54,2,48,49,68,54,3,116,13])",
        "Buffer.from('01304130413036023031443603740d', 'hex')",
        "bytes.fromhex(\"01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D\")",
        r#"Chr(1) & "0A0A06" & Chr(2) & "01D6" & Chr(3) & Chr(&H74) & vbCr"#,
        "<Buffer 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0d>",
        "SOH–‘0’–‘A’–‘0’–‘A’–‘0’–‘6’–STX–‘0’–‘1’–‘D’–‘6’–ETX–74h–CR",
        "SOH 0A0A06 STX 01D6 ETX t CR",
        "1 30 41 30 41 30 36 2 30 31 44 36 3 74 d",
        "0130 4130 4130 3602 3031 4436 0374 0d",
        "!010A0A06!0201D6!03@!0D",
        "\x010A0A06\x0201D6\x03t\r\n",
        "09:41:07.250 [TX] - 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D (15 bytes)",
        "Line 1 (09:41:07):: String To [5001:1:1]-[$010A0A06$0201D6$03t$0D]",
        r#"write(3, "\0010A0A06\00201D6\3t\r", 15) = 15"#,
        "ATBBMEEwNgIwMUQ2A3QN",
    ];
    for text in texts {
        assert_eq!(read(text).map(|pasted| pasted.bytes), Ok(POLL.to_vec()), "{text}");
    }
}

#[test]
fn a_placeholder_is_left_out_and_its_place_kept() {
    let texts = [
        "01 30 41 30 41 30 36 02 30 31 44 36 03 XX 0D",
        "01 30 41 30 41 30 36 02 30 31 44 36 03 ?? 0D",
        "01304130413036023031443603CS0D",
        "$01,'0A0A06',$02,'01D6',$03,BCC,$0D",
        "<SOH>0A0A06<STX>01D6<ETX><BCC><CR>",
        r"\x010A0A06\x0201D6\x03\x??\r",
        "SOH-0-A-0-A-0-6-STX-0-1-D-6-ETX-BCC-CR",
    ];
    for text in texts {
        let pasted = read(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(pasted.bytes, b"\x010A0A06\x0201D6\x03\r", "{text}");
        assert_eq!(pasted.placeholders, [13], "{text}");
    }
}

#[test]
fn what_is_not_a_frame_reads_as_it_would_be_sent() {
    let bytes = |text| read(text).unwrap().bytes;
    assert_eq!(bytes("$30,$30,$21,$0D"), b"00!\r");
    assert_eq!(bytes("48,49,51,48"), b"0130");
    assert_eq!(bytes("1, 30, 41, 3, 73, 0D"), [1, 30, 41, 3, 73, 0]);
    assert_eq!(bytes(r"\x01\x30\x32x03"), b"\x0102x03");
    assert_eq!(bytes("02 00 00 00 00 02"), [2, 0, 0, 0, 0, 2]);
    assert_eq!(bytes(r"%1POWR ?\r"), b"%1POWR ?\r");
}

#[test]
fn an_error_names_the_place_and_the_cause() {
    let error = |text| read(text).unwrap_err().to_string();
    assert_eq!(error("01 30 41 30 41 3G 36"), r#"column 17: 'G' in "3G" is not a hex digit"#);
    assert_eq!(
        error("01 30\n413 0D"),
        r#"line 2, column 1: "413" has an odd number of hex digits: a byte takes two"#
    );
    assert_eq!(error("1,48,300"), "column 6: 300 is more than a byte can hold (255)");
    assert_eq!(error(r"\x01\x30\xZ1"), r#"column 9: "\\xZ1" is not an escape for a byte"#);
    assert_eq!(error("$01,'0A0"), "column 5: this quote is never closed");
    assert!(error(" ").contains("no bytes"));
}

proptest! {
    #[test]
    fn whatever_is_written_reads_back(to in 0x41..=0xA4u8, payload in "[0-9A-F]{2,12}", bcc: u8) {
        let mut frame = assemble(to, b'0', b'A', payload.as_bytes());
        let place = frame.len() - 2;
        frame[place] = bcc;
        use Notation::*;
        let notations = [Hex, Packed, C, Crestron, Amx, Extron, Decimal].iter();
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
