//! Taking over the terminal, and giving it back whatever happens.

use std::io::{self, BufWriter, Stdout};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{self, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
use signal_hook::consts::{SIGINT, SIGTERM};

/// Room for a whole screen, so that it appears at once.
const BUFFER_SIZE: usize = 128 * 1024;

/// Whether the terminal is ours. A panic on any thread gives it back.
static TAKEN: AtomicBool = AtomicBool::new(false);

pub struct Terminal {
    pub screen: ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>,
    signalled: Arc<AtomicBool>,
    _taken: Taken,
}

/// Gives the terminal back when it is dropped.
struct Taken;

impl Terminal {
    /// Keys are read from the controlling terminal if standard input is something else.
    pub fn take() -> io::Result<Self> {
        let signalled = Arc::new(AtomicBool::new(false));
        #[cfg(unix)]
        let signals = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP, signal_hook::consts::SIGQUIT];
        #[cfg(not(unix))]
        let signals = [SIGINT, SIGTERM];
        for signal in signals {
            signal_hook::flag::register(signal, Arc::clone(&signalled))?;
        }
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            give_back();
            report(panic);
        }));
        let taken = Taken;
        take_over()?;
        let out = BufWriter::with_capacity(BUFFER_SIZE, io::stdout());
        Ok(Self {
            screen: ratatui::Terminal::new(CrosstermBackend::new(out))?,
            signalled,
            _taken: taken,
        })
    }

    /// Whether a signal, or a panic on another thread, has ended our time on it.
    pub fn is_lost(&self) -> bool {
        self.signalled.load(Ordering::Relaxed) || !TAKEN.load(Ordering::Relaxed)
    }

    /// Asks the terminal to fill its clipboard (OSC 52), which works over SSH too.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(io::stdout(), CopyToClipboard::to_clipboard_from(text))
    }

    /// Stops the job as Ctrl-Z would outside raw mode, and returns when it is continued.
    pub fn suspend(&mut self) -> io::Result<()> {
        give_back();
        #[cfg(unix)]
        nix::sys::signal::killpg(nix::unistd::getpgrp(), nix::sys::signal::SIGTSTP)?;
        take_over()?;
        self.repaint()
    }

    /// Makes the next drawing start from a blank screen.
    pub fn repaint(&mut self) -> io::Result<()> {
        let size = self.screen.size()?;
        self.screen.resize(size.into())
    }
}

impl Drop for Taken {
    fn drop(&mut self) {
        give_back();
    }
}

fn take_over() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    TAKEN.store(true, Ordering::Relaxed);
    execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
    // An old Windows console lacks it, and pastes key by key instead.
    drop(execute!(io::stdout(), EnableBracketedPaste));
    Ok(())
}

/// Every step is tried. If one fails the terminal is gone, and there is nobody to tell.
fn give_back() {
    if TAKEN.swap(false, Ordering::Relaxed) {
        drop(execute!(io::stdout(), DisableBracketedPaste));
        drop(execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show));
        drop(terminal::disable_raw_mode());
    }
}
