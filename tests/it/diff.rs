//! `necscope diff` through the whole program.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::script::bytes;
use assert_cmd::Command;
use proptest::prelude::*;
use serde_json::{Value, json};
use tempfile::TempDir;

/// The type and payload of a request and of its reply. An empty reply is none.
type Exchange = (&'static str, &'static str);

const POWER: Exchange = ("A01D6", "B0200D60000040001");
const POWER_OFF: Exchange = ("A01D6", "B0200D60000040004");
const VOLUME: Exchange = ("C0062", "D000062000064001E");
const SET_BACKLIGHT: Exchange = ("E00100050", "F0000100000640050");
const BACKLIGHT: Exchange = ("C0010", "D0000100000640050");

/// A serial log under construction, with an exchange every two seconds.
#[derive(Default)]
struct Log {
    text: String,
    millis: u64,
}

impl Log {
    fn of(exchanges: &[Exchange]) -> Self {
        exchanges.iter().fold(Self::default(), |log, &it| log.exchange("COM1", 1, it, 41))
    }

    fn exchange(self, label: &str, id: u8, (request, reply): Exchange, latency: u64) -> Self {
        let log = self.line(label, "TX", 2000, &bytes(&format!("{request}@{id}")));
        if reply.is_empty() {
            log
        } else {
            log.line(label, "RX", latency, &bytes(&format!("{reply}@{id}")))
        }
    }

    fn line(mut self, label: &str, side: &str, pause: u64, bytes: &[u8]) -> Self {
        self.millis += pause;
        let (second, hex) = (self.millis / 1000, bytes.iter().map(|it| format!(" {it:02X}")));
        let time = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
        self.text += &format!(
            "{time}.{:03} [{label}] {side}:{}\n",
            self.millis % 1000,
            hex.collect::<String>()
        );
        self
    }
}

