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
        for path in paths {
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
    replay(fuzzing::log, &["fuzz/log", "logs"]);
}

#[test]
fn filter() {
    replay(fuzzing::filter, &["fuzz/filter"]);
}

/// A condition on each key, whether it depends on the bytes of a frame or on its context.
const CONDITION: &str = "(monitor == 3|name ~ model|finding|severity > info|latency > 1|time > 09:41:15\
    |stream|device|direction == reply|type == A|summary ~ 80|n > 3|kind == frame|code == C217|address\
    |source == 3|destination == 3|length > 6|bcc\\.valid|bcc\\.received|bcc\\.computed|reply_to|about\
    |hex ~ 303530|message|fix|line < 4|pin1 == 5|backlight > 50|model|reply)";

/// Frames that repeat, so that the caches of the writers are hit.
const WORDS: &[&str] =
    &["C0010", "C0010@2", "C0010!", "D0000100000640050", "BBE", "A01D6", ">0D0A"];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(128))]

    #[test]
    fn any_filter_is_parsed_or_refused_with_a_reason(
        text in r#"(time|n|hex|value|name| in |not |İ|[0-9:.TZx+-]{1,9}|[ (){}"'\\!=<>&|,~]|\PC){0,12}"#
    ) {
        fuzzing::filter(text.as_bytes());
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
