//! Labels, directions and live logs.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use super::{REPLY, REQUEST, decode, filled};
use crate::support::scene::frame;
use crate::support::{hex, unhex};

#[test]
fn labels_make_streams() {
    let cases: &[(&str, &[&str])] = &[
        // A display that never answers.
        (
            "[App 1][left] Send: REQUEST\n[App 1][right] Send: REQUEST\n[App 1][left] Gathered: REPLY\n",
            &["left", "right", "left"],
        ),
        (
            "Time,Display,Way,Bytes\n9:41:07,1,TX,REQUEST\n9:41:07,2,TX,REQUEST\n9:41:08,1,RX,REPLY\n",
            &["device 1", "device 2", "device 1"],
        ),
        ("TX PowerCheck: REQUEST\nRX Parsed: REPLY\n", &["serial"; 2]),
        (
            "Display A TX REQUEST\nDisplay B TX REQUEST\nDisplay B RX REPLY\n",
            &["Display A", "Display B", "Display B"],
        ),
        ("/dev/ttyUSB0 > REQUEST\n/dev/ttyUSB0 < REPLY\n", &["/dev/ttyUSB0"; 2]),
        ("[12] WARN TX REQUEST\n[7] INFO RX REPLY\n", &["serial"; 2]),
        (
            "192.0.2.1:5000 > 192.0.2.2:4999 REQUEST\n192.0.2.2:4999 > 192.0.2.1:5000 REPLY\n",
            &["192.0.2.1:5000 > 192.0.2.2:4999"; 2],
        ),
        (
            "to [2001:db8::20]:7142 REQUEST\nfrom [2001:db8::20]:7142 REPLY\n",
            &["[2001:db8::20]:7142"; 2],
        ),
    ];
    for (log, streams) in cases {
        let decoded = decode(filled(log));
        assert_eq!(decoded.frames("stream"), *streams, "{log}");
        assert!(decoded.records.iter().any(|record| record["reply_to"].is_u64()), "{log}");
    }
}

#[test]
fn every_frame_is_read_once_wherever_it_stands() {
    let logs = [
        "time,request,response\n09:41:07,REQUEST,REPLY\n",
        "09:41:07 TX REQUEST\n09:41:08 RX REPLY\n09:41:08 Parsed: REPLY\n",
        "REQUEST,\\010A0A06\\0201D6\\03t\\r,TX\nREPLY,\\0100AB12\\020200D60000040001\\03t\\r,RX\n",
        "- time: 09:41:07\n  way: tx\n  hex: REQUEST\n- time: 09:41:08\n  way: rx\n  hex: REPLY\n",
        "TX SOH-'0'-'A'-'0'-'A'-'0'-'6'-STX-'0'-'1'-'D'-'6'-ETX-74h-CR\nRX REPLY\n",
        "Hello, I send\n\nREQUEST\n\nand get\n\nREPLY\n\n12 displays do that.\n",
    ];
    for log in logs {
        let decoded = decode(filled(log));
        assert_eq!(
            (decoded.frames("hex"), decoded.findings()),
            (vec![REQUEST, REPLY], vec![]),
            "{log}"
        );
    }
}

#[test]
fn directions_are_checked_against_the_frames() {
    assert_eq!(decode(filled("RX REQUEST\nTX REPLY\n").repeat(2)).findings(), [""; 0]);
    assert_eq!(decode(filled("RX REQUEST\nRX REPLY\n").repeat(2)).findings(), [""; 0]);
    assert!(decode(filled("TX REQUEST\nRX REQUEST\n").repeat(2)).findings().contains(&"echo"));
}

#[test]
fn frames_may_come_a_byte_to_a_line() {
    let bytes = unhex(&filled("REQUEST REPLY"));
    let rows = bytes.iter().enumerate().map(|(at, byte)| format!("0.{at:03},0x{byte:02X},,\n"));
    let log = decode(
        "Time [s],Value,Parity Error,Framing Error\n".to_owned() + &rows.collect::<String>(),
    );
    assert_eq!(
        (log.frames("hex"), log.frames("time")),
        (vec![REQUEST, REPLY], vec!["0.000000", "0.015000"])
    );
}

/// Frames with every address and every BCC below 80 hex.
fn every_bcc() -> Vec<Vec<u8>> {
    let reply = |id, value: u8| frame(id, 'D', format!("00001000006400{value:02X}"));
    (0x41..0x7F).flat_map(|id| [0, 0x0A, 0x17, 0x3B].map(|value| reply(id, value))).collect()
}

#[test]
fn a_bcc_or_address_may_collide_with_the_syntax() {
    type Escape = fn(u8) -> String;
    let styles: [(&str, Escape); 6] =
        [
            ("String From [5001:1:1]-[DATA]\r\n", |byte| format!("${byte:02X}")),
            ("09:41:07 rx$ -> DATA\n", |byte| format!("\\x{byte:02X}")),
            ("RX 'DATA' ok\n", |byte| format!("[{byte:02X}]")),
            ("DATA", |byte| format!("{{{byte:02X}}}")),
            ("DATA", |byte| {
                if byte == b'\n' { "\n".into() } else { format!("^{}", char::from(byte ^ 0x40)) }
            }),
            ("[09:41:07.250] DATA\r\n", |byte| char::from(byte).into()),
        ];
    for (layout, escape) in styles {
        let write_byte = |&byte: &u8| {
            if byte < b' ' || byte == 0x7F { escape(byte) } else { char::from(byte).into() }
        };
        let line = |frame: &Vec<u8>| {
            layout.replace("DATA", &frame.iter().map(write_byte).collect::<String>())
        };
        let log = decode(every_bcc().iter().map(line).collect::<String>());
        let frames = log.frames("hex");
        for (index, sent) in every_bcc().iter().enumerate() {
            assert_eq!(frames.get(index), Some(&&*hex(sent)), "{layout}");
        }
    }
}

#[test]
fn a_pipe_gives_each_frame_before_the_next_is_written() {
    let conversations = [
        [filled("09:41:07 Controller: REQUEST\n"), filled("09:41:08 Display: REPLY\n")]
            .map(String::into_bytes),
        [filled("REQUEST "), filled("REPLY ")].map(String::into_bytes),
        [unhex(REQUEST), unhex(REPLY)],
    ];
    for writes in conversations {
        let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
        command.args(["decode", "--format", "jsonl", "--duration", "20s", "-"]);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut records = BufReader::new(child.stdout.take().unwrap()).lines();
        for (write, expected) in writes.iter().zip([REQUEST, r#""reply_to":1"#]) {
            child.stdin.as_mut().unwrap().write_all(write).unwrap();
            let record = records.next().unwrap().unwrap();
            assert!(record.contains(expected), "{record}");
        }
        assert!(child.wait().unwrap().success());
    }
}
