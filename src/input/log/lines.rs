//! Splits text into lines of bounded length, without colours or other decoration.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr2, memchr3, memmem};

use super::buffer::InputState;
use super::frame_tracker::etx_offset;
use crate::protocol::wire::{CR, ETX, LF, SOH};

/// A longer line is read in parts of this size.
const MAX_LINE: usize = 64 << 10;
/// How far back from [`MAX_LINE`] a separator is looked for.
const SPLIT_MARGIN: usize = 64;

pub const ESC: u8 = 0x1B;
pub const BOM: &[u8] = "\u{FEFF}".as_bytes();
const NO_BREAK_SPACE: &[u8] = "\u{A0}".as_bytes();

/// A line that is not blank, or a part of one.
#[derive(Clone, Copy, Debug)]
pub struct LogLine<'a> {
    pub number: u64,
    pub text: &'a [u8],
    /// This is a later part of a line that was split.
    pub continued: bool,
    /// In a log of unescaped bytes, that CR is data.
    pub ends_with_cr: bool,
}

pub type Each<'a> = &'a mut dyn FnMut(LogLine);

/// Cuts an input into entries: lines, or rows of named cells.
pub trait Splitter: Fork {
    /// Calls `each` with the complete entries of `text`, and returns the length consumed.
    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize;

    /// The number of complete lines so far.
    fn lines(&self) -> u64;

    /// The first line that broke the syntax so badly that text was lost.
    fn broken_line(&self) -> Option<u64> {
        None
    }
}

pub trait Fork {
    /// A copy that goes on from the same place.
    fn fork(&self) -> Box<dyn Splitter>;
}

impl<T: Splitter + Clone + 'static> Fork for T {
    fn fork(&self) -> Box<dyn Splitter> {
        Box::new(self.clone())
    }
}

#[derive(Clone, Debug, Default)]
pub struct LineSplitter {
    /// The number of complete lines so far.
    count: u64,
    continued: bool,
    /// Once an LF has been seen, only LFs count as line ends, as in an editor.
    has_lf: bool,
    plain: Vec<u8>,
}

impl Splitter for LineSplitter {
    fn lines(&self) -> u64 {
        self.count
    }

    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize {
        self.has_lf = self.has_lf || memchr(LF, text).is_some();
        let is_decorated = may_be_decorated(text);
        let mut rest = text;
        while !rest.is_empty() {
            let end = line_end(
                &rest[..rest.len().min(MAX_LINE)],
                state == InputState::Ended || rest.len() > MAX_LINE,
            );
            let size = match (end, state) {
                (Some(end), _) => end,
                (None, _) if rest.len() > MAX_LINE => split_point(&rest[..MAX_LINE]),
                (None, InputState::Ended) => rest.len(),
                (None, InputState::Idle) if ends_with_escaped_cr(rest) => rest.len(),
                (None, _) => break,
            };
            let ending = end.map(|end| rest[end]);
            let mut line = &rest[..size];
            line = line.strip_prefix(BOM).unwrap_or(line);
            if is_decorated {
                undecorate(line, &mut self.plain);
                line = &self.plain;
            }
            if !line.trim_ascii_start().is_empty() {
                let (number, continued) = (self.count + 1, self.continued);
                each(LogLine { number, text: line, continued, ends_with_cr: ending == Some(CR) });
            }
            rest = &rest[size + usize::from(end.is_some())..];
            self.continued = end.is_none();
            let is_last = rest.is_empty() && state == InputState::Ended;
            self.count += u64::from(ending == Some(if self.has_lf { LF } else { CR }) || is_last);
        }
        text.len() - rest.len()
    }
}

/// Finds the first CR or LF outside any frame of unescaped bytes, whose BCC may be either.
fn line_end(text: &[u8], is_complete: bool) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr3(LF, CR, SOH, &text[at..])?;
        if text[at] != SOH {
            return Some(at);
        }
        let etx = etx_offset(&text[at..]).map(|offset| at + offset);
        at = match etx.map(|etx| (etx, text.get(etx..etx + 2))) {
            Some((etx, Some([ETX, _]))) => etx + 2,
            Some((_, None)) if !is_complete => return None,
            _ => at + 1,
        };
    }
}

