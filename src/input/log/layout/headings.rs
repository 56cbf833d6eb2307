//! The lines above some bytes, which may give them their context.

use std::collections::VecDeque;

use crate::input::log::context::{Context, Lexer, MAX_CONTEXT, Moment};
use crate::input::log::read::lines::Line;

/// How many lines above its bytes a heading can stand.
pub const MAX_HEADING_LINES: usize = 8;

/// The lines since the last bytes. Most are never looked at, so they are only copied.
#[derive(Clone, Default)]
pub struct Headings {
    lines: VecDeque<(u64, Vec<u8>)>,
    spare: Vec<Vec<u8>>,
}

impl Headings {
    pub fn push(&mut self, line: Line) {
        let oldest =
            (self.lines.len() == MAX_HEADING_LINES).then(|| self.lines.pop_front()).flatten();
        let mut text =
            oldest.map(|(_, text)| text).or_else(|| self.spare.pop()).unwrap_or_default();
        line.text[..line.text.len().min(MAX_CONTEXT)].clone_into(&mut text);
        self.lines.push_back((line.number, text));
    }

    #[inline]
    pub fn clear(&mut self) {
        while let Some((_, text)) = self.lines.pop_back() {
            self.spare.push(text);
        }
    }

    /// The time that stands alone on the last line, if one does.
    pub fn lone_time(&self, scratch: &mut Context, lexer: &mut Lexer) -> Option<Moment> {
        let (number, text) = self.lines.back().filter(|(_, text)| text.len() <= 40)?;
        scratch.set(text, *number, lexer);
        Some(scratch.moment)
            .filter(|moment| !moment.is_none() && !scratch.has_name && !scratch.has_direction)
    }

    /// Makes `context` that of the nearest heading, and gives its number of lines. It is the
    /// fields above, if the bytes are a field too, or else one line with a time or direction.
    pub fn nearest(&self, bytes_line: &[u8], context: &mut Context, lexer: &mut Lexer) -> u64 {
        let is_heading = |context: &Context| context.has_direction || !context.moment.is_none();
        let fields = self
            .lines
            .iter()
            .rev()
            .take_while(|(_, text)| is_field(text) && is_field(bytes_line))
            .count();
        if fields > 1 {
            context.clear();
            self.lines
                .iter()
                .skip(self.lines.len() - fields)
                .for_each(|(_, text)| context.append(text, lexer));
            context.digest(self.lines[self.lines.len() - fields].0, None);
            if is_heading(context) {
                return fields as u64;
            }
        }
        let mut lines = self.lines.iter().rev();
        u64::from(lines.any(|(number, text)| {
            context.set(text, *number, lexer);
            is_heading(context)
        }))
    }
}

/// Whether `text` is a `key: value` of JSON or YAML.
fn is_field(text: &[u8]) -> bool {
    let text = text.trim_ascii_start();
    let text = text.strip_prefix(b"- ").unwrap_or(text);
    let key = text
        .iter()
        .take_while(|&&next| next.is_ascii_alphabetic() || b"_\"".contains(&next))
        .count();
    key > 0 && text[key..].starts_with(b": ")
}
