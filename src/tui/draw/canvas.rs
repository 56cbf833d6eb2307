//! The drawing primitives of the panes. All text passes through here, and is made printable.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier, Style};
use unicode_width::UnicodeWidthStr;

use crate::analysis::Severity;
use crate::text::printable;
use crate::tui::state::layout::{after, first, trim_right};
use crate::tui::text::{StyledText, Tone, clip};

/// Only the terminal's own palette is used, and no background is ever set.
#[derive(Clone, Copy)]
pub struct Theme {
    pub colour: bool,
}

impl Theme {
    pub fn style(self, tone: Tone) -> Style {
        let (colour, modifier) = match tone {
            Tone::Plain => (Color::Reset, Modifier::empty()),
            Tone::Faint | Tone::Alert(Severity::Info) => (Color::Reset, Modifier::DIM),
            Tone::Strong => (Color::Reset, Modifier::BOLD),
            Tone::Selected => (Color::Cyan, Modifier::REVERSED | Modifier::BOLD),
            Tone::Accent => (Color::Cyan, Modifier::BOLD),
            Tone::Request => (Color::Cyan, Modifier::empty()),
            Tone::Good => (Color::Green, Modifier::empty()),
            Tone::Alert(Severity::Warning) => (Color::Yellow, Modifier::empty()),
            Tone::Alert(Severity::Error) => (Color::Red, Modifier::BOLD),
        };
        let colour = if self.colour { colour } else { Color::Reset };
        Style::reset().fg(colour).add_modifier(modifier)
    }
}

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: Theme,
}

pub fn styled_width(styled: &[(Tone, impl AsRef<str>)]) -> usize {
    styled.iter().map(|(_, text)| printable(text.as_ref()).width()).sum()
}

impl Canvas<'_> {
    /// Writes on the first line of `area`, clipped to its width, and returns the unused part.
    pub fn write(&mut self, area: Rect, styled: &[(Tone, impl AsRef<str>)]) -> Rect {
        styled.iter().fold(area, |area, (tone, text)| self.write_part(area, *tone, text.as_ref()))
    }

    fn write_part(&mut self, area: Rect, tone: Tone, text: &str) -> Rect {
        if area.is_empty() {
            return area;
        }
        let (width, style) = (area.width.into(), self.theme.style(tone));
        // Trailing blanks that do not fit must not cause an ellipsis.
        let text = clip(if text.width() > width { text.trim_end() } else { text }, width);
        let (x, _) = self.buffer.set_stringn(area.x, area.y, text, width, style);
        after(area, (x - area.x).into())
    }

    /// Writes aligned to the right edge of `area`, and returns the unused part.
    pub fn write_right(&mut self, area: Rect, styled: &[(Tone, impl AsRef<str>)]) -> Rect {
        let free = usize::from(area.width).saturating_sub(styled_width(styled));
        self.write(after(area, free), styled);
        first(area, free)
    }

    pub fn write_lines(&mut self, area: Rect, lines: &[StyledText]) {
        for (row, line) in area.rows().zip(lines) {
            self.write(row, line);
        }
    }

    pub fn fill(&mut self, area: Rect, tone: Tone, symbol: &str) {
        for position in area.positions() {
            self.buffer[position].set_symbol(symbol).set_style(self.theme.style(tone));
        }
    }

    /// Draws a line across `area`, with a title on the left and a status on the right.
    pub fn rule(&mut self, area: Rect, title: &[(Tone, String)], status: &[(Tone, String)]) {
        self.fill(area, Tone::Faint, "─");
        let padded = |styled: &[(Tone, String)]| {
            let blank = [(Tone::Plain, " ".to_owned())];
            if styled.is_empty() { Vec::new() } else { [&blank, styled, &blank].concat() }
        };
        let inner = after(trim_right(area, 1), 1);
        let rest = self.write_right(inner, &padded(status));
        self.write(rest, &padded(title));
    }

    /// Highlights `area` as the selection: reversed if its pane has the focus, and bold if not.
    pub fn select(&mut self, area: Rect, has_focus: bool) {
        let style = match has_focus {
            true => Style::reset().add_modifier(Modifier::REVERSED),
            false => Style::new().add_modifier(Modifier::BOLD).remove_modifier(Modifier::DIM),
        };
        self.buffer.set_style(area, style);
    }

    pub fn underline(&mut self, area: Rect) {
        self.buffer.set_style(area, Modifier::UNDERLINED);
    }

    /// Draws a scrollbar in the last column of `area`, if `len` rows do not fit in it.
    pub fn scrollbar(&mut self, area: Rect, top: usize, len: usize) {
        let height = usize::from(area.height);
        if len > height && !area.is_empty() {
            let size = (height * height / len).max(1);
            let start = (top.min(len - height) * (height - size)).div_ceil(len - height);
            let thumb = Rect::new(area.right() - 1, area.y + start as u16, 1, size as u16);
            self.fill(thumb, Tone::Faint, "▐");
        }
    }
}
