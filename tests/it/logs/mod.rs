//! Text logs and raw bytes, read by the real program.

mod layouts;
mod losses;
mod samples;
mod saved;
mod streams;

use std::io::Write;
use std::process::Command;

use serde_json::Value;

/// Reading the power status of monitor 1, and the answer that it is on.
const ASK: &str = "01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D";
const ANSWER: &str =
    "01 30 30 41 42 31 32 02 30 32 30 30 44 36 30 30 30 30 30 34 30 30 30 31 03 74 0D";

struct Decoded {
    records: Vec<Value>,
    messages: String,
    status: Option<i32>,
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

    /// The codes of its findings, each once.
    fn findings(&self) -> Vec<&str> {
        let findings =
            self.records.iter().flat_map(|record| record["findings"].as_array().unwrap());
        let mut codes: Vec<&str> =
            findings.map(|finding| finding["code"].as_str().unwrap()).collect();
        codes.sort_unstable();
        codes.dedup();
        codes
    }
}

fn decode(log: impl AsRef<[u8]>) -> Decoded {
    decode_with(log, &[])
}

fn decode_with(log: impl AsRef<[u8]>, options: &[&str]) -> Decoded {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(log.as_ref()).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    let output = command
        .args(["decode", "--format", "jsonl"])
        .args(options)
        .arg(file.path())
        .output()
        .unwrap();
    let lines = String::from_utf8(output.stdout).unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert!(!messages.contains("panicked"), "{messages}");
    let records = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    Decoded { records, messages, status: output.status.code() }
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/logs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

fn unhex(text: &str) -> Vec<u8> {
    text.split(' ').map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect()
}

fn frame(to: u8, from: u8, kind: char, payload: &str) -> Vec<u8> {
    let mut frame = vec![1, b'0', to, from];
    frame.extend(format!("{kind}{:02X}\x02{payload}\x03", payload.len() + 2).bytes());
    frame.extend([frame[1..].iter().fold(0, |bcc, byte| bcc ^ byte), b'\r']);
    frame
}
