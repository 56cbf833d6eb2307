//! Running the program, and making conversations for it to read.

#[cfg(target_os = "linux")]
pub mod live;
#[cfg(target_os = "linux")]
pub mod recorded;
pub mod scene;
pub mod script;
pub mod simulator;
#[cfg(unix)]
pub mod terminal;

use serde_json::Value;

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

/// Runs necscope in the repository with `input` on standard input.
pub fn necscope(args: &[&str], input: &[u8]) -> Run {
    necscope_in(env!("CARGO_MANIFEST_DIR"), args, input)
}

pub fn necscope_in(folder: &str, args: &[&str], input: &[u8]) -> Run {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_necscope"));
    let command = command.current_dir(folder).env_remove("NO_COLOR");
    let output = command.args(args).write_stdin(input).output().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run {
        code: output.status.code().unwrap(),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}

impl Run {
    pub fn lines(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no JSON: {}", self.err))
    }
}

/// A temporary folder.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Writes the capture of `script`, and gives its path.
    pub fn capture(&self, name: &str, script: &str) -> String {
        std::fs::write(self.path(name), script::capture(script)).unwrap();
        self.path(name)
    }
}

/// The records of `input`.
pub fn decode(input: &[u8]) -> Vec<Value> {
    let run = necscope(&["decode", "-", "--format", "jsonl"], input);
    assert_eq!(run.code, 0, "{}", run.err);
    run.lines()
}

/// The codes of a record's findings.
pub fn codes(record: &Value) -> Vec<&str> {
    let findings = record["findings"].as_array().unwrap();
    findings.iter().map(|finding| finding["code"].as_str().unwrap()).collect()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

pub fn unhex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}
