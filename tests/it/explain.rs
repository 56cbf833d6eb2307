//! `explain`, `build` and `list`.

use crate::support::{codes, necscope};
use serde_json::Value;

/// Frames as people published them; see `tests/data/README.md`.
fn field_frames() -> Vec<Value> {
    include_str!("../data/field-frames.jsonl").lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn every_published_frame_is_judged_rightly() {
    let rows = field_frames();
    assert_eq!(rows.len(), 146);
    for row in rows {
        let written = row["as_written"].as_str().unwrap();
        let run = necscope(&["explain", "--format=jsonl", written], b"");
        let [record] = &run.lines()[..] else { panic!("{written}: {}{}", run.out, run.err) };
        assert_eq!(record["hex"], row["hex"], "{written}");

        let kinds: Vec<_> =
            row["kinds"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
        let is_faulty = row["valid"] == false || kinds.contains(&"short-value");
        assert_eq!(run.code, i32::from(is_faulty), "{written}");
        for kind in &kinds {
            let expected: &[&str] = match *kind {
                "wrong-bcc" | "bcc-placeholder" => &["bad-bcc"],
                "no-bcc" => &["bad-bcc", "truncated"],
                "no-cr" => &["missing-cr"],
                "no-etx" => &["missing-etx"],
                "wrong-length" | "length-not-ascii-hex" => &["bad-length"],
                "bad-header" => &["bad-header"],
                "short-value" => &["bad-payload"],
                "lower-case-hex" => &["lowercase-hex"],
                "stale-bcc" => &["possible-typo"],
                "other-protocol" => &["foreign-protocol"],
                "hex-as-decimal" => &["frame-as-text"],
                // Only the first four bytes were published, so no valid frame results.
                "hex-as-text" => &["noise"],
                _ => continue,
            };
            assert!(codes(record).iter().any(|code| expected.contains(code)), "{written}: {kind}");
        }
        if kinds.is_empty() {
            assert!(codes(record).iter().all(|code| *code == "null-reply"), "{written}");
        }

        // These were corrected from what their authors said they wanted, which the bytes do not tell.
        let needs_intent = ["hex-as-text", "wrong-id"].iter().any(|kind| kinds.contains(kind))
            || matches!(
                kinds[..],
                ["wrong-bcc", "typo" | "wrong-opcode"] | ["wrong-length", "no-bcc"]
            )
            || (kinds == ["wrong-opcode"]);
        if row["corrected"].is_string() && !needs_intent {
            let findings = record["findings"].as_array().unwrap();
            assert!(findings.iter().any(|finding| finding["fix"] == row["corrected"]), "{written}");
        }
    }
}

#[test]
fn a_correction_is_in_the_notation_that_was_given() {
    let table = [
        (r"\x010A0E0A\x0200600011\x03\x74\r", r"\x010A0E0A\x0200600011\x03r\r"),
        (
            "$01,$30,$2A,$30,$41,$30,$36,$02,$30,$31,$44,$36,$03,BCC,$0D",
            "$01,$30,$2A,$30,$41,$30,$36,$02,$30,$31,$44,$36,$03,$1F,$0D",
        ),
        ("1,48,65,48,65,48,6,2,48,49,68,54,3,68,13", "1,48,65,48,65,48,54,2,48,49,68,54,3,116,13"),
        ("01304130413036023031443603750d", "01304130413036023031443603740d"),
    ];
    for (given, corrected) in table {
        let run = necscope(&["explain"], given.as_bytes());
        let alternative = corrected.replace(r"\x03r", r"\x03\x72");
        assert!(
            run.code == 1 && [corrected, &alternative].iter().any(|it| run.out.contains(*it)),
            "{}",
            run.out
        );
    }
}

#[test]
fn an_explanation_shows_fields_arithmetic_and_the_other_reading() {
    let run =
        necscope(&["explain", "01 30 41 30 45 30 41 02 31 30 38 44 30 30 30 31 03 09 0D"], b"");
    insta::assert_snapshot!(run.out);
}

#[test]
fn group_a_is_told_from_monitor_1() {
    let run =
        necscope(&["explain", "01 30 31 30 45 30 41 02 31 30 41 44 30 30 30 31 03 01 0D"], b"");
    assert!(
        run.out.contains("group A")
            && run.out.contains("01 30 41 30 45 30 41 02 31 30 41 44 30 30 30 31 03 71 0D")
    );
}

#[test]
fn text_that_is_no_bytes_gets_its_column() {
    let run = necscope(&["explain", "01 30 4G 30"], b"");
    assert!(run.code == 2 && run.out.is_empty() && run.err.contains("column 8"), "{}", run.err);
}

#[test]
fn build_writes_the_documented_frames() {
    let table = [
        ("backlight 100", "01 30 41 30 45 30 41 02 30 30 31 30 30 30 36 34 03 77 0D"),
        ("input --id 100", "01 30 A4 30 43 30 36 02 30 30 36 30 03 E6 0D"),
        (
            "audio_mute mute --id group-a",
            "01 30 31 30 45 30 41 02 30 30 38 44 30 30 30 31 03 79 0D",
        ),
        (
            "power_control on --id all",
            "01 30 2A 30 41 30 43 02 43 32 30 33 44 36 30 30 30 31 03 18 0D",
        ),
        ("power_status_read --notation packed", "01304130413036023031443603740D"),
    ];
    for (line, expected) in table {
        let run = necscope(&[&["build"][..], &line.split(' ').collect::<Vec<_>>()].concat(), b"");
        assert_eq!((run.code, run.out.trim(), run.err.as_str()), (0, expected, ""), "{line}");
    }
}

#[test]
fn what_build_writes_in_any_notation_explain_reads() {
    for notation in ["hex", "packed", "c", "crestron", "amx", "extron", "decimal", "raw"] {
        let built = necscope(&["build", "volume", "26", "--notation", notation], b"").out;
        let read = necscope(&["explain", "--format=jsonl"], built.as_bytes()).lines();
        assert_eq!(
            read[0]["hex"], "01 30 41 30 45 30 41 02 30 30 36 32 30 30 31 41 03 00 0D",
            "{notation}"
        );
    }
}

#[test]
fn an_undocumented_value_is_built_with_a_warning() {
    let run = necscope(&["build", "backlight", "500"], b"");
    assert!(
        run.code == 0 && run.out.contains("30 31 46 34") && run.err.contains("0 to 100"),
        "{}",
        run.err
    );
}

#[test]
fn list_finds_by_section_word_and_code() {
    let list = |word| necscope(&["list", word], b"");
    let count = |word| list(word).out.lines().filter(|line| line.starts_with("  ")).count();
    assert_eq!((count("commands"), count("parameters")), (111, 481));
    assert!(
        list("00-10").out.contains("backlight") && list("C317").out.contains("model_name_read")
    );
    assert!(list("bad-bcc").out.contains("XOR"));
    assert!(list("backligth").code == 2 && list("backligth").err.contains("backlight"));
}
