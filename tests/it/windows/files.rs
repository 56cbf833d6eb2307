//! Files, pipes and arguments.

use std::fs;
use std::io::Write;
use std::time::Instant;

use super::wine;
use crate::support::live::{DEADLINE, Folder, Running, Signal, outline};
use crate::support::terminal::{self, Terminal};
use crate::support::{necscope, script};

const WALL: &str = "captures/video-wall.pcapng";
const EXCHANGE: &str = "C0010 D000010000064004B";

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn every_sample_gives_the_same_records_as_on_linux() {
    let folders = ["captures", "hard", "logs", "recordings", "sites", "written"];
    let folders = folders.map(|name| format!("tests/data/{name}"));
    let entries = folders.iter().flat_map(walkdir::WalkDir::new).map(Result::unwrap);
    let files = entries.filter(|it| it.file_type().is_file());
    let mut samples: Vec<_> = files.map(|it| it.path().display().to_string()).collect();
    samples.extend([WALL, "captures/healthy-serial.txt"].map(str::to_owned));
    assert!(samples.len() > 100, "{samples:?}");
    for sample in &samples {
        let args = ["decode", "--format", "jsonl", sample];
        let (windows, linux) = (wine::necscope(&args), necscope(&args, b""));
        assert_eq!((windows.code, windows.out), (linux.code, linux.out), "{sample}");
    }
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn paths_may_have_spaces_accents_and_wildcards() {
    let folder = Folder::new();
    fs::create_dir(folder.path("Entrée [2]")).unwrap();
    folder.capture("Entrée [2]/Wall-1.pcap", EXCHANGE);
    folder.capture("Entrée [2]/wall-2.pcap", &format!("+60000 {EXCHANGE}"));
    fs::write(folder.path("Entrée [2]/notes.txt"), "no frames").unwrap();
    let run = |args: &[&str]| wine::run(wine::command().current_dir(folder.path("")).args(args));

    let both = run(&["decode", r"Entrée [2]\wall-*.pcap", "-o", "résumé 1.jsonl"]);
    assert!(both.code == 0 && both.err.contains("Wall-1.pcap"), "{}", both.err);
    assert!(both.err.contains("wall-2.pcap") && !both.err.contains("notes"), "{}", both.err);
    assert!(fs::read_to_string(folder.path("résumé 1.jsonl")).unwrap().contains("Backlight"));
    assert_eq!(run(&["diff", r"Entrée [2]\wall-?.pcap"]).code, 0);
    assert_eq!(run(&["decode", "Entrée [2]\""]).code, 0);
    let none = run(&["decode", "*.log"]);
    assert!(none.code == 2 && none.err.contains("*.log: no such file"), "{}", none.err);
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn a_filter_in_single_quotes_works_or_is_refused() {
    let decode = |args: &[&str]| wine::necscope(&[&["decode", WALL], args].concat());
    let findings = decode(&["-Y", "finding"]).out;
    assert!(findings.contains("bad-bcc"));
    for args in [&["-Y", "'finding'"][..], &["-Y'finding'"], &["--filter='finding'"]] {
        assert_eq!(decode(args).out, findings);
    }
    let split = decode(&["-Y", "'monitor", "==", "3'"]);
    assert!(split.code == 2 && split.err.contains("double quotes"), "{}", split.err);
    assert!(decode(&["-Y", "'power status'"]).out.contains("power status"));
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn a_pipe_is_live_and_ctrl_c_ends_it_with_the_totals() {
    let mut run = Running::decode(wine::command(), &["-", "--timeout", "1s"]);
    run.child.stdin.as_ref().unwrap().write_all(&script::capture("C0010")).unwrap();
    assert_eq!(outline(run.wait_for_records(2)), ["request", "notice no-reply"]);
    assert_eq!(run.stop(Signal::SIGINT), Some(0));
    assert!(run.messages.contains("1 frame in 1 stream"), "{}", run.messages);
}

#[test]
#[ignore = "needs Wine, MinGW and the archive of .ci/dist"]
fn a_window_of_its_own_stays_open_after_an_error() {
    let wine = wine::command();
    let variables = wine.get_envs().filter_map(|(name, value)| Some((name, value?)));
    let command = terminal::command("wine").envs(variables).env_remove("PROMPT");
    let mut window = Terminal::start(command.args(wine.get_args()).arg("missing.pcap"), 100, 24);
    window.expect("missing.pcap: no such file");
    window.expect("Press Enter to close this window");
    assert_eq!(window.child.try_wait().unwrap(), None);
    // Wine's console loses a key that comes before the program reads.
    let started = Instant::now();
    while window.child.try_wait().unwrap().is_none() {
        assert!(started.elapsed() < DEADLINE, "Enter does not close it");
        drop(window.pty.write_all(b"\r"));
        window.listen(100);
    }
    assert_eq!(window.child.wait().unwrap().code(), Some(2));
}
