//! The context of a line's bytes: their time, their direction and their device.

mod address;
mod field;
mod heading;
mod national;
mod sender;
mod timeline;
mod timestamp;
mod token;
mod vocabulary;

pub use field::{Field, FieldId, FieldKind, cell_id};
pub use heading::{Heading, mentions};
pub use sender::{Sender, is_device_like};
pub use timeline::{TimeSample, Timeline};
pub use timestamp::{Date, Timestamp};
pub use token::{Lexer, LogToken, TokenKind, hash, mix};
pub use vocabulary::{LogDirection, WordRole, decoded, role};

use self::TokenKind::{Address, Arrow, Clock, Id, Mark, Number, Seconds, Triple, Word};
use self::WordRole::{Device, Direction, Filler, Name, Unit};
use crate::time::SECOND;

/// Only this much of the text on either side of the bytes is looked at.
pub const MAX_CONTEXT: usize = 1024;
/// The lowest number after an address that is taken for a port. A smaller one may be a length.
const FIRST_PORT: u32 = 1024;

pub fn clipped(text: &[u8]) -> &[u8] {
    &text[..text.len().min(MAX_CONTEXT)]
}

/// The text around a line's bytes, and what can cheaply be derived from it.
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub text: Vec<u8>,
    pub tokens: Vec<LogToken>,
    /// The number of the line that the text is on.
    pub line: u64,
    /// Counts the rows of a structured file, which may all be on one line.
    pub row: u64,
    /// The text after the bytes, which may be in `text` too. It is only searched for a label.
    pub tail: Vec<u8>,
    /// The cells of a row that may be its label.
    pub cells: Vec<u8>,
    /// A hash that tells apart the kinds of row that one sender has.
    pub variant: u64,
    pub stamp: Timestamp,
    /// A hash that is equal for contexts that differ only in times, counters and the like.
    pub key: u64,
    pub has_direction: bool,
    pub has_name: bool,
}

impl Context {
    pub fn of(text: &[u8], line: u64, lexer: &mut Lexer) -> Self {
        let mut context = Self::default();
        context.set(text, line, lexer);
        context
    }

    pub fn set(&mut self, text: &[u8], line: u64, lexer: &mut Lexer) {
        self.clear();
        self.append(text, lexer);
        self.classify(line);
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.tokens.clear();
        self.tail.clear();
        self.cells.clear();
        self.variant = 0;
    }

    /// Adds `text` as a separate field.
    pub fn append(&mut self, text: &[u8], lexer: &mut Lexer) {
        let start = self.text.len();
        self.text.extend_from_slice(clipped(text));
        lexer.push_all(&self.text, start, &mut self.tokens);
        self.text.push(b'\n');
    }

    /// Whether it has no time, direction or name, like the offset before a row of a hex dump.
    pub fn is_blank(&self) -> bool {
        !self.has_direction && !self.has_name && self.stamp.is_none()
    }

    /// Whether its words say that the bytes are sent again.
    pub fn is_retry(&self) -> bool {
        self.tokens.iter().any(|token| matches!(token.kind, Word(Direction(_, vocabulary::RETRY))))
    }

    /// Derives the time stamp, the key and the flags from the tokens.
    pub fn classify(&mut self, line: u64) {
        (self.line, self.stamp, self.key) = (line, Timestamp::default(), 0);
        (self.has_direction, self.has_name) = (false, false);
        for at in 0..self.tokens.len() {
            let token = &self.tokens[at];
            match token.kind {
                // After the time, `May 1` is a name.
                TokenKind::Date(Date { year: None, .. }) if self.stamp.clock.is_some() => {}
                TokenKind::Date(date) => self.stamp.date = self.stamp.date.or(Some(date)),
                Clock(clock) => self.stamp.clock = self.stamp.clock.or(Some(clock)),
                Seconds(nanos) if !self.is_adjacent(at) || self.mark(at - 1).is_some() => {
                    self.stamp.seconds = self.stamp.seconds.or(Some(nanos));
                }
                Number if self.is_device_id(at) => {
                    self.key = mix(self.key, token::hash(token.text(&self.text)));
                    self.tokens[at].kind = Id;
                    self.has_name = true;
                }
                Number => self.read_year_or_millis(at),
                Word(Name) if token.text(&self.text) == b"b" => {}
                Word(Name | Device) | Address | Triple => {
                    self.key = mix(self.key, token.hash);
                    self.has_name = true;
                }
                Word(Filler) => self.key = mix(self.key, token.hash),
                // The start of `<Buffer 01 30>` is no arrow.
                Arrow(_) if self.text[token.start()..].starts_with(b"<Buffer") => {}
                Word(Direction(..)) | Arrow(_) => {
                    self.key = mix(self.key, token.hash);
                    self.has_direction = true;
                }
                _ => {}
            }
        }
    }

    fn read_year_or_millis(&mut self, at: usize) {
        let after_clock = at > 0 && matches!(self.tokens[at - 1].kind, Clock(_));
        if let (true, Some(date @ Date { year: None, .. })) = (after_clock, self.stamp.date) {
            let year = self.number(at).filter(|year| (1990..2200).contains(year));
            self.stamp.date = Some(date.in_year(year.map(|year| year as i16)));
        } else if self.tokens.get(at + 1).is_some_and(|next| next.text(&self.text) == b"ms") {
            let nanos = self.number(at).map(|millis| i64::from(millis) * (SECOND / 1000));
            self.stamp.seconds = self.stamp.seconds.or(nanos);
        }
    }

    /// Whether the number at `at` tells one device from another, as in `COM3` or `Display 2`,
    /// rather than counting lines or bytes.
    fn is_device_id(&self, at: usize) -> bool {
        let is_mark = |token: &LogToken| matches!(token.kind, Mark(_));
        let Some(before) = self.tokens[..at].iter().rposition(|token| !is_mark(token)) else {
            return false;
        };
        let next = self.tokens.get(at + 1).map(|token| token.kind);
        if next == Some(Word(Unit)) {
            return false;
        }
        let start = self.tokens[at].start();
        let between = &self.text[self.tokens[before].end()..start];
        let is_offset = self.text[start] == b'0' && self.tokens[at].end() - start >= 4;
        match (self.tokens[before].kind, between) {
            (Word(Name | Device | Direction(..)), b"") => true,
            (Word(Name | Device) | Id, b"_" | b"-" | b"." | b"#") => true,
            // A file descriptor: `write(3, …`.
            (Word(Direction(..)), b"(") => {
                matches!(next, Some(Mark(b',') | Arrow(_)))
            }
            (Address, _) => between.len() <= 3 && self.number(at) >= Some(FIRST_PORT),
            _ if is_offset => false,
            (
                Word(Device),
                b" " | b"=" | b" #" | b"[" | b"\":" | b"\": " | b"\":\"" | b"\": \"",
            ) => true,
            (Word(Name), b" " | b" #") => !matches!(next, None | Some(Number)),
            _ => false,
        }
    }

    fn number(&self, at: usize) -> Option<u32> {
        str::from_utf8(self.tokens.get(at)?.text(&self.text)).ok()?.parse().ok()
    }

    fn mark(&self, at: usize) -> Option<u8> {
        if let Mark(mark) = self.tokens.get(at)?.kind { Some(mark) } else { None }
    }

    /// Whether the token at `at` follows the one before it with no space.
    fn is_adjacent(&self, at: usize) -> bool {
        at > 0
            && self.tokens.get(at).is_some_and(|token| token.start() == self.tokens[at - 1].end())
    }
}