fn run(old: &Path, new: &Path, options: &[&str]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    let output = command.arg("diff").args([old, new]).args(options).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

fn diff(old: &Log, new: &Log, options: &[&str]) -> (i32, String) {
    let folder = TempDir::new().unwrap();
    let paths = ["old.log", "new.log"].map(|name| folder.path().join(name));
    fs::write(&paths[0], &old.text).and(fs::write(&paths[1], &new.text)).unwrap();
    run(&paths[0], &paths[1], options)
}

/// Each difference as its kind and its name or code.
fn differences(old: &Log, new: &Log, options: &[&str]) -> Vec<String> {
    let (status, text) = diff(old, new, &[options, &["--format", "json"]].concat());
    let report: Value = serde_json::from_str(&text).unwrap();
    let list = report["differences"].as_array().unwrap();
    assert_eq!((status, &report["count"]), ((!list.is_empty()).into(), &json!(list.len())));
    let words = |it: &Value| {
        ["kind", "name", "code"]
            .iter()
            .filter_map(|key| it[key].as_str())
            .collect::<Vec<_>>()
            .join(" ")
    };
    list.iter().map(words).collect()
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

#[test]
fn the_same_conversation_in_any_form_is_no_difference() {
    let forms = "captures/one-byte-segments.pcap captures/ipv6.pcap captures/port-4999.pcap \
        captures/udp.pcap captures/usbmon-ftdi.pcap captures/serial-rtac.pcapng logs/raw.bin \
        logs/socat-x.log logs/necpdsdk-debug.log logs/xxd.txt logs/crestron-simpl-debugger.txt";
    for form in forms.split(' ') {
        let outcome = run(&sample("captures/ethernet.pcap"), &sample(form), &[]);
        assert_eq!(outcome, (0, "No differences: 5 exchanges are the same\n".into()), "{form}");
    }
}

#[test]
fn the_text_shows_each_difference_with_its_place() {
    let old = Log::of(&[POWER, VOLUME, BACKLIGHT, POWER]);
    let new = Log::of(&[POWER, ("C0062", "BBE"), POWER, SET_BACKLIGHT]);
    let expected = "\
COM1 monitor 1
  changed  Get volume
           old #3      Volume is 30 of 100
           new #3      Null message  [null-reply]
  missing  Get backlight
           old #5      Backlight is 80 of 100
  added    Set backlight to 80
           new #7      Backlight set to 80 of 100
3 differences: 1 changed, 1 added, 1 missing. 2 exchanges are the same
";
    assert_eq!(diff(&old, &new, &[]), (1, expected.into()));
}

#[test]
fn among_equal_polls_each_edit_is_one_difference() {
    let old = [POWER, VOLUME].repeat(1000);
    let mut new = old.clone();
    (new[100], new[1000]) = (POWER_OFF, POWER_OFF);
    new.insert(501, POWER_OFF);
    new.remove(1802);
    let power = "power_status_read";
    let expected = [
        format!("changed {power}"),
        format!("added {power}"),
        format!("changed {power}"),
        "missing volume".into(),
    ];
    assert_eq!(differences(&Log::of(&old), &Log::of(&new), &[]), expected);
}

#[test]
fn the_findings_that_a_changed_answer_causes_are_not_counted_again() {
    let old = Log::of(&[SET_BACKLIGHT, BACKLIGHT, POWER]);
    for reply in ["F0000100000640040", "F0100100000000000", "BBE", ""] {
        let new = Log::of(&[("E00100050", reply), BACKLIGHT, POWER]);
        assert_eq!(differences(&old, &new, &[]), ["changed backlight"], "{reply}");
    }
}

#[test]
fn a_new_finding_is_a_difference_and_a_resolved_one_is_not() {
    let (good, bad) = (Log::of(&[POWER, POWER]), Log::of(&[("A01d6", POWER.1); 2]));
    assert_eq!(differences(&good, &bad, &[]), ["finding lowercase-hex"]);
    let (status, text) = diff(&bad, &good, &[]);
    assert!(status == 0 && text.starts_with("no longer found lowercase-hex"), "{text}");
}

#[test]
fn values_that_always_move_count_only_when_asked() {
    let old = Log::of(&[("C0279", "D00027900FFFF0032"), ("AC211", "BC3111A031102092900")]);
    let new = Log::of(&[("C0279", "D00027900FFFF0047"), ("AC211", "BC3111A0312030A0000")]);
    assert!(differences(&old, &new, &[]).is_empty());
    assert_eq!(
        differences(&old, &new, &["--volatile"]),
        ["changed temperature", "changed date_time_read"]
    );
    let refused = Log::of(&[("C0279", "D0102790000000000"), ("AC211", "BC3111A031102092900")]);
    assert_eq!(differences(&old, &refused, &[]), ["changed temperature"]);
}

#[test]
fn only_a_clear_shift_of_latency_counts() {
    let log =
        |latency| (0..9).fold(Log::default(), |log, _| log.exchange("COM1", 1, POWER, latency));
    assert_eq!(differences(&log(41), &log(601), &[]), ["latency"]);
    assert!(differences(&log(41), &log(601), &["--ignore-timing"]).is_empty());
    assert!(differences(&log(1), &log(41), &[]).is_empty());
    assert!(differences(&log(401), &log(601), &[]).is_empty());
    // A log in whole seconds shows most replies as instant.
    assert!(differences(&log(0), &log(141), &[]).is_empty());
}

#[test]
fn displays_are_matched_whatever_their_names_and_their_order() {
    let (left, right) = (("AC216", "BC3164C"), ("AC216", "BC31652"));
    let log = |exchanges: &[(&str, u8, Exchange)]| {
        exchanges
            .iter()
            .fold(Log::default(), |log, &(label, id, it)| log.exchange(label, id, it, 41))
    };
    let old = log(&[
        ("COM1", 1, left),
        ("COM1", 1, POWER),
        ("COM2", 1, right),
        ("COM2", 1, POWER_OFF),
        ("COM2", 2, VOLUME),
    ]);
    let new = log(&[
        ("COM7", 2, VOLUME),
        ("COM7", 1, right),
        ("COM8", 1, left),
        ("COM8", 1, POWER),
        ("COM7", 1, POWER),
    ]);
    assert_eq!(differences(&old, &new, &[]), ["changed power_status_read"]);
    assert!(diff(&old, &new, &[]).1.starts_with("COM2 monitor 1, now on COM7\n"));
}

#[test]
fn without_other_evidence_a_display_is_the_one_most_like_it() {
    let polls = |log: Log, label, exchanges: &[Exchange]| {
        exchanges.iter().fold(log, |log, &it| log.exchange(label, 1, it, 41))
    };
    let old = polls(polls(Log::default(), "COM1", &[POWER]), "COM2", &[VOLUME, BACKLIGHT, POWER]);
    let new = polls(Log::default(), "COM9", &[VOLUME, BACKLIGHT]);
    assert_eq!(differences(&old, &new, &[]), ["missing power_status_read"; 2]);
    assert_eq!(differences(&old, &new, &["--device", "COM2"]), ["missing power_status_read"]);
    assert_eq!(diff(&old, &new, &["--device", "COM3"]).0, 2);
}

/// Exchanges, each with a number that is shared by those that mean the same.
const MEANINGS: &[(Exchange, u8)] = &[
    (POWER, 0),
    (("A01d6", "B0200d60000040001"), 0),
    (POWER_OFF, 1),
    (("A01D6", "BBE"), 2),
    (VOLUME, 3),
    (("C0062", "D000062000064001e"), 3),
    (("C0062", "D000062000064001F"), 4),
    (("C0062", "D0100620000000000"), 5),
    (("C0062", "D010062000064001E"), 5),
    (("C0279", "D00027900FFFF0032"), 6),
    (("C0279", "D00027900FFFF0047"), 6),
];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(32))]

    #[test]
    fn exchanges_are_the_same_exactly_when_they_mean_the_same(
        old in prop::collection::vec(prop::sample::select(MEANINGS), 1..12),
        new in prop::sample::select(MEANINGS),
    ) {
        let exchanges: Vec<_> = old.iter().map(|it| it.0).collect();
        // Each exchange is with a monitor of its own, so the alignment has no choice.
        let log = |exchanges: &[Exchange]| {
            (1..).zip(exchanges).fold(Log::default(), |log, (id, &it)| log.exchange("COM1", id, it, 41))
        };
        let (_, text) = diff(&log(&exchanges), &log(&vec![new.0; old.len()]), &["--format", "json"]);
        let report: Value = serde_json::from_str(&text).unwrap();
        prop_assert_eq!(&report["same"], old.iter().filter(|it| it.1 == new.1).count());
    }
}

#[test]
fn pins_stay_masked() {
    let new = Log::of(&[POWER, ("AC21D0105000906", "BC31D0001")]);
    let (pin, json) = ("30 35 30 30 30 39 30 36", ["--format", "json"]);
    assert!(!diff(&Log::of(&[POWER]), &new, &json).1.contains(pin));
    assert!(
        diff(&Log::of(&[POWER]), &new, &["--format", "json", "--show-secrets"]).1.contains(pin)
    );
}

#[test]
fn a_file_that_cannot_be_read_is_not_a_verdict() {
    let good = sample("captures/ethernet.pcap");
    for bad in ["captures/netmon2.cap", "no-such-file"] {
        assert_eq!(run(&good, &sample(bad), &[]), (2, String::new()));
    }
}
