//! Readings that are chosen by evidence, and the doubts that remain.

use std::io::Write;
use std::process::{Command, Stdio};

use super::{REPLY, REQUEST, decode, filled};
use crate::support::necscope;

#[test]
fn a_number_is_a_display_if_that_pairs_better() {
    let polls = "[1] TX REQUEST\n[2] TX REQUEST\n[2] RX REPLY\n[1] RX REPLY\n".repeat(3);
    let log = decode(filled(&polls));
    assert_eq!(
        (&log.frames("stream")[..2], log.findings()),
        (&["device 1", "device 2"][..], vec![])
    );
}

#[test]
fn a_name_is_a_thread_if_that_pairs_better() {
    let polls = "[ann] TX REQUEST\n[bob] RX REPLY\n[bob] TX REQUEST\n[ann] RX REPLY\n";
    let log = decode(filled(&(polls.to_owned() + &"[ann] TX REQUEST\n[bob] RX REPLY\n".repeat(4))));
    assert_eq!((log.frames("stream"), log.findings()), (vec!["serial"; 12], vec![]));
}

/// "Get backlight", and the answer "80 of 100".
const BACKLIGHT: [&str; 2] = [
    "01 30 41 30 43 30 36 02 30 30 31 30 03 04 0D",
    "01 30 30 41 44 31 32 02 30 30 30 30 31 30 30 30 30 30 36 34 30 30 35 30 03 01 0D",
];

/// Six rounds of polling `left` and `right`, with a line in `layout` for each frame.
fn polls(layout: &str) -> String {
    let mut log = String::new();
    for exchange in 0..12 {
        let (function, frames) =
            [("read_power", [REQUEST, REPLY]), ("read_lamp", BACKLIGHT)][exchange / 2 % 2];
        for (side, frame) in frames.iter().enumerate() {
            log += &(layout.to_owned() + "\n")
                .replace("TIME", &format!("2026-03-17 09:41:{exchange:02}"))
                .replace("MILLIS", ["250", "290"][side])
                .replace("LABEL", ["left", "right"][exchange % 2])
                .replace("FUNCTION", function)
                .replace("LEVEL", ["DEBUG", "INFO"][side])
                .replace("REMARK", ["Poll", "Reply OK"][side])
                .replace("COUNT", &(exchange * 2 + side).to_string())
                .replace("SIDE", ["TX", "RX"][side])
                .replace("FRAME", frame);
        }
    }
    log
}

#[test]
fn a_label_is_found_beside_other_text_in_its_cell_or_line() {
    for layout in [
        "TIME.MILLIS [LABEL] SIDE\tFRAME",
        "TIME.MILLIS LABEL,SIDE,FRAME",
        "TIME,MILLIS LABEL,SIDE,FRAME",
        "FRAME ; SIDE LABEL at TIME.MILLIS",
        r#"{"prefix":"TIME.MILLIS LABEL SIDE","data":"FRAME"}"#,
        "TIME.MILLIS | LABEL LEVEL | FRAME",
        "TIME.MILLIS;SIDE;(COUNT) LABEL;FRAME",
        "TIME.MILLIS [LABEL] [FUNCTION] SIDE FRAME",
        "TIME.MILLIS;[FUNCTION] (LABEL);FRAME",
        "TIME.MILLIS REMARK (FRAME) [LABEL] SIDE",
    ] {
        let log = decode(polls(layout));
        assert_eq!(log.frames("stream"), ["left", "left", "right", "right"].repeat(6), "{layout}");
        assert_eq!(log.frames("time")[1], "2026-03-17T09:41:00.290000", "{layout}");
        assert!(log.findings().is_empty() && !log.messages.contains("warning:"), "{layout}");
    }
}

#[test]
fn labels_that_follow_the_requests_are_doubted() {
    let messages = decode(polls("TIME [FUNCTION] SIDE FRAME")).messages;
    assert!(messages.contains("may name commands"), "{messages}");
}

#[test]
fn the_name_of_a_task_is_a_label_only_with_evidence() {
    let log = decode(polls("TIME.MILLIS [LABEL] task FUNCTION SIDE FRAME").replace("read_", ""));
    assert_eq!(log.frames("stream"), ["left", "left", "right", "right"].repeat(6));

    let log = decode(polls("TIME.MILLIS thread LABEL SIDE FRAME"));
    assert_eq!(log.frames("stream"), ["serial"; 24]);
    assert!(log.messages.contains("may name a display or a thread"), "{}", log.messages);

    let crossed =
        "worker ann TX REQUEST\nworker bob TX REQUEST\nworker bob RX REPLY\nworker ann RX REPLY\n";
    let log = decode(filled(&crossed.repeat(3)));
    assert_eq!((&log.frames("stream")[..2], log.findings()), (&["ann", "bob"][..], vec![]));
}

#[test]
fn doubts_are_named() {
    let cases = [
        ("[1] TX REQUEST\n[1] RX REPLY\n[2] TX REQUEST\n[2] RX REPLY\n", "a display or a thread"),
        ("17/03/2026 9:41 TX REQUEST\n17/03/2026 9:42 RX REPLY\n", "17/03/2026 9:41\" were not"),
        ("TX REQUEST\nTX REQUEST\nRX REPLY\nRX REPLY\n", "read as one"),
        ("TX REQUEST 15\nRX REPLY 27\n", "probably misread"),
        (
            "TX REQUEST\nRX REPLY\nTX REQUEST\nRX short: 01 30 30 41 42 31 32 02\n",
            "lines like line 4",
        ),
    ];
    for (log, doubt) in cases {
        let messages = decode(filled(&log.repeat(3))).messages;
        assert!(messages.contains("warning:") && messages.contains(doubt), "{messages}");
    }
}

