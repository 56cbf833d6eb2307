//! `simulate`, `send` and `replay` through the whole program, on loopback and pseudo-terminals.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::time::Duration;
use std::{fs, thread};

use crate::support::script::bytes;
use crate::support::simulator::Simulator;
use crate::support::{Folder, Run, codes, necscope};

/// Power is on, a null message, then off; one read of the volume gets no reply; two displays
/// answer ALL; and there are three writes, one with a PIN, and a damaged read.
const SITE: &str = "A01D6 B0200D60000040001  E00100050 F0000100000640050  C0010 D0000100000640050
    A01D6 BBE  C0062  +11 C0062 D000062000064000D  C0010! BBE  AC21D0105000906 BC31D0001
    AC217@* BC3174D353531 BC3174D353532@2  ACA99 BBE  A01D6 B0200D60000040004";

/// Runs a command line, in which each `{}` takes the next of `values`.
fn run(line: &str, values: &[&str]) -> Run {
    let mut values = values.iter();
    let words =
        line.split(' ').map(|word| if word == "{}" { values.next().unwrap() } else { word });
    necscope(&words.collect::<Vec<_>>(), b"")
}

fn connect(simulator: &Simulator) -> TcpStream {
    let stream = TcpStream::connect(&simulator.address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream
}

fn frames(words: &str) -> Vec<u8> {
    words.split_whitespace().flat_map(bytes).collect()
}

fn expect(stream: &mut TcpStream, replies: &str) {
    let mut received = vec![0; frames(replies).len()];
    stream.read_exact(&mut received).unwrap();
    assert_eq!(received, frames(replies), "{replies}");
}

#[test]
fn clients_share_the_displays_and_may_split_or_join_their_requests() {
    let simulator = Simulator::start(&["--id", "1,3-4"]);
    let (mut first, mut second) = (connect(&simulator), connect(&simulator));
    let set = bytes("E00100050@3");
    first.write_all(&set[..9]).unwrap();
    second.write_all(&frames("C0010@3 C0010@2 C0010! C1234 ACA99")).unwrap();
    expect(&mut second, "D0000100000640046@3 BBE D0112340000000000 BBE");
    first.write_all(&set[9..]).unwrap();
    expect(&mut first, "F0000100000640050@3");

    second.write_all(&frames("C0010@* ACA0A01")).unwrap();
    second.shutdown(Shutdown::Write).unwrap();
    expect(&mut second, "D0000100000640046 D0000100000640050@3 D0000100000640046@4");
    expect(&mut second, "BCB0A0100 BCA0A0200");
    assert_eq!(second.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_length_that_is_too_great_gets_the_null_message_too() {
    let simulator = Simulator::start(&[]);
    let mut stream = connect(&simulator);
    stream.write_all(b"\x010A0C20\x020010\x03\x00\r").unwrap();
    expect(&mut stream, "BBE");
}

#[test]
fn send_shows_the_reply_and_its_status_says_how_it_went() {
    let simulator = Simulator::start(&["--id", "1-2", "--split", "100%"]);
    for (words, status, text) in [
        ("backlight 80 --id 2", 0, "Backlight set to 80 of 100"),
        ("backlight --id all", 0, "<- 2     Backlight is 80 of 100"),
        ("auto_id_execute", 0, "Auto ID complete"),
        ("1234", 1, "refused: unsupported"),
        ("CA99", 1, "Null message"),
        ("volume --id 3 --timeout 100ms", 1, "No reply to #1 (get volume) within 100 ms"),
        ("volume --id group-a --timeout 100ms", 1, "Get volume"),
        ("volume 3 --id group-a --timeout 100ms", 0, "Set volume to 3"),
        ("security_enable_write 1 pin=5096 -v", 0, "****"),
    ] {
        let sent = run(&format!("send {{}} {words}"), &[&simulator.tcp()]);
        assert!(
            sent.code == status && sent.out.contains(text),
            "{words}: {}{}",
            sent.out,
            sent.err
        );
    }
}

#[test]
fn send_reports_the_faults_that_the_simulator_is_asked_for() {
    for (fault, code) in
        [("--bad-bcc", "bad-bcc"), ("--null", "null-reply"), ("--drop", "no-reply")]
    {
        let simulator = Simulator::start(&[fault, "1"]);
        let sent = run("send {} volume --timeout 2s --format jsonl", &[&simulator.tcp()]);
        assert_eq!((sent.code, codes(&sent.lines()[1])), (1, vec![code]));
    }
}

#[test]
fn send_tells_a_refused_connection_from_a_display_that_hangs_up() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let endpoint = format!("tcp:{}", listener.local_addr().unwrap());
    let display = thread::spawn(move || listener.accept()?.0.read_exact(&mut [0; 15]));
    let sent = run("send {} volume", &[&endpoint]);
    assert!(sent.code == 1 && sent.out.contains("closed-before-reply"), "{}", sent.out);
    display.join().unwrap().unwrap();
    let sent = run("send {} volume", &[&endpoint]);
    assert!(sent.code == 2 && sent.err.contains("cannot reach the display"), "{}", sent.err);
}

#[cfg(unix)]
#[test]
fn it_answers_on_a_pty_and_ends_cleanly_on_ctrl_c() {
    use nix::sys::signal::{Signal, kill};
    let folder = Folder::new();
    let (port, recording) = (folder.path("display"), folder.path("run.pcapng"));
    let mut simulator = Simulator::at(&format!("pty:{port}"), &["-w", &recording]);
    for words in ["volume 13", "volume"] {
        let sent = run(&format!("send {{}} {words}"), &[&format!("serial:{port}")]);
        assert!(sent.code == 0 && sent.out.contains("13 of 100"), "{}{}", sent.out, sent.err);
    }
    kill(nix::unistd::Pid::from_raw(simulator.process.id() as i32), Signal::SIGINT).unwrap();
    let listing = std::io::read_to_string(simulator.process.stdout.take().unwrap()).unwrap();
    assert!(simulator.process.wait().unwrap().success());
    assert!(listing.lines().nth(3).unwrap().contains("Volume is 13 of 100"), "{listing}");
    let totals = simulator.messages.by_ref().last().unwrap().unwrap();
    assert_eq!(totals, "4 frames in 1 stream: 0 errors, 0 warnings");
    assert!(fs::symlink_metadata(port).is_err());
    assert_eq!(run("decode {} --format jsonl", &[&recording]).lines().len(), 4);
}

#[test]
fn captured_answers_come_in_order_and_the_model_fills_in_the_rest() {
    let folder = Folder::new();
    let simulator = Simulator::start(&["--from", &folder.capture("site.pcapng", SITE)]);
    for _ in 0..2 {
        let mut stream = connect(&simulator);
        stream.write_all(&frames("A01D6 A01d6 C0062 A01D6 A01D6 C0062 C0012@2")).unwrap();
        expect(&mut stream, "B0200D60000040001 BBE B0200D60000040004 B0200D60000040004");
        expect(&mut stream, "D000062000064000D D0000120000640032@2");
    }
}

#[test]
fn the_loop_gives_no_difference_and_exactly_one_after_a_reply_is_altered() {
    let folder = Folder::new();
    let site = folder.capture("site.pcapng", SITE);
    let altered =
        folder.capture("altered.pcapng", &SITE.replace("D0000100000640050", "D0000100000640046"));
    for (source, count) in [(&site, 0), (&altered, 1)] {
        let (simulator, again) =
            (Simulator::start(&["--from", source]), folder.path("again.pcapng"));
        let line = "replay {} {} --allow-writes --timeout 2s --format json --force -w {}";
        let replayed = run(line, &[&site, &simulator.tcp(), &again]);
        for outcome in [replayed, run("diff {} {} --format json --ignore-timing", &[&site, &again])]
        {
            let report = outcome.json();
            assert_eq!((outcome.code, &report["count"]), (count, &count.into()), "{report}");
            assert_eq!(report["same"], 11 - count);
        }
    }
}

#[test]
fn replay_sends_only_intact_reads_unless_told_otherwise() {
    let folder = Folder::new();
    let (site, sent) = (folder.capture("site.pcapng", SITE), folder.path("sent.pcapng"));
    let simulator = Simulator::start(&["--from", &site]);
    let replayed = run("replay {} {} --timeout 2s -w {}", &[&site, &simulator.tcp(), &sent]);
    assert_eq!((replayed.code, &*replayed.out), (0, "No differences: 7 exchanges are the same\n"));
    assert!(replayed.err.contains("left out 3 writes and 1 damaged request"), "{}", replayed.err);
    let records = run("decode {} --format jsonl -Y direction==request", &[&sent]).lines();
    let sent: Vec<_> = records.iter().map(|it| it["code"].as_str().unwrap()).collect();
    assert_eq!(sent, ["01D6", "0010", "01D6", "0062", "0062", "C217", "01D6"]);
}

#[test]
fn a_dry_run_connects_to_nothing_and_shows_no_pin() {
    let (folder, listener) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let endpoint = format!("tcp:{}", listener.local_addr().unwrap());
    let site = folder.capture("site.pcapng", SITE);
    let dry = run("replay {} {} --dry-run --allow-writes", &[&site, &endpoint]);
    assert_eq!((dry.code, dry.out.lines().count()), (0, 11));
    assert!(dry.out.contains("30 31 ** ** ** ** ** ** ** ** 03 ** 0D"), "{}", dry.out);
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
}

#[test]
fn replay_keeps_the_pause_after_an_input_change() {
    let folder = Folder::new();
    let script =
        "E00600011 F0000600000890011  C0062@2 D000062000064001E@2  C0062 D000062000064001E";
    let (site, sent) = (folder.capture("site.pcapng", script), folder.path("sent.pcapng"));
    let simulator = Simulator::start(&["--id", "1,2"]);
    for (option, is_busy) in [("--no-pauses", true), ("--all", false)] {
        let line = "replay {} {} --allow-writes --force -w {} {}";
        assert_eq!(run(line, &[&site, &simulator.tcp(), &sent, option]).code, 0);
        let records = run("decode {} --format jsonl", &[&sent]).lines();
        assert_eq!(codes(&records[4]).contains(&"busy-period"), is_busy);
    }
}

#[test]
fn an_answer_that_was_not_captured_is_not_compared() {
    let (folder, simulator) = (Folder::new(), Simulator::start(&[]));
    let site = folder.capture("site.pcapng", "A01D6 B0200D60000040001 C0062");
    let replayed = run("replay {} {}", &[&site, &simulator.tcp()]);
    assert!(
        replayed.code == 0 && replayed.err.contains("1 request not compared"),
        "{}",
        replayed.err
    );
}

#[test]
fn a_short_timeout_does_not_hide_a_slow_reply_in_the_capture() {
    let (folder, simulator) = (Folder::new(), Simulator::start(&[]));
    let site = folder.capture("site.pcapng", "A01D6 +8 B0200D60000040001");
    assert_eq!(run("replay {} {} --timeout 5s", &[&site, &simulator.tcp()]).code, 0);
}

#[test]
fn one_of_several_devices_must_be_chosen() {
    let folder = Folder::new();
    let log = folder.path("two.log");
    let line = |label, word| format!("[{label}] TX: {}\n", crate::support::hex(&bytes(word)));
    fs::write(&log, [line("COM1", "C0010"), line("COM2", "C0062")].concat()).unwrap();
    for command in ["simulate listen:0 --from {}", "replay {} tcp:localhost --dry-run"] {
        let refused = run(command, &[&log]);
        assert_eq!(refused.code, 2);
        assert!(
            refused.err.ends_with("--device:\n  COM1  (1 request)\n  COM2  (1 request)\n"),
            "{}",
            refused.err
        );
    }
    let chosen = run("replay {} tcp:localhost --dry-run --device COM2", &[&log]);
    assert!(chosen.out.contains("Get volume") && !chosen.out.contains("backlight"));
}
