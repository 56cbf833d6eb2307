//! Colours for the text outputs. A colour never says more than the words do.

use anstyle::{AnsiColor, Style};

use crate::analysis::Severity;
use crate::time::TimeStyle;

/// The styles of the text outputs. By default they are all plain.
#[derive(Clone, Copy, Default)]
pub struct Palette {
    pub colour: bool,
}

impl Palette {
    fn with(self, style: Style, text: &str) -> String {
        if self.colour && !text.is_empty() {
            format!("{style}{text}{style:#}")
        } else {
            text.to_owned()
        }
    }

    pub fn severity(self, severity: Severity, text: &str) -> String {
        let style = match severity {
            Severity::Error => AnsiColor::Red.on_default().bold(),
            Severity::Warning => AnsiColor::Yellow.on_default(),
            Severity::Info => Style::new().dimmed(),
        };
        self.with(style, text)
    }

    pub fn request(self, text: &str) -> String {
        self.with(AnsiColor::Cyan.on_default(), text)
    }

    pub fn good(self, text: &str) -> String {
        self.with(AnsiColor::Green.on_default(), text)
    }

    pub fn strong(self, text: &str) -> String {
        self.with(Style::new().bold(), text)
    }

    pub fn faint(self, text: &str) -> String {
        self.with(Style::new().dimmed(), text)
    }
}

/// How the text format looks.
#[derive(Clone, Default)]
pub struct TextOptions {
    pub palette: Palette,
    /// Whether each record is followed by its fields.
    pub verbose: bool,
    pub times: TimeStyle,
}