#[test]
fn seconds_that_were_not_taken_for_the_time_are_shown() {
    let exchange = |it| format!("1.0{} {it}.250 TX REQUEST\n1.0{0} {it}.300 RX REPLY\n", it % 2);
    let log = decode(filled(&(10..20).map(exchange).collect::<String>()));
    assert!(log.messages.contains(r#""10.250" were not understood"#), "{}", log.messages);
}

#[test]
fn lines_that_were_cut_at_a_column_are_no_fault_of_the_site() {
    let log = decode(format!("09:41:07 TX {REQUEST}\n09:41:08 RX {}\n", &REPLY[..68]).repeat(4));
    assert_eq!(log.findings(), ["dropped-by-logger"]);
    assert!(log.messages.contains("column 80"), "{}", log.messages);
}

#[test]
fn a_frame_printed_twice_is_one_frame() {
    let logs = [
        "TX REQUEST (raw: REQUEST)\nRX REPLY (raw: REPLY)\n",
        "> {\n  text: '\\x010A0A06\\x0201D6\\x03t\\r',\n  bytes: <Buffer REQUEST>\n}\n< {\n  bytes: <Buffer REPLY>\n}\n",
        "09:41:07 TX\n  hex: REQUEST\n  text: \\x010A0A06\\x0201D6\\x03t\\r\n09:41:08 RX\n  hex: REPLY\n",
        "{\"msg\":\"sent REQUEST\",\"hex\":\"REQUEST\"}\n{\"msg\":\"got REPLY\",\"hex\":\"REPLY\"}\n",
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
fn a_retry_is_neither_dropped_nor_an_echo() {
    for (word, time) in [("Resending", "09:41:07"), ("Again", "09:41:09"), ("TX", "09:41:07")] {
        let log = decode(filled(&format!(
            "09:41:07 TX REQUEST\n{time} {word} REQUEST\n09:41:09 RX REPLY\n"
        )));
        assert_eq!(log.frames("hex"), [REQUEST, REQUEST, REPLY], "{word}");
        assert!(!log.findings().contains(&"echo"), "{word}");
    }
}

#[test]
fn times_in_other_languages_are_right() {
    let stamps = [
        "17/03/2026 02:41:07 p. m.",
        "17 de marzo de 2026, 2:41:07 p.\u{A0}m.",
        "17. Mär 2026 14:41:07",
        "17. 3. 2026 14.41.07",
        "17.03.2026 14.41.07.000",
        "17 mars 2026 14h41m07s",
        "17/3/2026 2:41:07 μμ",
        "2026年03月17日 14時41分07秒",
        "2026/3/17 下午2:41:07",
        "2026. 3. 17. 오후 2:41:07",
        "2026. 03. 17. du. 2:41:07",
        "2026/03/17 PM 2:41:07",
        "17/03/2026 2:41:07 CH",
        "March 17th 2026, 2:41:07 pm",
        "20260317T144107",
        "20260317144107000",
    ];
    for stamp in stamps {
        let log = decode(filled(&format!("{stamp} TX REQUEST\n{stamp} RX REPLY\n")));
        assert_eq!(log.frames("time"), ["2026-03-17T14:41:07.000000"; 2], "{stamp}");
    }
    let unsure = decode(filled("26-03-17 14:41:07 TX REQUEST\n"));
    assert_eq!(unsure.frames("time"), ["14:41:07.000000"]);
}

#[test]
fn files_with_both_directions_are_displays_of_their_own() {
    let both =
        |second| filled(&format!("09:41:{second}.1 TX REQUEST\n09:41:{second}.2 RX REPLY\n"));
    let cases = [
        ([("Bar.log", both(10)), ("Lobby.log", both(10))], ["Bar", "Lobby"]),
        ([("site.log.1", both(10)), ("site.log", both(20))], ["serial"; 2]),
        (
            [("tx.log", filled("09:41:07 REQUEST\n")), ("rx.log", filled("09:41:08 REPLY\n"))],
            ["serial"; 2],
        ),
    ];
    for (files, streams) in cases {
        let folder = tempfile::tempdir().unwrap();
        let [first, second] = files.map(|(name, log)| {
            std::fs::write(folder.path().join(name), log).unwrap();
            folder.path().join(name).to_str().unwrap().to_owned()
        });
        let records = necscope(&["decode", "--format", "jsonl", &first, &second], b"").lines();
        assert_eq!([&records[0]["stream"], &records[1]["stream"]], streams);
    }
}

#[test]
fn a_slow_pipe_reads_like_a_file() {
    let log = filled("[1] TX REQUEST\n[2] TX REQUEST\n[2] RX REPLY\n[1] RX REPLY\n").repeat(2);
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    command.args(["decode", "--format", "jsonl", "-"]).stderr(Stdio::null());
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    for line in log.split_inclusive('\n') {
        child.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(25));
    }
    let output = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(output.matches("\"stream\":\"device 2\"").count(), 4, "{output}");
}
