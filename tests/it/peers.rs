//! Live traffic and recordings against real peers: the vendor's SDK, libpcap, tcpdump and tshark.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};
use std::thread;

use crate::support::live::*;
use crate::support::recorded::sources;
use crate::support::{codes, hex, necscope, script};
use serde_json::Value;

/// What the SDK must send, and what it is answered.
const EXCHANGES: [(&str, &str); 3] = [
    ("A01D6", "B0200D60000040001"),
    ("C0010", "D000010000064004B"),
    ("E00100050", "F0000100000640050"),
];
const PAIRS: [&str; 6] =
    ["request", "reply to 1", "request", "reply to 3", "request", "reply to 5"];

fn output(program: &str, args: &[&str]) -> String {
    let output = Command::new(program).args(args).output().unwrap();
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Has the SDK talk to `address`, where `display` answers.
fn run_sdk<D: Read + Write>(kind: &str, address: &str, display: impl FnOnce() -> D + Send) {
    thread::scope(|scope| {
        let display = scope.spawn(|| {
            let mut display = display();
            for (request, reply) in EXCHANGES.map(|(a, b)| (script::bytes(a), script::bytes(b))) {
                let mut sent = vec![0; request.len()];
                display.read_exact(&mut sent).unwrap();
                assert_eq!(sent, request);
                display.write_all(&reply).unwrap();
            }
        });
        let program = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/controller.py");
        assert_eq!(output("python3", &[program, kind, address]), "1 75 80\n");
        display.join().unwrap();
    });
}

/// Checks that tshark finds nothing malformed in `file`, and a comment for each record.
fn check_with_tshark(file: &str, records: &[Value]) {
    let fields = "-o ip.check_checksum:TRUE -o tcp.check_checksum:TRUE -o udp.check_checksum:TRUE \
                  -T fields -E aggregator=\x01 -e frame.protocols -e _ws.malformed -e _ws.expert.severity -e frame.comment";
    let args: Vec<_> = ["-r", file].into_iter().chain(fields.split_whitespace()).collect();
    let (listing, mut comments) = (output("tshark", &args), String::new());
    for packet in listing.lines() {
        const ERROR: &str = "8388608";
        let [protocols, malformed, severities, comment] =
            packet.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{file}: {packet}")
        };
        assert!(
            ["raw:ip", "rtacser"].iter().any(|it| protocols.starts_with(it)),
            "{file}: {packet}"
        );
        assert!(malformed.is_empty() && !severities.contains(ERROR), "{file}: {packet}");
        comments += &format!("\x01{comment}");
    }
    for record in records {
        let comment = comments.split(&format!("\x01#{} ", record["n"])).nth(1);
        let comment = comment.and_then(|rest| rest.split('\x01').next());
        let comment = comment.unwrap_or_else(|| panic!("{file}: no comment on {record}"));
        let summary = record["summary"].as_str().filter(|_| record["kind"] == "frame");
        assert!(comment.contains(summary.unwrap_or("")), "{file}: {comment}");
        assert!(codes(record).iter().all(|code| comment.contains(code)), "{file}: {comment}");
    }
}

fn finish(mut run: Running, file: &str) {
    run.wait_for_records(PAIRS.len());
    assert_eq!(run.interrupt(), PAIRS);
    assert_eq!(run.records[5]["summary"], "Backlight set to 80 of 100");
    run.assert_recording_matches(file, &[]);
    check_with_tshark(file, &run.records);
}

#[test]
#[ignore = "needs nec-pd-sdk and tshark"]
fn the_sdk_works_through_the_bridge_over_tcp() {
    let (server, folder) = (Server::new(), Folder::new());
    let file = folder.path("run.pcapng");
    let (run, address) = Running::bridge(&server.endpoint(), &["-w", &file]);
    run_sdk("tcp", &address.port().to_string(), || server.accept());
    finish(run, &file);
}

#[test]
#[ignore = "needs nec-pd-sdk and tshark"]
fn the_sdk_works_through_the_bridge_over_a_pty() {
    for is_serial in [false, true] {
        let (server, folder) = (Server::new(), Folder::new());
        let [near, far, file] = ["near", "far", "run.pcapng"].map(|name| folder.path(name));
        let wire = plug_in(&far);
        let display = if is_serial { format!("serial:{far}") } else { server.endpoint() };
        let mut run = Running::start(&["--bridge", &format!("pty:{near}"), &display, "-w", &file]);
        run.wait_for_message("ready at");
        match is_serial {
            true => run_sdk("serial", &near, || &wire),
            false => run_sdk("serial", &near, || server.accept()),
        }
        finish(run, &file);
    }
}

