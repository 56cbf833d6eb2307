//! Colours for the text outputs. A colour never says more than the words do.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};

use crate::analysis::Severity;
use crate::text::pushed;
use crate::time::TimeStyle;

/// The styles of the text outputs. By default they are all plain.
#[derive(Clone, Copy, Default)]
pub struct Palette {
    pub colour: bool,
}

const REQUEST: Style = AnsiColor::Cyan.on_default();
const GOOD: Style = AnsiColor::Green.on_default();
const FAINT: Style = Style::new().dimmed();

impl Palette {
    fn with(self, style: Style, text: &str) -> String {
        pushed(|out| self.push(style, out, |out| out.push_str(text)))
    }

    /// Appends what `push` appends, in `style`.
    #[inline]
    fn push(self, style: Style, out: &mut String, push: impl FnOnce(&mut String)) {
        let start = out.len();
        push(out);
        if self.colour && out.len() > start {
            out.insert_str(start, &style.to_string());
            _ = write!(out, "{style:#}");
        }
    }

    pub fn severity(self, severity: Severity, text: &str) -> String {
        self.with(style_of(severity), text)
    }

    #[inline]
    pub fn push_severity(
        self,
        severity: Severity,
        out: &mut String,
        push: impl FnOnce(&mut String),
    ) {
        self.push(style_of(severity), out, push);
    }

    pub fn request(self, text: &str) -> String {
        self.with(REQUEST, text)
    }

    #[inline]
    pub fn push_request(self, out: &mut String, push: impl FnOnce(&mut String)) {
        self.push(REQUEST, out, push);
    }

    pub fn good(self, text: &str) -> String {
        self.with(GOOD, text)
    }

    pub fn push_good(self, out: &mut String, push: impl FnOnce(&mut String)) {
        self.push(GOOD, out, push);
    }

    pub fn strong(self, text: &str) -> String {
        self.with(Style::new().bold(), text)
    }

    pub fn faint(self, text: &str) -> String {
        self.with(FAINT, text)
    }

    pub fn push_faint(self, out: &mut String, push: impl FnOnce(&mut String)) {
        self.push(FAINT, out, push);
    }
}

fn style_of(severity: Severity) -> Style {
    match severity {
        Severity::Error => AnsiColor::Red.on_default().bold(),
        Severity::Warning => AnsiColor::Yellow.on_default(),
        Severity::Info => FAINT,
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