/// Where to end a part of a long line, so that no number or escape is cut in two.
fn split_point(text: &[u8]) -> usize {
    let is_separator = |byte: &u8| b" ,;:-\\$%!^[{<\x01".contains(byte);
    let margin = text.len() - SPLIT_MARGIN;
    let Some(last) = text[margin..].iter().rposition(is_separator) else { return text.len() };
    margin + last - text[margin..margin + last].iter().rev().take_while(|c| is_separator(c)).count()
}

/// Whether a line that is still being written has just completed a frame.
fn ends_with_escaped_cr(text: &[u8]) -> bool {
    let text = text.trim_ascii_end();
    let tail = text[text.len().saturating_sub(4)..].to_ascii_uppercase();
    ["0D", "0D,", "0DH", "0D]", "0D}", "0D>", "<CR>", "^M", "\\R"]
        .iter()
        .any(|cr| tail.ends_with(cr.as_bytes()))
}

fn may_be_decorated(text: &[u8]) -> bool {
    memchr2(ESC, NO_BREAK_SPACE[1], text).is_some()
}

/// The text of a cell without decoration.
pub fn plain(text: &[u8]) -> Cow<'_, [u8]> {
    if text.len() == 1 || !may_be_decorated(text) {
        return text.into();
    }
    let mut plain = Vec::new();
    undecorate(text, &mut plain);
    plain.into()
}

/// Copies `text` without terminal escapes, and with no-break spaces turned into plain ones.
fn undecorate(mut text: &[u8], plain: &mut Vec<u8>) {
    // A single U+00A0 may be the address of monitor 96.
    let replaces_spaces = memmem::find_iter(text, NO_BREAK_SPACE).nth(1).is_some()
        || !text.windows(3).any(|three| three == b"0\xC2\xA0");
    plain.clear();
    while let Some(at) = memchr2(ESC, NO_BREAK_SPACE[0], text) {
        plain.extend_from_slice(&text[..at]);
        let size = match &text[at..] {
            [ESC, b'[', rest @ ..] => {
                3 + rest.iter().take_while(|byte| matches!(byte, b'0'..=b'?')).count()
            }
            [ESC, b'(', b'B', ..] => 3,
            rest if replaces_spaces && rest.starts_with(NO_BREAK_SPACE) => {
                plain.push(b' ');
                NO_BREAK_SPACE.len()
            }
            _ => {
                plain.push(text[at]);
                1
            }
        };
        text = text.get(at + size..).unwrap_or_default();
    }
    plain.extend_from_slice(text);
}

/// Stores lines so that they can be read more than once, or backwards.
#[derive(Clone, Default)]
pub struct LineStore {
    text: Vec<u8>,
    /// Each line without its text, and the range of that text.
    lines: Vec<(LogLine<'static>, Range<u32>)>,
}

impl LineStore {
    pub fn push(&mut self, line: LogLine) {
        let start = self.text.len() as u32;
        self.text.extend_from_slice(line.text);
        self.lines.push((LogLine { text: &[], ..line }, start..self.text.len() as u32));
    }

    /// The memory in use.
    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.lines[..])
    }

    pub fn reverse(&mut self) {
        self.lines.reverse();
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = LogLine<'_>> + Clone {
        let text = |range: &Range<u32>| &self.text[range.start as usize..range.end as usize];
        self.lines.iter().map(move |(line, range)| LogLine { text: text(range), ..*line })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn text_that_skips_undecorate_needs_none(text in "[0m\\[\x1B\u{A0}\u{A9}]{0,5}") {
            let (text, mut plain) = (text.as_bytes(), Vec::new());
            undecorate(text, &mut plain);
            assert!(may_be_decorated(text) || plain == text);
        }
    }
}
