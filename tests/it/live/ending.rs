//! Silence, and every way in which a live run ends.

use std::fs::{self, File};
use std::io::Write;

use crate::support::live::*;
use crate::support::{hex, script};

#[test]
fn silence_gives_up_a_stalled_frame_and_times_out_a_request() {
    let (server, folder) = (Server::new(), Folder::new());
    let file = folder.path("run.pcapng");
    let (mut run, address) = Running::bridge(&server.endpoint(), &["--timeout", "2s", "-w", &file]);
    let (controller, display) = (connect(address), server.accept());
    assert_forwarded(&request()[..10], &controller, &display);
    run.wait_for_records(1);
    assert_forwarded(&request()[10..], &controller, &display);
    run.wait_for_records(3);
    assert_forwarded(&request(), &controller, &display);
    let expected =
        ["request truncated", "noise noise", "notice no-reply", "request", "notice no-reply"];
    assert_eq!(outline(run.wait_for_records(5)), expected);

    assert_eq!(run.stop(Signal::SIGKILL), None);
    run.assert_recording_matches(&file, &["--timeout", "2s"]);
}

#[test]
fn a_signal_loses_nothing_that_was_received_and_reports_a_partial_frame_as_a_gap() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let (server, folder) = (Server::new(), Folder::new());
        let file = folder.path("run.pcapng");
        let (mut run, address) = Running::bridge(&server.endpoint(), &["-w", &file]);
        let (controller, display) = (connect(address), server.accept());
        exchange(&controller, &display);
        assert_forwarded(&request()[..12], &controller, &display);
        assert_eq!(run.stop(signal), Some(0));
        let expected = ["request", "reply to 1", "request capture-gap", "notice capture-gap"];
        assert_eq!(outline(&run.records), expected);
        assert!(run.messages.contains("3 frames in 1 stream: 0 errors"), "{}", run.messages);
        run.assert_recording_matches(&file, &[]);
    }
}

#[test]
fn count_ends_inside_a_read_and_still_says_that_a_side_is_missing() {
    let folder = Folder::new();
    let [port, file] = ["port", "run.pcapng"].map(|name| folder.path(name));
    let mut wire = plug_in(&port);
    let mut run = Running::start(&["--serial", &port, "--count", "2", "-w", &file]);
    run.wait_for_message("listening");
    wire.write_all(&["C0010", "C0012", "C0062"].map(script::bytes).concat()).unwrap();
    assert_eq!(run.wait_for_exit(), Some(0));
    assert_eq!(outline(&run.records), ["request", "request", "notice one-sided"]);
    assert!(run.messages.contains("2 frames in 1 stream"), "{}", run.messages);
    run.assert_recording_matches(&file, &[]);
}

#[test]
fn duration_ends_a_silent_source_of_any_kind() {
    let (server, folder) = (Server::new(), Folder::new());
    let [port, empty, file] = ["port", "empty.log", "run.pcapng"].map(|name| folder.path(name));
    fs::write(&empty, "").unwrap();
    let pty = format!("pty:{port}");
    for source in [&["--bridge", &pty, &server.endpoint()][..], &["-"], &["--follow", &empty]] {
        let mut run =
            Running::start(&[source, &["--duration", "200ms", "-w", &file, "--force"]].concat());
        assert_eq!(run.wait_for_exit(), Some(0), "{source:?}: {}", run.messages);
        assert!(run.messages.contains("0 frames in 0 streams"), "{}", run.messages);
        assert!(!exists(&port));
        run.assert_recording_matches(&file, &[]);
    }
}

#[test]
fn the_stale_link_of_a_killed_run_is_replaced() {
    let (server, folder) = (Server::new(), Folder::new());
    let port = folder.path("port");
    std::os::unix::fs::symlink("/dev/pts/999999", &port).unwrap();
    let mut run = Running::start(&["--bridge", &format!("pty:{port}"), &server.endpoint()]);
    run.wait_for_message("ready at");
    assert!(fs::metadata(&port).is_ok());
}

/// One exchange and then a request that is never answered, as each kind of writer would give it.
fn unanswered() -> [Vec<u8>; 2] {
    let line = |time, side, bytes: &[u8]| format!("09:41:{time} {side} {}\n", hex(bytes));
    let log = [
        line("01.000", "TX", &request()),
        line("01.050", "RX", &reply()),
        line("02.000", "TX", &request()),
    ];
    [script::capture("C0010 D000010000064004B C0010"), log.concat().into()]
}

#[test]
fn a_pipe_and_a_growing_file_are_live_too() {
    for (bytes, is_pipe) in unanswered().iter().flat_map(|it| [(it, true), (it, false)]) {
        let folder = Folder::new();
        let [growing, file] = ["growing", "run.pcapng"].map(|name| folder.path(name));
        let mut writer: Box<dyn Write> = Box::new(File::create(&growing).unwrap());
        let source: &[&str] = if is_pipe { &["-"] } else { &["--follow", &growing] };
        let mut run = Running::start(&[source, &["--timeout", "300ms", "-w", &file]].concat());
        if is_pipe {
            writer = Box::new(run.child.stdin.take().unwrap());
        }
        writer.write_all(bytes).unwrap();
        run.wait_for_records(4);
        assert_eq!(run.interrupt(), ["request", "reply to 1", "request", "notice no-reply"]);
        assert!(run.messages.contains("3 frames in 1 stream: 1 error"), "{}", run.messages);
        run.assert_recording_matches(&file, &["--timeout", "300ms"]);
    }
}

#[test]
fn stopping_a_pipe_in_mid_packet_or_mid_frame_is_no_error() {
    let capture = script::capture("C0010 D000010000064004B");
    let raw = [request(), reply(), request()[..12].to_vec()].concat();
    for bytes in [&capture[..capture.len() - 9], &raw] {
        let mut run = Running::start(&["-"]);
        run.child.stdin.as_ref().unwrap().write_all(bytes).unwrap();
        run.wait_for_records(2);
        assert_eq!(run.interrupt()[..2], ["request", "reply to 1"]);
        assert!(run.messages.contains(": 0 errors"), "{}", run.messages);
    }
}
