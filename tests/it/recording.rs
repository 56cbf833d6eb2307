//! Recordings of files: they read back the same, stay readable, and destroy nothing.

use std::fs;

use crate::support::live::{Folder, outline, plug_in, reply, request, without_origins};
use crate::support::recorded::sources;
use crate::support::{necscope, script};
use serde_json::Value;

const FIXTURE: &str = "tests/data/recordings/version-1.pcapng";

fn decode(args: &[&str], input: &[u8]) -> Vec<Value> {
    without_origins(necscope(&[&["decode", "--format", "jsonl"], args].concat(), input).lines())
}

fn replace(bytes: &[u8], old: &str, new: &str) -> Vec<u8> {
    let at = memchr::memmem::find(bytes, old.as_bytes()).unwrap_or_else(|| panic!("no {old}"));
    [&bytes[..at], new.as_bytes(), &bytes[at + old.len()..]].concat()
}

#[test]
fn every_source_reads_back_the_same() {
    let folder = Folder::new();
    let [file, again] = ["first.pcapng", "again.pcapng"].map(|name| folder.path(name));
    let mut compared = 0;
    for source in sources(&folder) {
        let files: Vec<_> = source.iter().map(String::as_str).collect();
        let shown = decode(&[&files[..], &["-w", &file, "--force"]].concat(), b"");
        assert_eq!(decode(&[&file, "-w", &again, "--force"], b""), shown, "{source:?}");
        assert_eq!(decode(&[&again], b""), shown, "{source:?}, recorded twice");
        compared += shown.len();
    }
    assert!(compared > 2000, "{compared}");
}

#[test]
fn the_first_version_of_the_format_is_still_read() {
    let run = necscope(&["decode", "--format", "jsonl", FIXTURE], b"");
    assert_eq!(run.code, 0, "{}", run.err);
    let brief = |(record, outline): (&Value, String)| {
        let time = record["time"].as_str().map_or(record["time"].to_string(), str::to_owned);
        format!("{time} {} {outline}\n", record["stream"].as_str().unwrap())
    };
    let records = run.lines();
    let briefs: String = records.iter().zip(outline(&records)).map(brief).collect();
    assert_eq!(briefs, include_str!("../data/recordings/version-1.txt"));
}

#[test]
fn a_recording_of_the_first_release_is_read_whole() {
    let sources = ["tests/data/captures/ethernet.pcap", "tests/data/captures/serial-rtac.pcapng"];
    let recorded = decode(&["tests/data/recordings/release-0.1.0.pcapng"], b"");
    assert_eq!(recorded.len(), 20);
    assert_eq!(recorded, decode(&sources, b""));
}

#[test]
fn an_interface_comes_before_the_journal() {
    let folder = Folder::new();
    let file = folder.path("run.pcapng");
    let no_packets = &fs::read("tests/data/captures/udp.pcap").unwrap()[..24];
    for input in [no_packets, &script::capture("+5 C0010"), &request()] {
        necscope(&["decode", "-", "-w", &file, "--force"], input);
        let recording = fs::read(&file).unwrap();
        let word = |at: usize| u32::from_le_bytes(*recording[at..].first_chunk().unwrap()) as usize;
        assert_eq!(word(word(4)), 1, "the type of the second block");
    }
}

#[test]
fn the_recording_has_everything_and_the_export_what_the_filter_keeps() {
    let folder = Folder::new();
    let [all, some] = ["all.pcapng", "some.pcapng"].map(|name| folder.path(name));
    let wall =
        script::capture("C0010 D000010000064004B C0010@2 D000010000064004B@2! C0012@2 +20 C0010");
    let run = necscope(&["decode", "-", "-Y", "monitor == 2", "-w", &all, "-o", &some], &wall);
    assert_eq!(run.code, 0, "{}", run.err);
    assert_eq!(decode(&[&all], b""), decode(&["-"], &wall));
    let kept = ["request", "reply to 1 bad-bcc", "request", "notice no-reply"];
    assert_eq!(outline(&decode(&[&some], b"")), kept);
}

#[test]
fn an_export_of_records_keeps_what_the_logger_did_to_them() {
    let folder = Folder::new();
    let file = folder.path("export.pcapng");
    let frames = |records: Vec<Value>| -> Vec<_> {
        let keys = ["time", "stream", "hex", "bcc", "direction"];
        let frames = records.into_iter().filter(|record| record["kind"] == "frame");
        frames.map(|record| keys.map(|key| record[key].clone())).collect()
    };
    for source in sources(&folder) {
        let files: Vec<_> = source.iter().map(String::as_str).collect();
        let shown = frames(decode(&files, b""));
        necscope(&[&["decode", "-Y", "n > 0", "-o", &file, "--force"], &files[..]].concat(), b"");
        assert_eq!(frames(decode(&[&file], b"")), shown, "{source:?}");
    }
}