#[test]
#[ignore = "needs libpcap or dumpcap, the right to capture, nec-pd-sdk and tshark"]
fn the_sdk_is_sniffed_on_loopback() {
    for own_filter in [false, true] {
        let (server, folder) = (Server::new(), Folder::new());
        let (port, file) = (server.address().port().to_string(), folder.path("run.pcapng"));
        let filter = format!("tcp port {port}");
        let choice = if own_filter { ["-f", &filter] } else { ["--port", &port] };
        let mut run = Running::start(&[&["-i", "lo", "-w", &file][..], &choice].concat());
        run.wait_for_message("capturing on lo");
        run_sdk("tcp", &port, || server.accept());
        finish(run, &file);
    }
}

#[test]
#[ignore = "needs libpcap and the right to capture"]
fn an_idle_interface_times_out_a_request() {
    let server = Server::new();
    let port = server.address().port().to_string();
    let mut run = Running::start(&["-i", "lo", "--port", &port, "--timeout", "1s"]);
    run.wait_for_message("capturing on lo");
    let (controller, display) = (connect(server.address()), server.accept());
    assert_forwarded(&request(), &controller, &display);
    assert_eq!(outline(run.wait_for_records(2)), ["request", "notice no-reply"]);

    let wrong = necscope(&["decode", "-i", "lo", "-f", "port of call"], b"");
    assert!(wrong.code == 2 && wrong.err.contains("man pcap-filter"), "{}", wrong.err);
}

#[test]
#[ignore = "needs libpcap and the right to capture"]
fn packets_that_the_kernel_drops_are_counted() {
    let (server, folder) = (Server::new(), Folder::new());
    let (port, file) = (server.address().port().to_string(), folder.path("run.pcapng"));
    let mut run = Running::start(&["-i", "lo", "--port", &port, "-w", &file]);
    run.wait_for_message("capturing on lo");
    let (controller, display) = (connect(server.address()), server.accept());
    run.signal(Signal::SIGSTOP);
    (0..2000).for_each(|_| exchange(&controller, &display));
    run.signal(Signal::SIGCONT);
    run.interrupt();
    assert!(run.messages.contains("the kernel is dropping packets"), "{}", run.messages);
    let totals = run.messages.lines().last().unwrap();
    assert!(totals.ends_with("packets dropped by the kernel"), "{totals}");
    assert_eq!(necscope(&["decode", &file], b"").err.lines().last(), Some(totals));
}

#[test]
#[ignore = "needs tcpdump, the right to capture, nec-pd-sdk and tshark"]
fn tcpdump_feeds_a_pipe() {
    let (server, folder) = (Server::new(), Folder::new());
    let (port, file) = (server.address().port().to_string(), folder.path("run.pcapng"));
    let mut run = Running::start(&["-", "-w", &file]);
    let mut tcpdump = Command::new("tcpdump")
        .args(["-i", "lo", "--immediate-mode", "-U", "-w", "-", "port", &port])
        .stdout(run.child.stdin.take().unwrap())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut messages = BufReader::new(tcpdump.stderr.take().unwrap()).lines().map(Result::unwrap);
    let outcome = thread::spawn(move || {
        assert!(messages.any(|line| line.contains("listening on lo")));
        run_sdk("tcp", &port, || server.accept());
        finish(run, &file);
    });
    let outcome = outcome.join();
    tcpdump.kill().and_then(|()| tcpdump.wait()).unwrap();
    outcome.unwrap();
}

#[test]
#[ignore = "needs tshark"]
fn tshark_opens_the_recording_of_every_source() {
    let folder = Folder::new();
    let file = folder.path("run.pcapng");
    let mut seen = std::collections::HashSet::new();
    for source in sources(&folder) {
        let mut args = vec!["decode", "--format", "jsonl", "-w", &file, "--force"];
        args.extend(source.iter().map(String::as_str));
        let records = necscope(&args, b"").lines();
        // tshark is slow to start, and most samples hold one conversation.
        let Some(first) = records.first() else { continue };
        if seen.insert((outline(&records), first["stream"].to_string(), first["time"].is_null())) {
            check_with_tshark(&file, &records);
        }
    }
    assert!(seen.len() > 20, "{}", seen.len());
}

