//! The checks of the fuzz targets, on stable Rust: on the kept inputs, the samples and random input.

use std::fs;
use std::panic::catch_unwind;
use std::path::Path;

use necscope::fuzzing;
use proptest::prelude::*;

use crate::support::script::bytes;

fn replay(check: fn(&[u8]), folders: &[&str]) {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
    for folder in folders {
        let paths = fs::read_dir(data.join(folder)).unwrap().map(|entry| entry.unwrap().path());
        for path in paths.filter(|path| path.is_file()) {
            let input = fs::read(&path).unwrap();
            assert!(catch_unwind(|| check(&input)).is_ok(), "{} fails", path.display());
        }
    }
}

#[test]
fn frame() {
    replay(fuzzing::frame, &["fuzz/frame"]);
}

#[test]
fn conversation() {
    replay(fuzzing::conversation, &["fuzz/conversation"]);
}

#[test]
fn payload() {
    replay(fuzzing::payload, &["fuzz/payload"]);
}

#[test]
fn capture() {
    replay(fuzzing::capture, &["fuzz/capture", "captures"]);
}

#[test]
fn log() {
    replay(fuzzing::log, &["fuzz/log", "logs", "logs/site"]);
}

#[test]
fn lint() {
    replay(fuzzing::lint, &["fuzz/lint", "written"]);
}

#[test]
fn filter() {
    replay(fuzzing::filter, &["fuzz/filter"]);
}

#[test]
fn site() {
    replay(fuzzing::site, &["fuzz/site"]);
}

/// Runs `check` on random plans after `prefix`. `PLANS=5000` tries more of them.
fn random_plans(check: fn(&[u8]), prefix: &str, most: usize) {
    let count = std::env::var("PLANS").map_or(40, |count| count.parse().unwrap());
    let fails = |seed: &u64| {
        let mut random = fastrand::Rng::with_seed(*seed);
        // Small numbers are the usual choices, so they make the longer stories.
        let mask = [0xFF, 0x3F, 0x1B][random.usize(..3)];
        let plan = (0..random.usize(..most)).map(|_| random.u8(..) & mask);
        let input: Vec<u8> = prefix.bytes().chain(plan).collect();
        catch_unwind(|| check(&input)).inspect_err(|_| eprintln!("input: {input:02X?}")).is_err()
    };
    assert_eq!((0..count).filter(fails).count(), 0);
}

#[test]
fn planned_sites() {
    random_plans(fuzzing::site, "", 120);
}

#[test]
fn planned_segments() {
    random_plans(fuzzing::capture, "TCP", 60);
    random_plans(fuzzing::capture, "MIR", 60);
}

#[test]
fn planned_archives() {
    random_plans(fuzzing::capture, "ARC", 40);
}

#[test]
fn planned_tables() {
    random_plans(fuzzing::log, "ROWS", 60);
    random_plans(fuzzing::lint, "ROWS", 60);
}

/// A condition on each key, whether it depends on the bytes of a frame or on its context.
const CONDITION: &str = "(monitor == 3|name ~ model|finding|severity > info|latency > 1|time > 09:41:15\
    |stream|device|direction == reply|type == A|summary ~ 80|n > 3|kind == frame|code == C217|address\
    |source == 3|destination == 3|length > 6|bcc\\.valid|bcc\\.received|bcc\\.computed|reply_to|about\
    |hex ~ 303530|message|fix|line < 4|pin1 == 5|backlight > 50|model|reply)";

/// Frames that repeat, so that the caches of the writers are hit.
const WORDS: &[&str] =
    &["C0010", "C0010@2", "C0010!", "D0000100000640050", "BBE", "A01D6", ">0D0A"];

const WRITTEN: &[&str] = &[
    "on = 01 30 41 30 41 30 43 02 43 32 30 33 44 36 30 30 30 31 03 73 0D",
    r#"f"\x010{id}0E0A\x020062{value:04X}\x03" + bcc + "\r""#,
    "{0x01, '0', id, '0', 'C', '0', '6', STX, // get\n 48, 48, 54, 50, ETX, (byte)0x01, 13}",
    r#"Chr(1) & "0A0A06" & Chr(2) & "01D6" & Chr(3) & "t" & vbCr"#,
    "\"0130\" + id + \"304130360230314436\" + \"03740D\"",
    "00AB120200D60000040001t",
    "$02,'C203D60001',$03",
];
const SYNTAX: &str = r#"([ ,'"\\$%{}()+.#\n0-3Dé–]|\\x0[123D]|0x|BCC|/\*|id){0,3}"#;

proptest! {
    #![proptest_config(ProptestConfig::with_cases(128))]

    #[test]
    fn any_filter_is_parsed_or_refused_with_a_reason(
        text in r#"(time|n|hex|value|name| in |not |İ|[0-9:.TZx+-]{1,9}|[ (){}"'\\!=<>&|,~]|\PC){0,12}"#
    ) {
        fuzzing::filter(text.as_bytes());
    }

    #[test]
    fn any_edit_of_a_written_frame_gets_only_sound_fixes(
        text in prop::sample::select(WRITTEN),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..6usize, SYNTAX), 0..4)
    ) {
        let mut text = text.as_bytes().to_vec();
        for (place, size, new) in edits {
            let at = place.index(text.len());
            text.splice(at..text.len().min(at + size), new.bytes());
        }
        fuzzing::lint(&text);
    }

    #[test]
    fn any_edit_of_a_frame_gets_only_sound_fixes(
        word in prop::sample::select(WORDS),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..5usize, "[\x00-\x03\r0-9A-Fa*]{0,4}"), 1..3)
    ) {
        let mut frame = bytes(word);
        for (place, size, new) in edits {
            let at = place.index(frame.len() + 1);
            frame.splice(at..frame.len().min(at + size), new.bytes());
        }
        fuzzing::frame(&frame);
    }

    #[test]
    fn a_cached_filter_agrees_with_an_uncached_one(
        text in prop::string::string_regex(&format!(r"!?{CONDITION}( (and|or) !?{CONDITION}){{0,4}}")).unwrap()
    ) {
        fuzzing::filter(text.as_bytes());
    }

    #[test]
    fn a_used_writer_agrees_with_a_new_one(
        settings: u8,
        steps in prop::collection::vec((any::<u8>().prop_filter("the clock steps back", |it| it >> 2 & 7 != 7), prop::sample::select(WORDS)), 0..12)
    ) {
        let step = |&(control, word)| [vec![control, bytes(word).len() as u8], bytes(word)].concat();
        fuzzing::conversation(&[vec![settings], steps.iter().flat_map(step).collect()].concat());
    }
}
