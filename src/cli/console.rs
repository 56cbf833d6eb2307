//! Standard output, which is for data; standard error, which is for messages; and the exit status.

use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;

use crate::analysis::Severity;
use crate::output::Palette;
use crate::source::StopFlag;
use crate::text::printable;

/// The exit statuses. Where several apply, the highest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    /// The subcommand found something wrong with what it was given.
    Faulty = 1,
    /// It could not run, or could not read its input to the end, and has said why.
    Incomplete = 2,
}

impl Status {
    pub fn faulty_if(is_faulty: bool) -> Self {
        if is_faulty { Self::Faulty } else { Self::Done }
    }
}

pub struct Console {
    choice: ColorChoice,
    /// Whether the subcommand was given `-v`.
    pub is_verbose: bool,
    /// Set once the reader of an output has gone, as `head` does. Only errors are shown after that.
    pub pipe_closed: StopFlag,
}

/// An output on which a closed pipe is no error. The rest is discarded, so that a subcommand runs
/// on to its usual exit status.
pub struct PipeGuard {
    out: Box<dyn Write + Send>,
    closed: StopFlag,
}

impl Console {
    pub fn new(choice: ColorChoice, is_verbose: bool) -> Self {
        Self { choice, is_verbose, pipe_closed: StopFlag::default() }
    }

    pub fn stdout(&self) -> PipeGuard {
        self.guard(io::stdout())
    }

    pub fn guard(&self, out: impl Write + Send + 'static) -> PipeGuard {
        PipeGuard { out: Box::new(out), closed: self.pipe_closed.clone() }
    }

    /// The palette for an output that is, or is not, a terminal.
    pub fn palette(&self, is_terminal: bool) -> Palette {
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let colour = match self.choice {
            ColorChoice::Auto => {
                is_terminal && !is_set("NO_COLOR") && !is_dumb() && supports_ansi()
            }
            choice => choice == ColorChoice::Always,
        };
        Palette { colour }
    }

    pub fn stdout_palette(&self) -> Palette {
        self.palette(io::stdout().is_terminal())
    }

    /// The columns to wrap prose to.
    pub fn width(&self) -> usize {
        let columns = terminal_size::terminal_size_of(io::stdout());
        columns.map_or(100, |(width, _)| usize::from(width.0).clamp(40, 120))
    }

    pub fn info(&self, text: &str) {
        if !self.pipe_closed.is_set() {
            print_to_stderr(&self.stderr_palette().faint(&printable(text)));
        }
    }

    pub fn warning(&self, text: &str) {
        if !self.pipe_closed.is_set() {
            let label = self.stderr_palette().severity(Severity::Warning, "warning:");
            print_to_stderr(&format!("{label} {}", printable(text)));
        }
    }

    /// Prints an error, and gives the status that goes with it.
    pub fn fail(&self, text: &str) -> Status {
        let lines: Vec<_> = text.lines().map(printable).collect();
        let label = self.stderr_palette().severity(Severity::Error, "error:");
        print_to_stderr(&format!("{label} {}", lines.join("\n")));
        Status::Incomplete
    }

    fn stderr_palette(&self) -> Palette {
        self.palette(io::stderr().is_terminal())
    }
}

impl PipeGuard {
    pub fn ignore_closed(&mut self, outcome: io::Result<()>) -> io::Result<()> {
        if !outcome.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return outcome;
        }
        self.closed.set();
        self.out = Box::new(io::sink());
        Ok(())
    }
}

impl Write for PipeGuard {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.out.write_all(bytes);
        self.ignore_closed(outcome).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.out.flush();
        self.ignore_closed(outcome)
    }
}

pub fn is_dumb() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term == "dumb")
}

/// A failure is ignored, because there is nowhere left to report it.
fn print_to_stderr(line: &str) {
    drop(io::stderr().write_all(format!("{line}\n").as_bytes()));
}

/// A Windows console must be asked to act on escape sequences.
fn supports_ansi() -> bool {
    #[cfg(windows)]
    return crossterm::ansi_support::supports_ansi();
    #[cfg(not(windows))]
    true
}