#[test]
#[ignore = "needs tshark"]
fn an_export_survives_being_saved_by_wireshark() {
    let folder = Folder::new();
    let [export, saved] = ["export.pcapng", "saved.pcapng"].map(|name| folder.path(name));
    for source in ["captures/ethernet.pcap", "captures/udp.pcap", "logs/socat-x.log"] {
        let source = format!("tests/data/{source}");
        let records = necscope(&["decode", &source, "--format", "jsonl"], b"").lines();
        necscope(&["decode", &source, "-Y", "n > 0", "-o", &export, "--force"], b"");
        check_with_tshark(&export, &records);
        output("tshark", &["-r", &export, "-w", &saved]);
        let reread = necscope(&["decode", &saved, "--format", "jsonl"], b"").lines();
        assert_eq!(outline(&reread), outline(&records), "{source}");
    }
}

#[test]
#[ignore = "needs editcap, mergecap and reordercap"]
fn wiresharks_tools_take_a_recording_and_what_they_write_reads_the_same() {
    let folder = Folder::new();
    let [file, saved] = ["run.pcapng", "saved.pcapng"].map(|name| folder.path(name));
    let [tcp, serial, log] =
        ["captures/ethernet.pcap", "captures/serial-rtac.pcapng", "logs/socat-x.log"]
            .map(|name| format!("tests/data/{name}"));
    let failures = folder.capture("failures", "+5 refused +9 connect C0010 reset");
    let (unplugged, lines) =
        ("tests/data/hard/routed-display-unplugged.pcap", folder.path("lines"));
    let line = |room, side, bytes: Vec<u8>| format!("[{room}] {side} {}\n", hex(&bytes));
    let rooms =
        ["Lobby", "Bar"].map(|room| line(room, "TX", request()) + &line(room, "RX", reply()));
    std::fs::write(&lines, rooms.concat()).unwrap();
    for source in [&tcp, &serial, &log, &failures, unplugged, &lines] {
        let args = ["decode", "--format", "jsonl", "-w", &file, "--force", source];
        let records = necscope(&args, b"").lines();
        for (tool, args) in [
            ("editcap", &[file.as_str(), &saved][..]),
            ("mergecap", &["-w", &saved, &file]),
            ("reordercap", &[&file, &saved]),
        ] {
            output(tool, args);
            let reread = necscope(&["decode", &saved, "--format", "jsonl"], b"").lines();
            assert_eq!(outline(&reread), outline(&records), "{tool} on {source:?}");
        }
    }
}

#[test]
#[ignore = "needs Linux and python3"]
fn a_bridge_keeps_its_serial_port_locked() {
    /// Asks with TIOCGEXCL, since root may open a locked port all the same.
    const IS_LOCKED: &str = "import fcntl, os, sys
try: print(fcntl.ioctl(os.open(sys.argv[1], os.O_RDONLY | os.O_NOCTTY), 0x80045440, bytes(4)) != bytes(4))
except OSError as error: print(error.errno == 16)";
    let folder = Folder::new();
    let port = folder.path("port");
    let wire = plug_in(&port);
    assert_eq!(output("python3", &["-c", IS_LOCKED, &port]), "False\n");
    let (_run, address) = Running::bridge(&format!("serial:{port}"), &[]);
    assert_forwarded(&request(), &connect(address), &wire);
    assert_eq!(output("python3", &["-c", IS_LOCKED, &port]), "True\n");
}

#[test]
#[ignore = "needs libpcap, python3, iproute2 and the right to make a network namespace"]
fn a_mirror_port_is_captured_through_tags_and_tunnels() {
    let program = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/peers/mirror.py");
    let own = ["-f", "host 192.0.2.20"];
    for (interface, filter, sample, expected) in [
        ("laptop", &[][..], "erspan2", "10 frames"),
        ("laptop", &[], "vxlan", "10 frames"),
        ("laptop", &[], "qinq", "10 frames"),
        ("any", &[], "qinq", "10 frames"),
        ("laptop", &own, "vlan", "10 frames"),
        ("laptop", &own, "qinq", "10 frames"),
        ("laptop", &own, "erspan2", "ERSPAN"),
        ("any", &own, "qinq", "tags"),
    ] {
        let sample = format!("tests/data/captures/{sample}.pcap");
        let decode =
            [env!("CARGO_BIN_EXE_necscope"), "decode", "--duration", "2s", "-i", interface];
        let messages = output(
            "unshare",
            &[&["--net", "python3", program, &sample][..], &decode, filter].concat(),
        );
        assert!(messages.contains(expected), "{sample} on {interface}: {messages}");
    }
}
