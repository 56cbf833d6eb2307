//! Cuts text into lines of bounded length, without colours or other decoration.

use memchr::{memchr, memchr2, memchr3, memmem};

use super::buffer::More;
use crate::protocol::wire::{CR, ETX, HEADER_SIZE, LF, SOH, valid_header};

/// A longer line is read in parts of this size.
pub const MAX_LINE: usize = 64 << 10;
/// How far before [`MAX_LINE`] a place between two bytes is looked for.
const CUT_MARGIN: usize = 64;

pub const ESC: u8 = 0x1B;
const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();
const NO_BREAK_SPACE: &[u8] = "\u{A0}".as_bytes();

/// A line that is not blank, or a part of one.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
    /// It goes on from the part before it.
    pub continued: bool,
    /// It ended with a CR, which among unescaped bytes is data.
    pub has_cr: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Lines {
    /// How many have ended.
    pub count: u64,
    continued: bool,
    /// Once there is an LF, only those are counted, as an editor would.
    has_lf: bool,
    plain: Vec<u8>,
}

impl Lines {
    /// Passes on the lines of `text`, and gives the length used.
    pub fn split(&mut self, text: &[u8], more: More, mut each: impl FnMut(Line)) -> usize {
        self.has_lf = self.has_lf || memchr(LF, text).is_some();
        let is_decorated = memchr2(ESC, NO_BREAK_SPACE[1], text).is_some();
        let mut rest = text;
        while !rest.is_empty() {
            let end = line_end(
                &rest[..rest.len().min(MAX_LINE)],
                more == More::Ended || rest.len() > MAX_LINE,
            );
            let size = match (end, more) {
                (Some(end), _) => end,
                (None, _) if rest.len() > MAX_LINE => cut(&rest[..MAX_LINE]),
                (None, More::Ended) => rest.len(),
                (None, More::Stalled) if ends_with_spelled_cr(rest) => rest.len(),
                (None, _) => break,
            };
            let ending = end.map(|end| rest[end]);
            let mut line = &rest[..size];
            line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line);
            if is_decorated {
                undecorate(line, &mut self.plain);
                line = &self.plain;
            }
            if !line.trim_ascii_start().is_empty() {
                let (number, continued) = (self.count + 1, self.continued);
                each(Line { number, text: line, continued, has_cr: ending == Some(CR) });
            }
            rest = &rest[size + usize::from(end.is_some())..];
            self.continued = end.is_none();
            let is_last = rest.is_empty() && more == More::Ended;
            self.count += u64::from(ending == Some(if self.has_lf { LF } else { CR }) || is_last);
        }
        text.len() - rest.len()
    }
}

/// The first CR or LF that is not within a frame of unescaped bytes, whose BCC may be either.
fn line_end(text: &[u8], is_all: bool) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr3(LF, CR, SOH, &text[at..])?;
        if text[at] != SOH {
            return Some(at);
        }
        let etx = valid_header(&text[at..]).ok().map(|(_, payload)| at + HEADER_SIZE + payload);
        at = match etx.map(|etx| (etx, text.get(etx..etx + 2))) {
            Some((etx, Some([ETX, _]))) => etx + 2,
            Some((_, None)) if !is_all => return None,
            _ => at + 1,
        };
    }
}

/// Where to end a part of a long line, so that no number or escape is cut in two.
fn cut(text: &[u8]) -> usize {
    let is_mark = |next: &u8| b" ,;:-\\$%!^[{<\x01".contains(next);
    let margin = text.len() - CUT_MARGIN;
    let Some(last) = text[margin..].iter().rposition(is_mark) else { return text.len() };
    margin + last - text[margin..margin + last].iter().rev().take_while(|c| is_mark(c)).count()
}

/// Whether a line that is still being written has just completed a frame.
fn ends_with_spelled_cr(text: &[u8]) -> bool {
    let text = text.trim_ascii_end();
    let tail = text[text.len().saturating_sub(4)..].to_ascii_uppercase();
    ["0D", "0D,", "0DH", "0D]", "0D}", "0D>", "<CR>", "^M", "\\R"]
        .iter()
        .any(|cr| tail.ends_with(cr.as_bytes()))
}

/// Copies `text` without terminal escapes, and with the spaces of a web page or mail made plain.
fn undecorate(mut text: &[u8], plain: &mut Vec<u8>) {
    // A single one may be the address of monitor 96.
    let has_hard_spaces = memmem::find_iter(text, NO_BREAK_SPACE).nth(1).is_some()
        || !text.windows(3).any(|three| three == b"0\xC2\xA0");
    plain.clear();
    while let Some(at) = memchr2(ESC, NO_BREAK_SPACE[0], text) {
        plain.extend_from_slice(&text[..at]);
        let size = match &text[at..] {
            [ESC, b'[', rest @ ..] => {
                3 + rest.iter().take_while(|next| matches!(next, b'0'..=b'?')).count()
            }
            [ESC, b'(', b'B', ..] => 3,
            rest if has_hard_spaces && rest.starts_with(NO_BREAK_SPACE) => {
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

/// Lines kept to be read more than once, or backwards.
#[derive(Default)]
pub struct Kept {
    text: Vec<u8>,
    /// Each without its text, and where that lies.
    lines: Vec<(Line<'static>, std::ops::Range<u32>)>,
}

impl Kept {
    pub fn push(&mut self, line: Line) {
        let start = self.text.len() as u32;
        self.text.extend_from_slice(line.text);
        self.lines.push((Line { text: &[], ..line }, start..self.text.len() as u32));
    }

    /// The memory in use.
    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.lines[..])
    }

    pub fn reverse(&mut self) {
        self.lines.reverse();
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Line<'_>> + Clone {
        let text =
            |range: &std::ops::Range<u32>| &self.text[range.start as usize..range.end as usize];
        self.lines.iter().map(move |(line, range)| Line { text: text(range), ..*line })
    }
}
