//! Layouts that no sample has: every kind of line in every notation, with random conversations.

use std::fmt::Write;

use super::decode;
use crate::support::hex;
use crate::support::scene::frame;

/// A line, and its words for the two directions. `DATA`, `WAY`, `NAME`, `CLOCK` (09:41:07.250),
/// `SECONDS`, `LENGTH` and `COUNT` are filled in.
const LAYOUTS: &[(&str, [&str; 2])] = &[
    ("WAY DATA", [">", "<"]),
    ("WAY: DATA", ["Sent", "Received"]),
    ("CLOCK WAY DATA", ["-->", "<--"]),
    ("CLOCK NAME WAY DATA", ["→", "←"]),
    ("[CLOCK] [NAME] WAY (LENGTH bytes): DATA", ["TX", "RX"]),
    ("2026-03-17 CLOCK [pool-1-thread-COUNT] DEBUG c.e.Driver - NAME WAY: DATA", ["wrote", "read"]),
    ("2026-03-17TCLOCKZ level=debug device=NAME dir=WAY len=LENGTH data=\"DATA\"", ["out", "in"]),
    ("Mar 17 CLOCK cp4 avd[812]: NAME: WAY DATA", ["send", "recv"]),
    ("Tue Mar 17 CLOCK 2026 | NAME | WAY | DATA | ok", ["OUT", "IN"]),
    ("COUNT\tCLOCK\tNAME\tWAY\tLENGTH\tDATA", ["Tx", "Rx"]),
    ("CLOCK;NAME;WAY;\"DATA\";LENGTH", ["TX", "RX"]),
    ("\"DATA\",\"CLOCK\",\"WAY\",\"NAME\"", ["request", "response"]),
    (
        r#"{"ts":"2026-03-17TCLOCK+00:00","port":"NAME","dir":"WAY","data":"DATA","n":COUNT}"#,
        ["tx", "rx"],
    ),
    ("#COUNT CLOCK WAY NAME: DATA", ["Sending LENGTH bytes to", "Got reply from"]),
    ("CLOCK WAY: DATA", ["PC -> NAME", "NAME -> PC"]),
    ("CLOCK WAY: DATA", ["CP4 => NAME", "NAME => CP4"]),
    ("CLOCK NAME_WAY$ = DATA", ["tx", "rx"]),
    ("17.03.2026 CLOCK <NAME> WAY [DATA]", [">>", "<<"]),
    ("03/17/2026 CLOCK AM INFO NAME WAY 'DATA' (LENGTH)", ["Command:", "Response:"]),
    ("[SECONDS] NAME WAY DATA", ["W", "R"]),
    ("SECONDS WAY DATA", ["Controller:", "Display:"]),
    ("CLOCK WAY DATA", ["COM3", "COM4"]),
    ("CLOCK NAME WAY len=LENGTH\n    DATA", ["TX", "RX"]),
    ("CLOCK driver.py:WAY NAME: DATA", ["88 send_frame", "131 on_data_received"]),
];

type Notation = fn(&[u8]) -> String;

const NOTATIONS: &[Notation] = &[
    hex,
    |bytes| list(bytes, "", |byte| format!("{byte:02x}")),
    |bytes| list(bytes, "-", |byte| format!("{byte:02X}")),
    |bytes| list(bytes, ":", |byte| format!("{byte:02x}")),
    |bytes| list(bytes, ", ", |byte| format!("0x{byte:02X}")),
    |bytes| list(bytes, ",", |byte| format!("${byte:02X}")),
    |bytes| list(bytes, " ", |byte| format!("{byte:02X}h")),
    |bytes| list(bytes, ", ", |byte| format!("&H{byte:X}")),
    |bytes| list(bytes, ",", |byte| byte.to_string()),
    |bytes| list(bytes, "", |byte| format!("[{byte:02X}]")),
    |bytes| list(bytes, "", |byte| format!("%{byte:02X}")),
    |bytes| list(bytes, "", |byte| format!("\\x{byte:02x}")),
    |bytes| text(bytes, |byte| format!("\\x{byte:02X}")),
    |bytes| text(bytes, |byte| format!("\\{byte:03o}")),
    |bytes| text(bytes, |byte| format!("\\u{byte:04x}")),
    |bytes| text(bytes, |byte| format!("{{{byte:02X}}}")),
    |bytes| {
        text(bytes, |byte| match byte {
            1..=3 => ["<SOH>", "<STX>", "<ETX>"][usize::from(byte) - 1].into(),
            b'\r' => "<CR>".into(),
            _ => format!("<{byte:02X}>"),
        })
    },
];

