//! A closed pipe ends the program quietly, and leaves its exit status as it would have been.

use std::fs;
use std::io::{self, PipeWriter, Write};
use std::process::{Command, Stdio};

use crate::support::script::{bytes, capture};
use crate::support::simulator::Simulator;
use crate::support::{Folder, hex};

const HEALTHY: &str = "C0010 D0000100000640046";

fn closed_pipe() -> PipeWriter {
    let (_, mut writer) = io::pipe().unwrap();
    // A process that another test is starting may hold the reading end for a moment.
    while writer.write(b"\n").is_ok() {}
    writer
}

/// Gives the exit status, and what was written to standard error.
fn run(args: &[&str], out: impl Into<Stdio>, err: impl Into<Stdio>) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    let output = command.args(args).stdout(out).stderr(err).output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

fn assert_status(status: i32, args: &[&str]) {
    let (code, usual) = run(args, Stdio::null(), Stdio::piped());
    assert_eq!(code, Some(status), "{args:?}: {usual}");
    let (code, messages) = run(args, closed_pipe(), Stdio::piped());
    assert_eq!(code, Some(status), "closed output, {args:?}: {messages}");
    assert!(messages.lines().all(|line| usual.contains(line)), "{args:?}: {messages}");
    assert_eq!(messages.contains("error:"), status == 2, "{args:?}: {messages}");
    assert_eq!(run(args, Stdio::null(), closed_pipe()).0, code, "closed errors, {args:?}");
    assert_eq!(run(args, closed_pipe(), closed_pipe()).0, code, "both closed, {args:?}");
}

/// The only message may be the file's type, which comes before anything is written.
fn assert_ends_quietly(status: i32, args: &[&str], out: impl Into<Stdio>) {
    let (code, messages) = run(args, out, Stdio::piped());
    assert_eq!(code, Some(status), "{args:?}: {messages}");
    assert!(messages.lines().all(|line| line.ends_with("pcapng, Ethernet")), "{messages}");
}

/// A capture of `script` whose last packet is cut short.
fn truncated(folder: &Folder, script: &str) -> String {
    let (path, bytes) = (folder.path("truncated.pcapng"), capture(script));
    fs::write(&path, &bytes[..bytes.len() - 9]).unwrap();
    path
}

#[test]
fn subcommands_that_read_files_keep_their_status() {
    let folder = Folder::new();
    let healthy = folder.capture("healthy.pcapng", HEALTHY);
    let faulty = folder.capture("faulty.pcapng", "C0010! BBE");
    // The damage comes several batches after the first write.
    let damaged = truncated(&folder, &format!("{HEALTHY} ").repeat(2000));
    for format in ["text", "json", "html"] {
        for (status, file) in [(0, &healthy), (1, &faulty), (2, &damaged)] {
            assert_status(status, &["check", file, "--format", format]);
        }
    }
    for format in ["text", "jsonl", "csv", "pcapng"] {
        assert_status(0, &["decode", &faulty, "--format", format]);
        assert_status(2, &["decode", &damaged, "--format", format]);
    }
    assert_status(2, &[&damaged]);
    for (status, file) in [(0, &healthy), (1, &faulty), (2, &damaged)] {
        assert_status(status, &["diff", &healthy, file]);
        assert_status(status, &["diff", &healthy, file, "--format", "json"]);
    }
    assert_status(0, &["replay", &healthy, "tcp:localhost", "--dry-run"]);
    assert_status(2, &["replay", &damaged, "tcp:localhost", "--dry-run"]);
}

#[test]
fn subcommands_without_a_source_keep_their_status() {
    for (status, word) in [(0, "C0010"), (1, "C0010!")] {
        assert_status(status, &["explain", &hex(&bytes(word))]);
        assert_status(status, &["explain", &hex(&bytes(word)), "--format", "jsonl"]);
    }
    for args in [&["list"][..], &["build", "volume"], &["man"], &["completions", "bash"], &["-h"]] {
        assert_status(0, args);
    }
    assert_status(0, &["devices"]);
    assert_status(2, &["build", "nothing"]);
    assert_status(2, &["--no-such-option"]);
}

#[test]
fn subcommands_that_send_wait_for_their_replies() {
    // The request is listed, and so the closed pipe is found, before the reply comes.
    let simulator = Simulator::start(&["--quiet", "--delay", "100ms"]);
    let (display, folder) = (simulator.tcp(), Folder::new());
    assert_status(0, &["send", &display, "volume"]);
    assert_status(1, &["send", &display, "1234"]);
    for (status, script) in [(0, HEALTHY), (1, "C0010 D0000100000640001")] {
        assert_status(status, &["replay", &folder.capture("site.pcapng", script), &display]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_recording_does_not_cut_a_check_short() {
    let folder = Folder::new();
    let late_fault =
        folder.capture("late.pcapng", &(format!("{HEALTHY} ").repeat(2000) + "C0010!"));
    let fifo = folder.path("fifo");
    nix::unistd::mkfifo(&*fifo, nix::sys::stat::Mode::S_IRWXU).unwrap();
    let args = ["check", &late_fault, "-w", &fifo];
    std::thread::scope(|scope| {
        scope.spawn(|| drop(fs::File::open(&fifo).unwrap()));
        assert_ends_quietly(1, &args, Stdio::null());
    });
}

#[test]
fn a_closed_pipe_ends_a_live_source() {
    let folder = Folder::new();
    let file = folder.capture("growing.pcapng", HEALTHY);
    for format in ["text", "pcapng"] {
        let args = ["decode", "--follow", &file, "--format", format];
        assert_ends_quietly(0, &args, closed_pipe());
    }
    let mut simulator = Simulator::start(&[]);
    drop(simulator.process.stdout.take());
    while simulator.process.try_wait().unwrap().is_none() {
        run(&["send", &simulator.tcp(), "volume"], Stdio::null(), Stdio::null());
    }
    assert!(simulator.process.wait().unwrap().success());
    assert!(simulator.messages.all(|line| !line.unwrap().contains("error")));
}

#[test]
fn decode_does_not_read_on_through_a_large_file() {
    let folder = Folder::new();
    let path = truncated(&folder, &format!("{HEALTHY} ").repeat(50_000));
    assert!(fs::metadata(&path).unwrap().len() > 16 << 20);
    assert_ends_quietly(0, &["decode", &path], closed_pipe());
}

#[cfg(target_os = "linux")]
#[test]
fn any_other_failure_to_write_is_an_error() {
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    let (code, messages) = run(&["list"], full, Stdio::piped());
    assert!(code == Some(2) && messages.contains("No space left"), "{messages}");
}
