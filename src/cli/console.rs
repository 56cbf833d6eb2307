//! Standard output is for data; everything else goes through here to standard error.

use std::io::{self, IsTerminal, Write};

use clap::ColorChoice;

use crate::analysis::Severity;
use crate::output::Palette;
use crate::text::printable;

pub struct Console {
    choice: ColorChoice,
}

impl Console {
    pub fn new(choice: ColorChoice) -> Self {
        Self { choice }
    }

    /// The paint for an output that is, or is not, a terminal.
    pub fn palette(&self, is_terminal: bool) -> Palette {
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        let colour = match self.choice {
            ColorChoice::Auto => is_terminal && !is_set("NO_COLOR") && !is_dumb && takes_escapes(),
            choice => choice == ColorChoice::Always,
        };
        Palette { colour }
    }

    /// The paint for standard output.
    pub fn out(&self) -> Palette {
        self.palette(io::stdout().is_terminal())
    }

    /// The columns to wrap prose to.
    pub fn width(&self) -> usize {
        let columns = terminal_size::terminal_size_of(io::stdout());
        columns.map_or(100, |(width, _)| usize::from(width.0).clamp(40, 120))
    }

    pub fn info(&self, text: &str) {
        self.say(&self.err().faint(&printable(text)));
    }

    pub fn warning(&self, text: &str) {
        self.say(&format!(
            "{} {}",
            self.err().severity(Severity::Warning, "warning:"),
            printable(text)
        ));
    }

    pub fn error(&self, text: &str) {
        let lines: Vec<_> = text.lines().map(printable).collect();
        self.say(&format!(
            "{} {}",
            self.err().severity(Severity::Error, "error:"),
            lines.join("\n")
        ));
    }

    fn err(&self) -> Palette {
        self.palette(io::stderr().is_terminal())
    }

    /// With standard error closed there is nobody left to tell.
    fn say(&self, line: &str) {
        drop(io::stderr().write_all(format!("{line}\n").as_bytes()));
    }
}

/// A Windows console must be asked to act on escape sequences.
fn takes_escapes() -> bool {
    #[cfg(windows)]
    return crossterm::ansi_support::supports_ansi();
    #[cfg(not(windows))]
    true
}
