//! Logs rebuilt from public reports, in which the obvious advice would be wrong.

use crate::support::necscope;

/// The report in full, on one line.
fn report(name: &str) -> String {
    let path = format!("{}/tests/data/sites/{name}", env!("CARGO_MANIFEST_DIR"));
    let run = necscope(&["check", "-v", "-"], &std::fs::read(path).unwrap());
    run.out.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn each_report_gets_its_answer_and_no_advice_that_it_rules_out() {
    let cases: [(&str, &[&str], &[&str]); 8] = [
        (
            "cable-burst.log",
            &["1 warning.", "does not wait for replies", "#2, #3"],
            &["cable", "monitor ID"],
        ),
        (
            "cable-standby.log",
            &["1 error.", "sleeps in standby", "standby_mode"],
            &["cable", "LAN"],
        ),
        (
            "cable-only-all.log",
            &["tried: 1, ALL", "01 30 2A 30 41 30 36 02 30 31 44 36 03 1F 0D"],
            &["cable"],
        ),
        (
            "cable-mock-reply.log",
            &["not damaged on the line", "30 30 30 34 30 30 30 34 03 71 0D"],
            &["cable"],
        ),
        (
            "text-ng.log",
            &["speaks another protocol", " 1 NG 2x ", "1 ID that never answered"],
            &["one side", "cable"],
        ),
        (
            "split-tcp.pcap",
            &["Healthy", "2 replies came in more than one read", "after 8 bytes", "40 ms"],
            &[],
        ),
        ("split-joined.log", &["Healthy", "the first 9 bytes of this one"], &[]),
        (
            "advice-stale-read.log",
            &["1 warning.", "old input", "from 7 s after the set"],
            &["sensor", "schedule"],
        ),
    ];
    for (name, wanted, unwanted) in cases {
        let text = report(name);
        assert!(wanted.iter().all(|it| text.contains(it)), "{text}");
        assert!(!unwanted.iter().any(|it| text.contains(it)), "{text}");
    }
}
