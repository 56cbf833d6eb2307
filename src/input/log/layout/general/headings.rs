//! The lines above some bytes, which may give them their context.

use crate::input::log::context::{Context, Lexer, Timestamp, clipped};
use crate::input::log::lines::LogLine;

/// How many lines above its bytes a heading can stand.
const MAX_HEADING_LINES: usize = 8;
/// How many lines above them a field with their time can stand.
const MAX_FIELD_LINES: usize = 16;

/// The lines since the last bytes. Most are never looked at, so they are only copied.
#[derive(Clone, Default)]
pub struct Headings {
    /// Newest first. Those past `count` are kept only for their buffers.
    lines: [(u64, Vec<u8>); MAX_FIELD_LINES],
    count: usize,
}

impl Headings {
    pub fn push(&mut self, line: LogLine) {
        self.count = MAX_FIELD_LINES.min(self.count + 1);
        self.lines[..self.count].rotate_right(1);
        self.lines[0].0 = line.number;
        clipped(line.text).clone_into(&mut self.lines[0].1);
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// The time that stands alone on the last line, or in a field such as `Date:` above.
    pub fn time(&self, scratch: &mut Context, lexer: &mut Lexer) -> Option<Timestamp> {
        self.lines[..self.count].iter().enumerate().find_map(|(index, (number, text))| {
            let is_field = is_field(text);
            (is_field || index == 0 && text.len() <= 40)
                .then(|| scratch.set(text, *number, lexer))?;
            let is_time =
                if is_field { scratch.stamp.clock.is_some() } else { !scratch.stamp.is_none() };
            (is_time && !scratch.has_name && !scratch.has_direction).then_some(scratch.stamp)
        })
    }

    /// Sets `context` from the nearest line with a time or a direction, if there is one.
    pub fn nearest(&self, context: &mut Context, lexer: &mut Lexer) -> bool {
        self.lines[..self.count.min(MAX_HEADING_LINES)].iter().any(|(number, text)| {
            context.set(text, *number, lexer);
            context.has_direction || !context.stamp.is_none()
        })
    }
}

/// Whether `text` is a `key: value`.
fn is_field(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    let key = text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    key > 0 && text[key..].starts_with(b": ")
}
