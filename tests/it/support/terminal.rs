//! A program in a pseudo-terminal, seen through a terminal emulator.

use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::process::Child;
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, poll};
use pty_process::Size;
use pty_process::blocking::{Command, Pty};

/// Only a test that is failing waits this long.
const EXPECT_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Terminal {
    pub pty: Pty,
    pub child: Child,
    pub emulator: vt100::Parser,
    /// Every byte that the program has written.
    pub output: Vec<u8>,
}

/// `program`, for a terminal with colours.
pub fn command(program: impl AsRef<std::ffi::OsStr>) -> Command {
    Command::new(program).env("TERM", "xterm-256color").env_remove("NO_COLOR")
}

impl Terminal {
    pub fn start(command: Command, columns: u16, rows: u16) -> Self {
        let (pty, pts) = pty_process::blocking::open().unwrap();
        pty.resize(Size::new(rows, columns)).unwrap();
        let child = command.spawn(pts).unwrap();
        let emulator = vt100::Parser::new(rows.try_into().unwrap(), columns.try_into().unwrap(), 0);
        Self { pty, child, emulator, output: Vec::new() }
    }

    pub fn press(&mut self, keys: &str) {
        self.pty.write_all(keys.as_bytes()).unwrap();
    }

    /// Reads what the program writes within `millis`, and says whether there was anything.
    pub fn listen(&mut self, millis: u16) -> bool {
        let mut buffer = [0; 16 * 1024];
        let waiting = &mut [PollFd::new(self.pty.as_fd(), PollFlags::POLLIN)];
        let is_ready = poll(waiting, millis).unwrap() > 0;
        let size = if is_ready { self.pty.read(&mut buffer).unwrap_or(0) } else { 0 };
        self.emulator.process(&buffer[..size]);
        self.output.extend_from_slice(&buffer[..size]);
        size > 0
    }

    /// Waits until `text` is on the screen.
    pub fn expect(&mut self, text: &str) {
        self.wait_until(text, |terminal| terminal.emulator.screen().contents().contains(text));
    }

    pub fn wait_until(&mut self, what: &str, is_done: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !is_done(self) {
            let is_gone = !self.listen(100) && self.child.try_wait().unwrap().is_some();
            let has_failed = is_gone && !self.listen(0) || started.elapsed() > EXPECT_TIMEOUT;
            assert!(!has_failed, "no {what:?} in:\n{}", self.emulator.screen().contents());
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        drop(self.child.kill());
        drop(self.child.wait());
    }
}
