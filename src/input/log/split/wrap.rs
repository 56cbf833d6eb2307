//! Joins the lines of an entry that a screen, a mail program or a pretty-printer spread out.

use rustc_hash::FxHashSet;

use crate::input::log::buffer::InputState;
use crate::input::log::context::{Lexer, TokenKind, WordRole, mix};
use crate::input::log::lines::{Each, LineSplitter, LineStore, LogLine, Splitter};

/// No screen or mail program is narrower.
const MIN_WIDTH: usize = 40;
/// An entry is passed on at this size, even if it goes on.
const MAX_ENTRY: usize = 16 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapping {
    /// Lines were only quoted, as in the reply to a mail.
    Quoted,
    /// Lines were cut at this column.
    Column(usize),
    /// Lines were broken between words, to fit this width.
    Words(usize),
    /// Lines end with a bracket, and what it holds is indented below them.
    Blocks,
}

/// The number of characters in `text`.
pub fn width(text: &[u8]) -> usize {
    str::from_utf8(text).map_or(text.len(), |text| text.chars().count())
}

/// The length of the marks with which a mail program quotes a line.
fn quote_size(text: &[u8]) -> usize {
    let marks = text.iter().take_while(|byte| b"> ".contains(byte)).count();
    let end = text[..marks].iter().rposition(|&byte| byte == b'>').map_or(0, |last| last + 1);
    if end > 0 && end < marks { end + 1 } else { end }
}

/// A hash of the kinds of the first two tokens, which tell an entry from the rest of one.
fn opening(text: &[u8], lexer: &mut Lexer) -> u64 {
    let first = lexer.next(text, 0);
    let second = first.and_then(|token| lexer.next(text, token.end()));
    [first, second].into_iter().flatten().fold(0, |hash, token| match token.kind {
        TokenKind::Word(WordRole::Direction(..)) => mix(hash, token.shape()),
        TokenKind::Word(_) => mix(hash, u64::from(token.end() - token.start() > 2)),
        _ => mix(hash, token.shape()),
    })
}

impl Wrapping {
    /// What joins a line that was `last` characters wide to `next`, if it may have been wrapped.
    fn joint(self, last: usize, next: &[u8]) -> Option<&'static [u8]> {
        match self {
            Self::Column(column) if last == column => Some(b""),
            // A space at the end of the line was trimmed.
            Self::Column(column) => (last + 1 == column).then_some(b" "),
            Self::Words(column) => {
                let word = next.trim_ascii_start().split(|&byte| byte == b' ').next()?;
                (last + 1 + width(word) >= column).then_some(b" ")
            }
            Self::Quoted | Self::Blocks => None,
        }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Column(column) | Self::Words(column) => {
                format!("joined the lines that were wrapped at column {column}")
            }
            Self::Quoted => "left out the marks that quote its lines".into(),
            Self::Blocks => "joined the lines of each indented block".into(),
        }
    }
}

#[derive(Clone)]
pub struct Unwrapper {
    pub wrapping: Wrapping,
    lines: LineSplitter,
    /// How many characters of mail quotation stand before each line.
    quote: usize,
    /// The openings of lines that are known to start an entry.
    openings: FxHashSet<u64>,
    lexer: Lexer,
    entry: Vec<u8>,
    first: Option<LogLine<'static>>,
    last_width: usize,
}

impl Unwrapper {
    /// The ways in which `sample` may have been wrapped. Each goes on from `lines`. A width is
    /// tried only if the sample `has_loose_ends`.
    pub fn candidates(sample: &LineStore, lines: &LineSplitter, has_loose_ends: bool) -> Vec<Self> {
        let column = |is_counted: &dyn Fn(&[u8]) -> bool| {
            let mut widths = [0; 256];
            let lines = sample.iter().filter(|line| has_loose_ends && is_counted(line.text));
            lines.for_each(|line| widths[width(line.text).min(255)] += 1);
            // A title or a line of prose may be wider than the rest.
            (MIN_WIDTH..255).rev().find(|&column| widths[column] > sample.iter().len() / 50)
        };
        // A single word is left whole, however long it is.
        let has_words = |text: &[u8]| text[quote_size(text)..].trim_ascii().contains(&b' ');
        // Where the space at the end of every full line was trimmed, the screen was one wider.
        let [cut, wider] =
            [0, 1].map(|more| column(&|_| true).map(|it| Wrapping::Column(it + more)));
        let widths = [cut, wider, column(&has_words).map(Wrapping::Words)];
        let mut wrappings = Vec::from_iter(widths.into_iter().flatten());
        wrappings
            .extend(sample.iter().any(|line| opens_block(line.text)).then_some(Wrapping::Blocks));
        let quotes = sample.iter().map(|line| quote_size(line.text)).filter(|&size| size > 1);
        let is_quoted = quotes.clone().count() * 10 > sample.iter().len() * 8;
        let quote = quotes.min().filter(|_| is_quoted).unwrap_or(0);
        wrappings.splice(..0, (quote > 0).then_some(Wrapping::Quoted));
        let unwrapper = |wrapping| {
            let mut it = Self {
                wrapping,
                lines: lines.clone(),
                quote,
                openings: FxHashSet::default(),
                lexer: Lexer::default(),
                entry: Vec::new(),
                first: None,
                last_width: 0,
            };
            let mut last = 0;
            for line in sample.iter() {
                let text = it.unquoted(line.text);
                if wrapping.joint(std::mem::replace(&mut last, width(line.text)), text).is_none() {
                    it.openings.insert(opening(text, &mut it.lexer));
                }
            }
            it
        };
        wrappings.into_iter().map(unwrapper).collect()
    }

    fn unquoted<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[self.quote.min(quote_size(text))..]
    }

    fn push(&mut self, line: LogLine, each: Each) {
        let text = self.unquoted(line.text);
        let is_in_block =
            self.wrapping == Wrapping::Blocks && matches!(text, [b' ' | b'\t' | b'}' | b']', ..]);
        let last = std::mem::replace(&mut self.last_width, width(line.text));
        let joint = (self.wrapping.joint(last, text))
            .filter(|_| !self.openings.contains(&opening(text, &mut self.lexer)))
            .or(is_in_block.then_some(b" "));
        match joint.filter(|_| self.first.is_some() && self.entry.len() < MAX_ENTRY) {
            Some(b"") => self.entry.extend_from_slice(text),
            Some(space) => {
                self.entry.truncate(self.entry.trim_ascii_end().len());
                self.entry.extend(space.iter().chain(text.trim_ascii_start()));
            }
            None => {
                self.flush(each);
                self.first = Some(LogLine { text: &[], ..line });
                self.entry.extend_from_slice(text);
                if self.wrapping == Wrapping::Blocks && !opens_block(text) {
                    self.flush(each);
                }
            }
        }
    }

    fn flush(&mut self, each: Each) {
        if let Some(first) = self.first.take().filter(|_| !self.entry.trim_ascii().is_empty()) {
            each(LogLine { text: &self.entry, ..first });
        }
        self.entry.clear();
    }
}

fn opens_block(text: &[u8]) -> bool {
    matches!(text.trim_ascii_end(), [.., b'{' | b'['])
}

impl Splitter for Unwrapper {
    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize {
        let mut lines = std::mem::take(&mut self.lines);
        let size = lines.split(text, state, &mut |line| self.push(line, each));
        self.lines = lines;
        if state != InputState::Flowing {
            self.flush(each);
        }
        size
    }

    fn lines(&self) -> u64 {
        self.lines.lines()
    }
}
