//! The real program in a pseudo-terminal.

mod keys;

use std::fs;
use std::io::Write;
use std::process::ExitStatus;

use crate::support::terminal::Terminal;
use base64::Engine;
use nix::sys::signal::{Signal, kill};
use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::Pid;
use pty_process::blocking::Command;

const WALL: &str = "captures/video-wall.pcapng";
const ALTERNATE_SCREEN: &str = "\x1b[?1049h";
const GET_INPUT: &[u8] = b"\x010A0C06\x020060\x03\x03\r";
const INPUT_IS_HDMI: &[u8] = b"\x0100AD12\x020000600000880011\x03\x01\r";

fn necscope(arguments: &[&str]) -> Command {
    crate::support::terminal::command(env!("CARGO_BIN_EXE_necscope")).args(arguments)
}

fn start(command: Command) -> Terminal {
    Terminal::start(command, 80, 24)
}

/// Waits for the end, checks that the terminal is as it was, and returns the status and all output.
fn finish(mut terminal: Terminal) -> (ExitStatus, String) {
    while terminal.listen(50) || terminal.child.try_wait().unwrap().is_none() {}
    while terminal.listen(0) {}
    let screen = terminal.emulator.screen();
    assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
    assert_eq!(screen.mouse_protocol_mode(), vt100::MouseProtocolMode::None);
    let modes = tcgetattr(&terminal.pty).unwrap().local_flags;
    assert!(modes.contains(LocalFlags::ICANON | LocalFlags::ECHO));
    (terminal.child.wait().unwrap(), String::from_utf8_lossy(&terminal.output).into())
}

#[test]
fn a_capture_is_browsed_copied_from_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.jsonl");
    let mut terminal = start(necscope(&[WALL, "-Y", "monitor == 5"]));
    terminal.expect("filter monitor == 5");
    terminal.press(&format!("x{}\r", path.display()));
    terminal.expect("Wrote ");
    terminal.press("\x0c2");
    terminal.expect("SIM00405");
    // A click on the third tab.
    terminal.press("\x1b[<0;30;1M");
    terminal.expect("Findings by code");
    terminal.press("/bad-bcc\r\rcq");
    let (status, output) = finish(terminal);
    assert!(status.success());

    let copied = output.split("\x1b]52;c;").nth(1).unwrap().split('\x1b').next().unwrap();
    let copied = base64::engine::general_purpose::STANDARD.decode(copied).unwrap();
    assert_eq!(copied, b"01 30 45 30 45 30 41 02 30 30 36 30 30 30 30 46 03 00 0D");
    let mut decode = std::process::Command::new(env!("CARGO_BIN_EXE_necscope"));
    let decoded = decode.args(["decode", WALL, "--format", "jsonl", "-Y", "monitor == 5"]).output();
    assert!(fs::read(path).unwrap() == decoded.unwrap().stdout);
}

#[test]
fn an_export_never_overwrites_the_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("site.pcapng");
    fs::copy(WALL, &path).unwrap();
    let mut terminal = start(necscope(&[]).arg(&path));
    terminal.expect("Meaning");
    terminal.press(&format!("x{}\r", path.display()));
    terminal.expect("overwritten");
    assert!(fs::read(path).unwrap() == fs::read(WALL).unwrap());
}

#[test]
fn a_signal_restores_the_terminal() {
    for signal in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP] {
        let mut terminal = start(necscope(&[WALL]));
        terminal.expect("Meaning");
        assert!(terminal.emulator.screen().alternate_screen());
        kill(Pid::from_raw(terminal.child.id() as i32), signal).unwrap();
        assert!(finish(terminal).0.success());
    }
}

#[test]
fn a_terminal_that_hangs_up_ends_the_program() {
    let mut terminal = start(necscope(&[WALL]));
    terminal.expect("Meaning");
    terminal.pty = pty_process::blocking::open().unwrap().0;
    // Nothing can be read after the hang-up, so the exit is polled, for up to 30 s.
    let has_ended = (0..600).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(50));
        terminal.child.try_wait().unwrap().is_some()
    });
    assert!(has_ended);
    assert_ne!(terminal.child.wait().unwrap().code(), Some(101), "it panicked");
}

#[test]
fn a_pipe_is_shown_live_and_keys_still_work() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    let mut terminal = start(necscope(&["-"]).stdin(reader));
    terminal.expect("waiting for standard input");
    assert!(!terminal.emulator.screen().alternate_screen());
    writer.write_all(GET_INPUT).unwrap();
    terminal.expect("Frame #1");
    terminal.expect("● live");
    writer.write_all(INPUT_IS_HDMI).unwrap();
    terminal.expect("Frame #2");
    terminal.press("k");
    terminal.expect("Frame #1");
    terminal.press("\x03");
    let (status, output) = finish(terminal);
    assert!(status.success() && output.contains("2 frames in 1 stream"), "{output}");
}

#[test]
fn a_failure_midway_is_shown_and_repeated_after_the_screen() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&fs::read(WALL).unwrap()[..9001]).unwrap();
    let mut terminal = start(necscope(&[]).arg(file.path()));
    terminal.expect("failed");
    terminal.expect("Get model name");
    terminal.press("q");
    let (status, output) = finish(terminal);
    assert_eq!(status.code(), Some(2));
    assert!(output.rsplit("\x1b[?1049l").next().unwrap().contains("error:"));
}

#[test]
fn an_unusable_source_or_filter_never_opens_the_screen() {
    let empty = tempfile::NamedTempFile::new().unwrap();
    for (arguments, code, text) in [
        (&["missing.pcap"][..], 2, "missing.pcap"),
        (&[empty.path().to_str().unwrap()], 2, "empty"),
        (&[WALL, "-Y", "monitr == 1"], 2, "Did you mean monitor?"),
        (&["--color", "never"], 0, "Usage:"),
    ] {
        let (status, output) = finish(start(necscope(arguments)));
        assert_eq!(status.code(), Some(code), "{output}");
        assert!(output.contains(text) && !output.contains(ALTERNATE_SCREEN), "{output}");
    }
}

#[test]
fn no_color_is_honoured_and_the_selection_still_shows() {
    let mut terminal = start(necscope(&[WALL]).env("NO_COLOR", "1"));
    terminal.expect("q quit");
    let screen = terminal.emulator.screen();
    let mut cells = (0..24).flat_map(|row| (0..80).filter_map(move |it| screen.cell(row, it)));
    assert!(cells.all(|cell| cell.fgcolor() == vt100::Color::Default));
    assert!(screen.cell(3, 40).unwrap().inverse() && !screen.cell(4, 40).unwrap().inverse());
}
