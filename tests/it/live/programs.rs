//! Capture through dumpcap and tcpdump.

use std::process::Command;

use crate::support::live::*;

const PROGRAMS: [&str; 2] = ["dumpcap", "tcpdump"];

fn through(program: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_necscope"));
    command.env("NECSCOPE_CAPTURE_PROGRAM", program);
    command
}

fn failure(program: &str, args: &[&str]) -> String {
    let mut run = Running::decode(through(program), args);
    assert_eq!(run.wait_for_exit(), Some(2), "{}", run.messages);
    run.messages.clone()
}

#[test]
fn a_missing_program_is_named() {
    let message = failure("/nowhere/dumpcap", &["-i", "lo"]);
    assert!(message.contains("names /nowhere/dumpcap, which cannot be run"), "{message}");
    let devices = through("/nowhere/dumpcap").arg("devices").output().unwrap();
    assert!(devices.status.success() && devices.stderr.starts_with(b"warning: --interface: "));
}

#[test]
#[ignore = "needs dumpcap, tcpdump and the right to capture"]
fn requests_time_out_and_the_last_exchange_is_kept() {
    for program in PROGRAMS {
        let (server, folder) = (Server::new(), Folder::new());
        let (port, file) = (server.address().port().to_string(), folder.path("run.pcapng"));
        let filter = format!("tcp port {port}");
        let args = ["-i", "lo", "-f", &filter, "--port", &port, "--timeout", "2s", "-w", &file];
        let mut run = Running::decode(through(program), &args);
        run.wait_for_message(&format!("capturing on lo with {program}"));
        let (controller, display) = (connect(server.address()), server.accept());
        assert_forwarded(&crate::support::script::bytes("A01D6"), &controller, &display);
        run.wait_for_records(2);
        exchange(&controller, &display);
        assert_eq!(run.interrupt(), ["request", "notice no-reply", "request", "reply to 3"]);
        assert_eq!(processes_with(&filter), 0, "{program} has outlived necscope");
        run.assert_recording_matches(&file, &["--timeout", "2s"]);
    }
}

#[test]
#[ignore = "needs dumpcap, tcpdump and the right to capture"]
fn an_idle_program_ends_when_necscope_is_killed() {
    for program in PROGRAMS {
        let server = Server::new();
        let filter = format!("tcp dst port {}", server.address().port());
        let mut run = Running::decode(through(program), &["-i", "lo", "-f", &filter]);
        run.wait_for_message("capturing on lo");
        assert_eq!(processes_with(&filter), 3, "necscope, its supervisor and {program}");
        run.stop(Signal::SIGKILL);
        wait_until("the program has ended", || processes_with(&filter) == 0);
    }
}

#[test]
#[ignore = "needs dumpcap, tcpdump and the right to capture"]
fn their_lists_and_errors_come_in_plain_words() {
    for program in PROGRAMS {
        let devices = String::from_utf8(through(program).arg("devices").output().unwrap().stdout);
        assert!(
            devices.unwrap().lines().any(|it| it.starts_with("  lo ") && it.contains("Loopback"))
        );
        let message = failure(program, &["-i", "lo; true"]);
        assert!(message.starts_with("error: lo; true: no such interface. "), "{message}");
        let message = failure(program, &["-i", "lo", "-f", "port of"]);
        assert!(message.contains("filter is wrong: unknown port 'of'. See"), "{message}");
    }
}

#[test]
#[ignore = "needs dumpcap, tcpdump, python3, iproute2 and the right to make a network namespace"]
fn the_filter_suits_the_link_type() {
    let mirror = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/mirror.py");
    for (program, interface) in PROGRAMS.iter().flat_map(|it| [(it, "laptop"), (it, "any")]) {
        let output = Command::new("unshare")
            .args(["--net", "python3", mirror, "tests/data/captures/qinq.pcap"])
            .args([env!("CARGO_BIN_EXE_necscope"), "decode", "--count", "10", "--duration", "30s"])
            .args(["-i", interface])
            .env("NECSCOPE_CAPTURE_PROGRAM", program)
            .output();
        let messages = String::from_utf8(output.unwrap().stdout).unwrap();
        assert!(messages.contains("10 frames"), "{program} on {interface}: {messages}");
    }
}