const NAMES: [&[&str]; 4] = [
    &["wall-1", "wall-2", "wall-10"],
    &["Lobby", "Bar", "Foyer"],
    &["Display 1", "Display 2"],
    &["192.0.2.21", "192.0.2.22"],
];

const PROSE: [&str; 5] = [
    "",
    "Notes from site, 12 displays",
    "09:41:07.000 INFO connected to 192.0.2.99 in 30 ms",
    "09:41:07.000 Projector TX: 02 00 00 00 00 02",
    "-----",
];

fn list(bytes: &[u8], separator: &str, write_byte: fn(u8) -> String) -> String {
    bytes.iter().copied().map(write_byte).collect::<Vec<_>>().join(separator)
}

fn text(bytes: &[u8], escape: fn(u8) -> String) -> String {
    let write_byte = |&byte: &u8| {
        if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { escape(byte) }
    };
    bytes.iter().map(write_byte).collect()
}

/// A log, and the name, time in milliseconds and bytes of each of its frames.
fn generate(
    (layout, directions): (&str, [&str; 2]),
    notation: Notation,
    random: &mut fastrand::Rng,
) -> (String, Vec<(&'static str, u32, String)>) {
    let names = NAMES[random.usize(..NAMES.len() - usize::from(layout.contains("NAME_")))];
    let (mut log, mut frames) = (String::new(), Vec::new());
    let (mut millis, mut count) = (7000, 0);
    for exchange in 0..12 {
        let (name, id) = (names[exchange % names.len()], random.u8(0x41..=0xA4));
        let value = format!("{:04X}", random.u8(..=100));
        let request = frame(id, 'E', format!("0010{value}"));
        let reply = frame(id, 'F', format!("000010000064{value}"));
        for (direction, bytes) in [(directions[0], request), (directions[1], reply)] {
            frames.push((name, millis, hex(&bytes)));
            let cut = if direction == directions[1] && random.bool() {
                random.usize(1..bytes.len())
            } else {
                0
            };
            for piece in
                [&bytes[..cut], &bytes[cut..]].into_iter().filter(|piece| !piece.is_empty())
            {
                count += 1;
                let line = layout
                    .replace("WAY", direction)
                    .replace("NAME", name)
                    .replace("CLOCK", &format!("09:41:{:02}.{:03}", millis / 1000, millis % 1000))
                    .replace("SECONDS", &format!("{:.3}", f64::from(millis) / 1000.0))
                    .replace("LENGTH", &piece.len().to_string())
                    .replace("COUNT", &count.to_string())
                    .replace("DATA", &notation(piece));
                writeln!(log, "{line}").unwrap();
                if random.u8(..6) == 0 {
                    writeln!(log, "{}", PROSE[random.usize(..PROSE.len())]).unwrap();
                }
            }
            millis += random.u32(20..900);
        }
    }
    (log, frames)
}

#[test]
fn any_mix_of_time_label_direction_and_notation_reads() {
    let mut random = fastrand::Rng::with_seed(7142);
    for &(layout, directions) in LAYOUTS {
        let is_labelled = layout.contains("NAME") || directions[0].contains("NAME");
        let is_timed = layout.contains("CLOCK") || layout.contains("SECONDS");
        for &notation in NOTATIONS {
            let (text, frames) = generate((layout, directions), notation, &mut random);
            let log = decode(&text);
            assert_eq!((log.records.len(), log.findings()), (frames.len(), vec![]), "{text}");
            for (record, (name, millis, hex)) in log.records.iter().zip(frames) {
                let time = record["time"].as_str().unwrap_or_default();
                let seconds = format!("{}.{:03}000", millis / 1000, millis % 1000);
                assert_eq!(record["hex"], hex, "{text}");
                assert_eq!(record["stream"], if is_labelled { name } else { "serial" }, "{text}");
                assert_eq!(time.contains(&seconds), is_timed, "{text}");
            }
        }
    }
}