#[test]
fn a_newer_or_lost_journal_leaves_a_capture_like_any_other() {
    let folder = Folder::new();
    let file = folder.path("run.pcapng");
    for source in ["tests/data/captures/ethernet.pcap", "tests/data/captures/serial-rtac.pcapng"] {
        let shown = decode(&[source, "-w", &file, "--force"], b"");
        let recording = fs::read(&file).unwrap();
        let newer = replace(&recording, r#""version":1"#, r#""version":9"#);
        let run = necscope(&["decode", "--format", "jsonl", "-"], &newer);
        assert!(run.err.contains("format version 9"), "{}", run.err);
        assert_eq!(without_origins(run.lines()), shown);
        assert_eq!(decode(&["-"], &replace(&recording, r#"{"necscope""#, r#"{"somebody""#)), shown);
    }
}

#[test]
fn a_damaged_journal_is_an_error_after_all_that_came_before() {
    let folder = Folder::new();
    let file = folder.path("run.pcapng");
    decode(&["-", "-w", &file], &script::capture("C0010 D000010000064004B"));
    let recording = fs::read(&file).unwrap();
    for (new, message) in [
        (r#""stream":7,"lane":"display""#, "a stream that is not open"),
        (r#""stream":0,"lane":"nowhere""#, "makes no sense"),
    ] {
        let damaged = replace(&recording, r#""stream":0,"lane":"display""#, new);
        let run = necscope(&["decode", "--format", "jsonl", "-"], &damaged);
        assert!(run.code == 2 && run.err.contains(message), "{}", run.err);
        assert_eq!(outline(&run.lines()), ["request"]);
    }
}

#[test]
fn a_limit_that_was_reached_keeps_its_name() {
    let folder = Folder::new();
    let file = folder.path("run.pcapng");
    let capture = script::capture("C0010 lost:D000010000064004B C0010");
    decode(&["-", "-w", &file], &capture);
    let limited = replace(
        &fs::read(&file).unwrap(),
        r#""size":27,"loss":"capture""#,
        r#""loss":{"limit":"12 ells"}"#,
    );
    let shown = decode(&["-", "-w", &file, "--force"], &limited);
    assert_eq!(shown[1]["summary"], "Some bytes from the display given up at the limit of 12 ells");
    assert_eq!(decode(&[&file], b""), shown);

    // A longer name needs a longer block, whose length stands before and after its body.
    let start = memchr::memmem::find(&limited, br#"{"gap""#).unwrap() - 4;
    let size = u32::from_le_bytes(*limited[start..].first_chunk().unwrap()) as usize;
    let own = "2 MiB of out-of-order data on all connections";
    for (name, shown) in [(own, own), (&"x".repeat(101), "the program that recorded")] {
        let mut body = replace(&limited[start + 4..start + size - 8], "12 ells", name);
        body.resize(body.len().next_multiple_of(4), b' ');
        let length = (body.len() as u32 + 12).to_le_bytes();
        let parts = [&limited[..start], &length, &body, &length, &limited[start + size - 4..]];
        let summary = decode(&["-"], &parts.concat())[1]["summary"].clone();
        assert!(summary.as_str().unwrap().ends_with(shown), "{summary}");
    }
}

#[test]
fn comments_never_hold_a_pin() {
    let folder = Folder::new();
    let file = folder.path("run.pcapng");
    let capture = script::capture("AC21D0105000906 AC21D0105000906@2! Ac21d0105000906@3");
    let message =
        |args| decode(args, &capture)[1]["findings"][0]["message"].as_str().unwrap().to_owned();
    let revealing = message(&["-", "--show-secrets"][..]);
    assert_ne!(revealing, message(&["-"]), "the BCC gives a PIN away");
    for (option, more) in [("-w", &[][..]), ("-o", &[]), ("-o", &["-Y", "n > 0"])] {
        let args = ["decode", "-", "--show-secrets", "--force", option, &file];
        assert_eq!(necscope(&[&args, more].concat(), &capture).code, 0);
        let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
        assert_eq!(text.matches("05000906").count(), 3, "the packets are exact");
        assert!(text.contains("[error bad-bcc]"));
        assert!(!text.contains("5096") && !text.contains(&revealing), "{text}");
    }
}

#[test]
fn nothing_is_overwritten_unasked_and_an_input_never() {
    let folder = Folder::new();
    let [input, other, link, new, port] =
        ["in.bin", "other", "link", "new", "port"].map(|it| folder.path(it));
    let bytes = [request(), reply()].concat();
    [&input, &other].iter().for_each(|path| fs::write(path, &bytes).unwrap());
    fs::hard_link(&input, &link).unwrap();
    let _wire = plug_in(&port);
    for (args, message) in [
        (&["-w", &other][..], "--force"),
        (&["-w", &link, "--force"], "also an input"),
        (&["-w", &new, "-o", &new, "--force"], "-w is writing"),
        (&["-w", "-"], "--format pcapng"),
        (&["-w", "/dev/full"], "The disk is full"),
        (&["-o", "/dev/full", "--format", "pcapng"], "The disk is full"),
        (&["-w", &port], "terminal"),
        (&["-o", &port, "--format", "pcapng"], "terminal"),
    ] {
        let run = necscope(&[&["decode", &input], args].concat(), b"");
        assert!(run.code == 2 && run.err.contains(message), "{args:?}: {}", run.err);
        assert_eq!(run.out, "", "what is not on disk is not shown");
    }
    assert_eq!([fs::read(&input).unwrap(), fs::read(&other).unwrap()], [&bytes[..]; 2]);
    assert_eq!(necscope(&["check", &input, "-w", &other, "--force"], b"").code, 0);
    assert_eq!(outline(&decode(&[&other], b"")), ["request", "reply to 1"]);
}
