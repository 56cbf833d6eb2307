//! The bridge between TCP connections.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::thread;
use std::time::Duration;

use crate::support::live::*;
use crate::support::{codes, necscope};

fn reset(stream: TcpStream) {
    socket2::SockRef::from(&stream).set_linger(Some(Duration::ZERO)).unwrap();
}

fn next_read(mut stream: &TcpStream) -> Result<usize, ErrorKind> {
    stream.read(&mut [0; 64]).map_err(|error| error.kind())
}

#[test]
fn each_controller_gets_its_own_connection() {
    let (server, folder) = (Server::new(), Folder::new());
    let file = folder.path("run.pcapng");
    let (mut run, address) = Running::bridge(&server.endpoint(), &["-w", &file]);
    assert!(address.ip().is_loopback());
    let pairs = [(); 2].map(|()| (connect(address), server.accept()));
    pairs
        .iter()
        .for_each(|(controller, display)| assert_forwarded(&request(), controller, display));
    pairs
        .iter()
        .rev()
        .for_each(|(controller, display)| assert_forwarded(&reply(), display, controller));

    assert_eq!(run.interrupt(), ["request", "request", "reply to 2", "reply to 1"]);
    let name = format!("{} > {}", pairs[0].0.local_addr().unwrap(), server.address());
    assert_eq!(run.records[0]["stream"], name);
    assert!(run.messages.contains("4 frames in 2 streams: 0 errors"), "{}", run.messages);
    run.assert_recording_matches(&file, &[]);
}

#[test]
fn a_half_close_is_passed_on_and_the_reply_still_arrives() {
    let server = Server::new();
    let (mut run, address) = Running::bridge(&server.endpoint(), &[]);
    let (controller, display) = (connect(address), server.accept());
    assert_forwarded(&request(), &controller, &display);
    controller.shutdown(Shutdown::Write).unwrap();
    assert_eq!(next_read(&display), Ok(0));
    run.wait_for_message("the controller has closed its side");
    assert_forwarded(&reply(), &display, &controller);
    drop(display);
    assert_eq!(next_read(&controller), Ok(0));
    assert_eq!(run.interrupt(), ["request", "reply to 1"]);
}

#[test]
fn a_controller_that_has_gone_before_its_reply_is_reported() {
    let server = Server::new();
    let (mut run, address) = Running::bridge(&server.endpoint(), &[]);
    let (controller, mut display) = (connect(address), server.accept());
    assert_forwarded(&request(), &controller, &display);
    drop(controller);
    assert_eq!(next_read(&display), Ok(0));
    display.write_all(&reply()).unwrap();
    drop(display);
    assert_eq!(
        outline(run.wait_for_records(3)),
        ["request", "reply to 1", "notice closed-before-reply"]
    );
}

#[test]
fn refusals_and_resets_are_passed_on_and_end_nothing_else() {
    let ((socket, endpoint), folder) = (closed_port(), Folder::new());
    let file = folder.path("run.pcapng");
    let (mut run, address) = Running::bridge(&endpoint, &["-w", &file]);
    let refused = TcpStream::connect(address).map_err(|error| error.kind());
    assert_eq!(refused.and_then(|it| next_read(&it)), Err(ErrorKind::ConnectionReset));
    run.wait_for_records(1);

    socket.listen(8).unwrap();
    let server = Server(socket.into());
    let (controller, display) = (connect(address), server.accept());
    assert_forwarded(&request(), &controller, &display);
    reset(display);
    assert_eq!(next_read(&controller), Err(ErrorKind::ConnectionReset));
    run.wait_for_records(4);

    let (controller, display) = (connect(address), server.accept());
    exchange(&controller, &display);
    reset(controller);
    assert_eq!(next_read(&display), Err(ErrorKind::ConnectionReset));
    run.wait_for_records(7);
    assert_eq!(
        run.interrupt(),
        [
            "notice connection-refused",
            "request",
            "notice closed-before-reply no-reply",
            "notice connection-reset",
            "request",
            "reply to 5",
            "notice connection-reset",
        ]
    );
    run.assert_recording_matches(&file, &[]);
}

