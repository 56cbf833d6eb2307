//! Sockets, COM ports and interfaces. A COM port is a pseudo-terminal here.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr};
use std::thread;
use std::time::Duration;

use super::wine;
use crate::support::live::*;

fn bridge(display: &str) -> (Running, SocketAddr) {
    let mut run = Running::decode(wine::command(), &["--bridge", "listen:0", display]);
    let address = run.address();
    (run, address)
}

fn assert_backlight_is_set(endpoint: &str) {
    let sent = wine::necscope(&["send", endpoint, "backlight", "80"]);
    assert!(sent.code == 0 && sent.out.contains("set to 80 of 100"), "{}{}", sent.out, sent.err);
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn send_reaches_the_simulator_through_the_bridge_over_tcp() {
    let mut simulator = Running::spawn(wine::command().args(["simulate", "listen:0"]));
    let (mut run, address) = bridge(&format!("tcp:{}", simulator.address()));
    assert_backlight_is_set(&format!("tcp:{address}"));
    assert_eq!(outline(run.wait_for_records(2)), ["request", "reply to 1"]);
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn the_bridge_passes_a_half_close_on() {
    let server = Server::new();
    let (_run, address) = bridge(&server.endpoint());
    let (controller, display) = (connect(address), server.accept());
    assert_forwarded(&request(), &controller, &display);
    controller.shutdown(Shutdown::Write).unwrap();
    assert_eq!((&display).read(&mut [0]).unwrap(), 0);
    assert_forwarded(&reply(), &display, &controller);
    drop(display);
    assert_eq!((&controller).read(&mut [0]).unwrap(), 0);
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn send_reaches_the_simulator_over_com_ports() {
    let (near, far) = (wine::plug_in("COM71"), wine::plug_in("COM72"));
    for (from, to) in [(&near, &far), (&far, &near)] {
        let (mut from, mut to) = (from.try_clone().unwrap(), to.try_clone().unwrap());
        thread::spawn(move || std::io::copy(&mut from, &mut to));
    }
    let mut simulator = Running::spawn(wine::command().args(["simulate", "serial:COM72"]));
    simulator.wait_for_message("COM72");
    assert_backlight_is_set("serial:COM71");
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn a_slow_com_port_gets_every_byte_once() {
    let mut display = wine::plug_in("COM73");
    let (mut run, address) = bridge("serial:COM73");
    let mut controller = connect(address);
    exchange(&controller, &display);
    assert_eq!(outline(run.wait_for_records(2)), ["request", "reply to 1"]);

    // This is more than a pseudo-terminal holds, so the writes wait for the slow reader.
    let sent: Vec<u8> = (0..20_000).flat_map(|it| format!("{it:05} ").into_bytes()).collect();
    let mut arrived = vec![0; sent.len()];
    thread::scope(|scope| {
        scope.spawn(|| controller.write_all(&sent).unwrap());
        for part in arrived.chunks_mut(1000) {
            thread::sleep(Duration::from_millis(20));
            display.read_exact(part).unwrap();
        }
    });
    assert!(arrived == sent);
    exchange(&controller, &display);
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn a_com_port_that_is_stuck_or_missing_is_reported() {
    let _display = wine::plug_in("COM74");
    let (mut run, address) = bridge("serial:COM74");
    let mut controller = connect(address);
    thread::spawn(move || controller.write_all(&vec![b'x'; 200_000]));
    // Unread records would hold up the warning.
    run.wait_for_records(1);
    run.wait_for_message("(the port does not take the bytes), and is not repeated");

    let missing = wine::necscope(&["decode", "--serial", "COM99"]);
    assert!(missing.err.contains("no such port. `necscope devices`"), "{}", missing.err);
}

/// The times of the capture are far from the wall clock, as Npcap's come to be.
#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn dumpcap_is_found_in_wiresharks_folder_and_ends_with_necscope() {
    let devices = wine::necscope(&["devices"]).out;
    assert!(devices.contains(r"  Ethernet 2  \Device\NPF_"), "{devices}");
    let (folder, server) = (Folder::new(), Server::new());
    let capture = folder.capture("site.pcap", "C0010 D000010000064004B C0010");
    let filter = format!("tcp src port {}", server.address().port());
    for (interface, signal) in [("Ethernet 2", Signal::SIGINT), ("Wi-Fi", Signal::SIGKILL)] {
        let mut necscope = wine::command();
        necscope.env("CAPTURE", &capture);
        let args = ["-i", interface, "-f", &filter, "--timeout", "1s"];
        let mut run = Running::decode(necscope, &args);
        let expected = ["request", "reply to 1", "request", "notice no-reply"];
        assert_eq!(outline(run.wait_for_records(4)), expected);
        assert_eq!(processes_with(&filter), 3, "necscope, its supervisor and dumpcap");
        assert_eq!(run.stop(signal), (signal == Signal::SIGINT).then_some(0), "{}", run.messages);
        assert_eq!(run.messages.contains("no promiscuous mode"), interface == "Wi-Fi");
        wait_until("dumpcap has ended", || processes_with(&filter) == 0);
    }
}
