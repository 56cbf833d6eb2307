//! Puts the terminal in raw mode, and restores it on every exit, signal and panic.

use std::io::{self, BufWriter, IsTerminal, Stdout};
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::Duration;

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
    Event,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
#[cfg(unix)]
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

/// Room for a whole screen, so that it appears at once.
const BUFFER_SIZE: usize = 128 * 1024;
/// How many input events may wait to be handled.
const EVENT_QUEUE_SIZE: usize = 256;

/// Whether the terminal still has to be restored. A panic on any thread restores it.
static IS_RAW: AtomicBool = AtomicBool::new(false);

pub struct Terminal {
    /// Never dropped: that would only show the cursor, and panics if the terminal has hung up.
    pub screen: ManuallyDrop<ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    events: Receiver<io::Result<Event>>,
    signalled: Arc<AtomicBool>,
}

impl Terminal {
    /// Keys are read from the controlling terminal if standard input is something else.
    pub fn open() -> io::Result<Self> {
        let signalled = Arc::new(AtomicBool::new(false));
        #[cfg(unix)]
        for signal in [SIGINT, SIGTERM, SIGHUP, SIGQUIT] {
            signal_hook::flag::register(signal, Arc::clone(&signalled))?;
        }
        let previous_hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            restore();
            previous_hook(panic);
        }));
        let out = BufWriter::with_capacity(BUFFER_SIZE, io::stdout());
        let screen = ManuallyDrop::new(ratatui::Terminal::new(CrosstermBackend::new(out))?);
        let (sender, events) = sync_channel(EVENT_QUEUE_SIZE);
        // The value exists first so that dropping it restores the terminal if the next step fails.
        let terminal = Self { screen, events, signalled };
        enter_raw_mode()?;
        // After a hang-up crossterm never returns from a read, so another thread does the reading.
        crate::live::spawn(move || while sender.send(event::read()).is_ok() {});
        Ok(terminal)
    }

    pub fn event(&self, timeout: Duration) -> io::Result<Option<Event>> {
        self.events.recv_timeout(timeout).ok().transpose()
    }

    /// Whether a signal, a hang-up or a panic on another thread has taken the terminal away.
    pub fn is_lost(&self) -> bool {
        self.signalled.load(Ordering::Relaxed)
            || !IS_RAW.load(Ordering::Relaxed)
            || !io::stdout().is_terminal()
    }

    /// Asks the terminal to fill its clipboard (OSC 52), which works over SSH too.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }

    /// Stops the job as Ctrl-Z would outside raw mode, and returns when it is continued.
    pub fn suspend(&mut self) -> io::Result<()> {
        restore();
        #[cfg(unix)]
        nix::sys::signal::killpg(nix::unistd::getpgrp(), nix::sys::signal::SIGTSTP)?;
        enter_raw_mode()?;
        self.repaint()
    }

    /// Makes the next redraw start from a blank screen.
    pub fn repaint(&mut self) -> io::Result<()> {
        let size = self.screen.size()?;
        self.screen.resize(size.into())
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        restore();
    }
}

fn enter_raw_mode() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    IS_RAW.store(true, Ordering::Relaxed);
    execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
    // An old Windows console lacks bracketed paste, and pastes key by key instead.
    drop(execute!(io::stdout(), EnableBracketedPaste));
    Ok(())
}

/// Every step is tried. If one fails the terminal is gone, so the error cannot be shown.
fn restore() {
    if IS_RAW.swap(false, Ordering::Relaxed) {
        drop(execute!(io::stdout(), DisableBracketedPaste));
        drop(execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show));
        drop(terminal::disable_raw_mode());
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Read;

    use super::*;

    /// Runs itself again in a pseudo-terminal, and panics there.
    #[test]
    fn a_panic_on_any_thread_is_reported_on_the_restored_screen() {
        const INSIDE: &str = "NECSCOPE_TEST_PANIC";
        if std::env::var_os(INSIDE).is_some() {
            let terminal = Terminal::open().unwrap();
            drop(std::thread::spawn(|| panic!("on purpose")).join());
            return assert!(terminal.is_lost() && !terminal::is_raw_mode_enabled().unwrap());
        }
        let (mut pty, pts) = pty_process::blocking::open().unwrap();
        pty.resize(pty_process::Size::new(24, 80)).unwrap();
        let command = pty_process::blocking::Command::new(std::env::current_exe().unwrap());
        let command = command.args(["--nocapture", "a_panic_on_any_thread"]).env(INSIDE, "1");
        let (mut child, mut output) = (command.spawn(pts).unwrap(), String::new());
        // The end of a pseudo-terminal reads as an error.
        drop(pty.read_to_string(&mut output));
        let (_, restored) = output.split_once("\x1b[?1049l").unwrap();
        assert!(restored.contains("on purpose") && child.wait().unwrap().success(), "{output}");
    }
}