#[test]
fn either_side_may_listen_or_connect() {
    for (controller_listens, display_listens) in [(true, true), (true, false), (false, false)] {
        let servers = [controller_listens, display_listens].map(|it| it.then(Server::new));
        let [a, b] =
            servers.each_ref().map(|it| it.as_ref().map_or("listen:0".into(), Server::endpoint));
        let mut run = Running::start(&["--bridge", &a, &b]);
        let dialled = servers.each_ref().map(|it| it.is_none().then(|| connect(run.address())));
        let accepted = servers.each_ref().map(|it| it.as_ref().map(Server::accept));
        let end = |side: usize| dialled[side].as_ref().or(accepted[side].as_ref()).unwrap();
        exchange(end(0), end(1));
        assert_eq!(run.interrupt(), ["request", "reply to 1"], "{a} {b}");
        let name = format!("{} > {}", end(0).local_addr().unwrap(), end(1).local_addr().unwrap());
        assert_eq!(run.records[0]["stream"], name);
    }
}

#[test]
fn forwarding_goes_on_while_the_output_is_blocked() {
    let server = Server::new();
    let (mut run, address) = Running::bridge(&server.endpoint(), &[]);
    let (controller, display) = (connect(address), server.accept());
    // These fill the pipe that nobody is reading, and the flood then fills every queue.
    (0..200).for_each(|_| exchange(&controller, &display));
    run.wait_until_blocked();
    let flood = (0x80..=0xFF).collect::<Vec<u8>>().repeat(1 << 18);
    let mut arrived = vec![0; flood.len()];
    thread::scope(|scope| {
        scope.spawn(|| (&controller).write_all(&flood).unwrap());
        (&display).read_exact(&mut arrived).unwrap();
    });
    assert!(arrived == flood);
    exchange(&controller, &display);

    run.interrupt();
    let (mut decoded, mut given_up) = (0, 0);
    for record in &run.records {
        decoded += record["hex"].as_str().map_or(0, |hex| hex.len().div_ceil(3));
        if codes(record) == ["limit-reached"] {
            let size = record["summary"].as_str().unwrap().split(' ').next().unwrap();
            given_up += size.parse::<usize>().unwrap();
        }
    }
    assert!(given_up > 0);
    assert_eq!(decoded + given_up, flood.len() + 201 * (request().len() + reply().len()));
}

#[test]
fn what_cannot_be_opened_is_refused_with_advice() {
    let (server, folder) = (Server::new(), Folder::new());
    let (taken, file) = (format!("listen:{}", server.address()), folder.path("notes"));
    std::fs::write(&file, "mine").unwrap();
    let (pty, missing) = (format!("pty:{file}"), folder.path("ttyUSB9"));
    let free = Server::new().address();
    let (here, back_here) = (format!("listen:{free}"), format!("tcp:{free}"));
    for (args, message) in [
        (&["--bridge", &taken, &server.endpoint()][..], "Stop the program that has the port"),
        (&["--bridge", &here, &back_here], "would connect to itself"),
        (&["--bridge", &pty, &server.endpoint()], "never replaced"),
        (&["--bridge", "listen:0", "tcp:7142"], "expected a host"),
        (&["--serial", &missing], "necscope devices"),
        (&["--serial", &file], "cannot open it as a serial port"),
        (&["--serial", "a", "--serial", "b", "--serial", "c"], "at most twice"),
        (&["--serial", &missing, &file], "cannot be used with"),
        // What follows depends on whether this machine has a way to capture.
        (&["--interface", "nosuch0"], "error: nosuch0: "),
    ] {
        let run = necscope(&[&["decode", "--duration", "5"], args].concat(), b"");
        assert!(run.code == 2 && run.err.contains(message), "{args:?}: {}", run.err);
    }
    assert_eq!(std::fs::read(&file).unwrap(), b"mine");
}
