//! Text logs and raw bytes, read by the real program.

mod evidence;
mod layouts;
mod losses;
mod robustness;
mod samples;
mod saved;
mod streams;
mod structured;

use std::io::Write;

use serde_json::Value;

use crate::support::{codes, necscope};

/// A request for the power status of monitor 1, and the reply that it is on.
const REQUEST: &str = "01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D";
const REPLY: &str =
    "01 30 30 41 42 31 32 02 30 32 30 30 44 36 30 30 30 30 30 34 30 30 30 31 03 74 0D";

struct Decoded {
    records: Vec<Value>,
    messages: String,
    status: i32,
}

impl Decoded {
    /// The `key` of each record of this `kind`; null is the empty string.
    fn of(&self, kind: &str, key: &str) -> Vec<&str> {
        let records = self.records.iter().filter(|record| record["kind"] == kind);
        records.map(|record| record[key].as_str().unwrap_or_default()).collect()
    }

    fn frames(&self, key: &str) -> Vec<&str> {
        self.of("frame", key)
    }

    /// The distinct codes of all findings.
    fn findings(&self) -> Vec<&str> {
        let mut codes: Vec<&str> = self.records.iter().flat_map(codes).collect();
        codes.sort_unstable();
        codes.dedup();
        codes
    }
}

fn decode(log: impl AsRef<[u8]>) -> Decoded {
    decode_with(log, &[])
}

/// Decodes `log` from a file, because a pipe would be read as a live source.
fn decode_with(log: impl AsRef<[u8]>, options: &[&str]) -> Decoded {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(log.as_ref()).unwrap();
    let args = ["decode", "--format", "jsonl", file.path().to_str().unwrap()];
    let run = necscope(&[&args, options].concat(), b"");
    assert!(!run.err.contains("panicked"), "{}", run.err);
    Decoded { records: run.lines(), messages: run.err, status: run.code }
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/logs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn filled(log: &str) -> String {
    log.replace("REQUEST", REQUEST).replace("REPLY", REPLY)
}
