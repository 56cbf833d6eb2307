//! Layouts that no sample has: every kind of line in every notation, with random conversations,
//! and columns in every order in every container.

use std::fmt::Write;

use serde_json::{Value, json};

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

const LABELS: [[&str; 3]; 7] = [
    ["Lobby", "Board Room", "Café"],
    ["Room 1.01", "Room 1.02", "Room 2.01"],
    ["1F", "2F", "3F"],
    ["1", "2", "10"],
    ["Check In", "Check Out", "Info"],
    ["192.0.2.21", "192.0.2.22", "192.0.2.23"],
    ["会議室", "食堂", "ロビー"],
];

const WAYS: [[&str; 2]; 4] =
    [["TX", "RX"], ["sent", "received"], ["Envoyé", "Reçu"], ["送信", "受信"]];

/// The name and text of each cell.
type Row = Vec<(&'static str, String)>;
type Container = fn(&[Row]) -> String;

fn joined(
    rows: &[Row],
    [start, between, end]: [&str; 3],
    cell: fn(&str, &str) -> String,
) -> String {
    let cells = |row: &Row| row.iter().map(|(name, text)| cell(name, text)).collect::<Vec<_>>();
    rows.iter().map(|row| format!("{start}{}{end}", cells(row).join(between))).collect()
}

fn objects(rows: &[Row]) -> Vec<Value> {
    let object = |row: &Row| row.iter().map(|(name, text)| (*name, text.as_str())).collect();
    rows.iter().map(object).collect()
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;")
}

fn lines(rows: &[Row]) -> String {
    let is_bracketed = |name: &str| matches!(name, "unit" | "t0" | "k");
    let cell = |(name, text): &(&str, String)| {
        if is_bracketed(name) { format!("[{text}]") } else { text.clone() }
    };
    // A line has its time first, and its bytes last or just before the label.
    let place = |cell: &&(&str, String)| match cell.0 {
        "when" => 0,
        "content" => 2,
        "unit" if rows[0][0].0 == "unit" => 3,
        _ => 1,
    };
    let line = |row: &Row| {
        let mut cells: Vec<_> = row.iter().collect();
        cells.sort_by_key(place);
        cells.into_iter().map(cell).collect::<Vec<_>>().join(" ") + "\n"
    };
    rows.iter().map(line).collect()
}

const CONTAINERS: &[Container] = &[
    |rows| {
        joined(&rows[..1], ["", ",", "\n"], |name, _| name.into())
            + &joined(rows, ["", ",", "\r\n"], |_, text| format!("\"{text}\""))
    },
    |rows| joined(rows, ["", ";", "\n"], |_, text| text.into()),
    |rows| joined(rows, ["", "\t", "\n"], |_, text| text.into()),
    |rows| objects(rows).iter().map(|object| format!("{object}\n")).collect(),
    |rows| json!({ "site": { "entries": objects(rows) } }).to_string(),
    |rows| format!("{:#}", Value::from(objects(rows))),
    |rows| joined(rows, ["", " ", "\n"], |name, text| format!("{name}=\"{text}\"")),
    |rows| {
        format!(
            "<log>{}</log>",
            joined(rows, ["<e ", " ", "/>\n"], |name, text| format!("{name}='{}'", escaped(text)))
        )
    },
    |rows| {
        format!(
            "<log>{}</log>",
            joined(rows, ["<e>", "\n", "</e>"], |name, text| format!(
                "<{name}>{}</{name}>",
                escaped(text)
            ))
        )
    },
    |rows| format!("<table>{}", joined(rows, ["<tr><td>", "<td>", "\n"], |_, text| escaped(text))),
    lines,
    |rows| {
        let pieces = |line: &str| {
            line.chars().collect::<Vec<_>>().chunks(80).map(String::from_iter).collect::<Vec<_>>()
        };
        lines(rows).lines().flat_map(pieces).map(|piece| piece + "\n").collect()
    },
    |rows| {
        let options = textwrap::Options::new(76)
            .break_words(false)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        textwrap::indent(&textwrap::fill(&lines(rows), options), "> ")
    },
];

/// Polls three displays at once, with the cells of each row in one random order. Returns the rows,
/// and the label, time and bytes of each frame.
fn poll(random: &mut fastrand::Rng) -> (Vec<Row>, Vec<[String; 3]>) {
    let (labels, ways) = (random.choice(LABELS).unwrap(), random.choice(WAYS).unwrap());
    let notation = NOTATIONS[random.usize(..NOTATIONS.len())];
    let mut order = [0, 1, 2, 3, 4, 5];
    random.shuffle(&mut order);
    let (mut rows, mut frames) = (Vec::new(), Vec::new());
    for step in 0..36 {
        let (round, is_reply, label) = (step / 6, step % 6 >= 3, labels[step % 3]);
        let code = ["0010", "0012", "0062"][round % 3];
        let bytes = match is_reply {
            false => frame(b'A', 'C', code),
            true => frame(b'A', 'D', format!("00{code}000064{:04X}", 20 + step % 3)),
        };
        let time = format!("09:41:{:02}.{:03}", 10 + round, 100 + step * 20);
        frames.push([label.to_owned(), time.clone(), hex(&bytes)]);
        let cells = [
            ("when", format!("2026-03-17 {time}")),
            ("unit", label.to_owned()),
            ("way", ways[usize::from(is_reply)].to_owned()),
            ("content", notation(&bytes)),
            ("t0", random.u8(11..15).to_string()),
            ("k", (step + 1).to_string()),
        ];
        rows.push(order.map(|index| cells[index].clone()).into());
    }
    (rows, frames)
}

#[test]
fn any_order_of_columns_in_any_container_reads_whole_or_is_doubted() {
    let mut random = fastrand::Rng::with_seed(7142);
    let (mut wrong, mut doubted) = (Vec::new(), 0);
    for container in CONTAINERS.iter().cycle().take(CONTAINERS.len() * 20) {
        let (rows, frames) = poll(&mut random);
        let text = container(&rows);
        let log = decode(&text);
        let is_right = |(record, [label, time, hex]): (&Value, &[String; 3])| {
            let stream = record["stream"].as_str().unwrap();
            record["hex"] == *hex
                && stream.strip_prefix("device ").unwrap_or(stream) == label
                && record["time"] == format!("2026-03-17T{time}000")
        };
        let is_whole = log.records.len() == frames.len()
            && log.findings().is_empty()
            && log.records.iter().zip(&frames).all(is_right);
        if !is_whole && log.messages.contains("warning:") {
            doubted += 1;
        } else if !is_whole {
            let (start, first) = (text.chars().take(400).collect::<String>(), log.frames("stream"));
            wrong.push(format!("{start}\n{}{:?}\n", log.messages, first.first()));
        }
    }
    assert!(wrong.is_empty(), "{} are silently wrong:\n{}", wrong.len(), wrong.join("\n"));
    assert!(doubted <= 5, "{doubted} are doubted");
}
