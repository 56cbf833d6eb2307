//! The checks of the fuzz targets, on stable Rust: on each input that was kept, and on the samples.

use std::fs;
use std::panic::catch_unwind;
use std::path::Path;

use necscope::fuzzing;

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
