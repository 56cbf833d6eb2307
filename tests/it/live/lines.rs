//! Serial taps, and bridges with a serial port or a pty on either side.

use std::io::{Read, Write};
use std::net::Shutdown;

use crate::support::live::*;
use crate::support::necscope;

#[test]
fn a_tap_pairs_its_two_ports_in_either_order_and_never_writes() {
    for requests in [0, 1] {
        let folder = Folder::new();
        let [a, b, file] = ["a", "b", "run.pcapng"].map(|name| folder.path(name));
        let wires = [plug_in(&a), plug_in(&b)];
        let mut run = Running::start(&["--serial", &a, "--serial", &b, "-w", &file]);
        run.wait_for_message("9600 baud, 8N1");
        (&wires[requests]).write_all(&request()).unwrap();
        run.wait_for_records(1);
        reply().chunks(5).for_each(|part| (&wires[1 - requests]).write_all(part).unwrap());
        run.wait_for_records(2);
        assert_eq!(run.interrupt(), ["request", "reply to 1"]);
        run.assert_recording_matches(&file, &[]);
        for mut wire in wires {
            assert!(wire.read(&mut [0]).is_err(), "something was written to the line");
        }
    }
}

#[test]
fn an_unplugged_adapter_is_reopened_and_its_silence_is_no_fault() {
    let folder = Folder::new();
    let [a, b, file] = ["a", "b", "run.pcapng"].map(|name| folder.path(name));
    let (mut requests, replies) = (plug_in(&a), plug_in(&b));
    let mut run = Running::start(&["--serial", &a, "--serial", &b, "-w", &file]);
    run.wait_for_message("listening");
    unplug(&b, replies);
    run.wait_for_message("is disconnected");
    run.wait_for_records(1);
    requests.write_all(&crate::support::script::bytes("A01D6")).unwrap();
    run.wait_for_records(3);

    let mut replies = plug_in(&b);
    run.wait_for_message("has been reopened");
    requests.write_all(&request()).unwrap();
    run.wait_for_records(4);
    replies.write_all(&reply()).unwrap();
    run.wait_for_records(5);
    let gap = "notice capture-gap";
    assert_eq!(run.interrupt(), [gap, "request", gap, "request", "reply to 4"]);
    run.assert_recording_matches(&file, &[]);
}

#[test]
fn a_pty_is_raw_outlives_its_client_and_connects_when_there_is_something_to_send() {
    let (server, folder) = (Server::new(), Folder::new());
    let [port, file] = ["port", "run.pcapng"].map(|name| folder.path(name));
    let mut run =
        Running::start(&["--bridge", &format!("pty:{port}"), &server.endpoint(), "-w", &file]);
    run.wait_for_message("ready at");
    for _ in 0..2 {
        let controller = open_port(&port);
        (&controller).write_all(&request()).unwrap();
        let display = server.accept();
        (&display).read_exact(&mut request()).unwrap();
        let every_byte: Vec<u8> = (0..=255).collect();
        assert_forwarded(&reply(), &display, &controller);
        assert_forwarded(&every_byte, &controller, &display);
        assert_forwarded(&every_byte, &display, &controller);
        display.shutdown(Shutdown::Write).unwrap();
        assert_eq!((&display).read(&mut [0]).unwrap(), 0);
    }
    let replies: Vec<_> =
        run.interrupt().into_iter().filter(|it| it.starts_with("reply to")).collect();
    assert_eq!(replies.len(), 2);
    assert!(!exists(&port));
    run.assert_recording_matches(&file, &[]);
}

#[test]
fn a_request_that_finds_no_display_is_still_shown() {
    let ((_socket, endpoint), folder) = (closed_port(), Folder::new());
    let port = folder.path("port");
    let mut run = Running::start(&["--bridge", &format!("pty:{port}"), &endpoint]);
    run.wait_for_message("ready at");
    open_port(&port).write_all(&request()).unwrap();
    assert_eq!(
        outline(run.wait_for_records(3)),
        ["request", "notice no-reply", "notice connection-refused"]
    );
}

#[test]
fn controllers_share_a_serial_display_and_each_gets_its_own_replies() {
    let folder = Folder::new();
    let [port, file] = ["port", "run.pcapng"].map(|name| folder.path(name));
    let display = plug_in(&port);
    let (mut run, address) = Running::bridge(&format!("serial:{port}"), &["-w", &file]);
    let (first, second) = (connect(address), connect(address));
    [&first, &second].into_iter().for_each(|controller| exchange(controller, &display));
    assert_forwarded(&request(), &first, &display);
    first.shutdown(Shutdown::Write).unwrap();
    run.wait_for_message("the controller has closed its side");
    assert_forwarded(&reply(), &display, &first);
    assert_eq!((&first).read(&mut [0]).unwrap(), 0);

    let pairs = ["request", "reply to 1", "request", "reply to 3", "request", "reply to 5"];
    assert_eq!(run.interrupt(), pairs);
    assert_eq!(run.records[2]["stream"], format!("{} > {port}", second.local_addr().unwrap()));
    run.assert_recording_matches(&file, &[]);
}

#[test]
fn two_lines_are_joined_again_after_an_unplugging() {
    let folder = Folder::new();
    let [near, far, file] = ["near", "far", "run.pcapng"].map(|name| folder.path(name));
    let display = plug_in(&far);
    let ends = [format!("pty:{near}"), format!("serial:{far}")];
    let mut run = Running::start(&["--bridge", &ends[0], &ends[1], "-w", &file]);
    run.wait_for_message("bridging");
    let controller = open_port(&near);
    exchange(&controller, &display);
    unplug(&far, display);
    run.wait_for_message("is disconnected");
    let display = plug_in(&far);
    run.wait_for_message("has been reopened");
    exchange(&controller, &display);
    let expected = ["request", "reply to 1", "notice capture-gap", "request", "reply to 4"];
    assert_eq!(run.interrupt(), expected);
    run.assert_recording_matches(&file, &[]);
}

#[test]
fn devices_lists_loopback_with_libpcap_or_without() {
    let run = necscope(&["devices"], b"");
    assert_eq!(run.code, 0, "{}", run.err);
    assert!(
        run.out.lines().any(|line| line.split_whitespace().next() == Some("lo")),
        "{}",
        run.out
    );
    assert!(run.out.contains("Serial ports"));
}
