//! What a logger loses, and files with no valid frame.

use super::{REPLY, REQUEST, decode, decode_with};
use crate::support::scene::frame;
use crate::support::{hex, unhex};

fn without_cr(frame: &str) -> &str {
    frame.strip_suffix(" 0D").unwrap()
}

#[test]
fn a_missing_cr_is_blamed_on_who_dropped_it() {
    let (request, reply) = (without_cr(REQUEST), without_cr(REPLY));
    let cases = [
        (format!("TX {REQUEST}\nRX {reply}\n"), vec!["dropped-by-logger"]),
        (format!("TX {request}\nRX {reply}\n"), vec!["dropped-by-logger"]),
        (format!("TX {REQUEST}\nRX {reply}\nRX 0D\n"), vec![]),
        (format!("TX {request}\nRX {REPLY}\n"), vec!["missing-cr"]),
    ];
    for (log, findings) in cases {
        assert_eq!(decode(log.repeat(3)).findings(), findings, "{log}");
    }
    assert!(decode(format!("TX {request}\n").repeat(3)).findings().contains(&"missing-cr"));
}

#[test]
fn bytes_that_the_logger_cut_are_no_fault_on_the_wire() {
    let logs = [
        format!("send <Buffer {REQUEST}>\nrecv <Buffer 01 30 30 41 42 31 32 02 30 32 ... 17 more bytes>\n"),
        "write(3, \"\\0010A0A06\\00201D6\\3t\\r\", 15) = 15\nread(3, \"\\00100AB12\\00202\"..., 256) = 27\n".into(),
        format!("1 9:41:07 a.exe IRP_MJ_WRITE COM1 SUCCESS Length 15: {REQUEST}\n2 9:41:07 a.exe IRP_MJ_READ COM1 SUCCESS Length 27: 01 30 30 41 42 31 32 02 30\n"),
    ];
    for log in logs {
        assert_eq!(decode(log.repeat(2)).findings(), ["dropped-by-logger"], "{log}");
    }
}

#[test]
fn a_dump_gives_its_repeated_rows_and_not_its_padding() {
    let sent = frame(b'A', 'B', format!("C316{}", "3".repeat(52)));
    let log = decode(
        "0000000 3001 4130 3342 0241 3343 3631 3333 3333\n\
         0000010 3333 3333 3333 3333 3333 3333 3333 3333\n\
         *\n\
         0000040 0703 000d\n\
         0000043\n",
    );
    assert_eq!((log.frames("hex"), log.of("noise", "hex")), (vec![&*hex(&sent)], vec![]));
}

#[test]
fn a_log_of_only_damaged_frames_is_read() {
    let cases = [
        ("01 30 41 30 41 30 36 02 30 31 44 36 03 75 0D", "bad-bcc"),
        ("01 30 41 30 41 30 43 02 30 31 44 36 03 01 0D", "bad-length"),
        ("01 30 41 30 41 30 36 02 30 31 44 36 77 0D", "missing-etx"),
        ("01 30 01 30 41 30 36 02 30 31 44 36 03 34 0D", "bad-header"),
    ];
    for (damaged, finding) in cases {
        let log = decode(format!("09:41:07 TX {damaged}\n"));
        assert!(log.findings().contains(&finding), "{damaged}: {:?}", log.findings());
    }
}

#[test]
fn bytes_with_no_frame_go_to_the_analysis() {
    let cases: [(&[u8], &[u8]); 6] = [
        (b"09:41:07 TX 02 00 00 00 00 02\n", &[2, 0, 0, 0, 0, 2]),
        (br"TX: b'%1POWR ?\r'", b"%1POWR ?\r"),
        (b"00000000: f880 78f8 0080  ..x...\n", &[0xF8, 0x80, 0x78, 0xF8, 0, 0x80]),
        (b"%1POWR ?\r", b"%1POWR ?\r"),
        (b"VOLM0030\r\n", b"VOLM0030\r\n"),
        (b"\xFF\xFE\x80\xF8\x00\x78\x80\x00", b"\xFF\xFE\x80\xF8\x00\x78\x80\x00"),
    ];
    for (file, sent) in cases {
        assert_eq!(decode(file).of("noise", "hex").join(" "), hex(sent), "{}", file.escape_ascii());
    }
}

#[test]
fn hex_that_was_sent_as_text_is_not_taken_for_the_notation() {
    let packed = REQUEST.replace(' ', "");
    let logs = [
        format!("TX {}\n", hex(REQUEST.as_bytes())),
        format!("TX b'{packed}\\r'\n"),
        format!("TX b'{packed}'\nRX b'\\x0100AB04\\x02BE\\x03\\x01\\r'\n"),
    ];
    for log in logs {
        assert!(decode(&log).findings().contains(&"frame-as-text"), "{log}");
    }
    assert_eq!(decode(format!("TX b'{packed}'\n")).frames("hex"), [REQUEST]);
}

#[test]
fn garbage_from_a_display_is_kept_whatever_its_line_says() {
    let log = decode(format!("[wall] Sent: {REQUEST}\n[wall] Received 4 bytes = F8 80 78 F8\n"));
    assert_eq!(log.of("noise", "hex"), ["F8 80 78 F8"]);
}

#[test]
fn other_text_gets_one_error() {
    let log = decode("Dear support,\nthe wall went dark at 09:41 and 12 displays are off.\n");
    assert_eq!((log.records.len(), log.status), (0, 2));
    assert!(
        log.messages.contains(r#"text (2 lines, starting "Dear support,")"#),
        "{}",
        log.messages
    );
}

#[test]
fn the_format_can_be_forced() {
    assert_eq!(
        decode_with(REQUEST, &["--input-format", "raw"]).of("noise", "hex"),
        [hex(REQUEST.as_bytes())]
    );
    let after_noise = [vec![0xF8; 700_000], unhex(REQUEST)].concat();
    assert_eq!(decode(after_noise).frames("hex"), [REQUEST]);
}
