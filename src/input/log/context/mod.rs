//! What a line says apart from its bytes: when, which way, and of which device.

mod moment;
mod speaker;
mod token;
mod vocabulary;

pub use moment::{Date, Moment, Notated};
pub use speaker::{Side, Speaker, is_device_like};
pub use token::{Kind, Lexer, Token, mix};
pub use vocabulary::{Role, role};

use crate::time::SECOND;

/// Only this much of the text on either side of the bytes is looked at.
pub const MAX_CONTEXT: usize = 1024;
/// The first port that a number after an address is taken for. A smaller one may be a length.
const FIRST_PORT: u32 = 1024;

/// A column of a table whose heading says that its numbers stand for devices.
#[derive(Clone, Copy, Debug)]
pub struct LabelColumn {
    delimiter: u8,
    index: usize,
}

impl LabelColumn {
    pub fn from_heading(heading: &[u8]) -> Option<Self> {
        let delimiter = *heading.iter().find(|next| b",;\t|".contains(next))?;
        let is_device = |cell: &[u8]| {
            let mut words = cell.split(|next| !next.is_ascii_alphabetic());
            let first = words.find(|word| !word.is_empty());
            first.is_some_and(|word| {
                role(word) == Role::Device && !word.eq_ignore_ascii_case(b"port")
            })
        };
        let index = heading.split(|&next| next == delimiter).position(is_device)?;
        (!heading.iter().any(u8::is_ascii_digit)).then_some(Self { delimiter, index })
    }
}

/// The text around some bytes, and what can be told from it at little cost.
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub text: Vec<u8>,
    pub tokens: Vec<Token>,
    /// The line that it stands on.
    pub line: u64,
    pub moment: Moment,
    /// Equal for contexts that differ only in times, counters and the like.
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
        self.digest(line, None);
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.tokens.clear();
    }

    /// Adds text, as a field of its own.
    pub fn append(&mut self, text: &[u8], lexer: &mut Lexer) {
        let mut at = self.text.len();
        self.text.extend_from_slice(&text[..text.len().min(MAX_CONTEXT)]);
        while lexer.push_next(&self.text, at, &mut self.tokens) {
            at = self.tokens.last().map_or(at, Token::end);
        }
        self.text.push(b'\n');
    }

    /// Whether it says nothing, like the offset before a row of a hex dump.
    pub fn is_bare(&self) -> bool {
        !self.has_direction && !self.has_name && self.moment.is_none()
    }

    /// Works out the other fields from the tokens.
    pub fn digest(&mut self, line: u64, column: Option<LabelColumn>) {
        (self.line, self.moment, self.key) = (line, Moment::default(), 0);
        (self.has_direction, self.has_name) = (false, false);
        for at in 0..self.tokens.len() {
            let token = &self.tokens[at];
            match token.kind {
                Kind::Date(date) => self.moment.date = self.moment.date.or(Some(date)),
                Kind::Clock(clock) => self.moment.clock = self.moment.clock.or(Some(clock)),
                Kind::Seconds(nanos) if !self.is_glued(at) || self.mark(at - 1).is_some() => {
                    self.moment.seconds = self.moment.seconds.or(Some(nanos));
                }
                Kind::Number if self.identifies(at, column) => {
                    self.key = mix(self.key, token::hash(token.text(&self.text)));
                    self.tokens[at].kind = Kind::Id;
                    self.has_name = true;
                }
                Kind::Number => self.note_time_in(at),
                Kind::Word(Role::Name) if token.text(&self.text) == b"b" => {}
                Kind::Word(Role::Name | Role::Device) | Kind::Address | Kind::Triple => {
                    self.key = mix(self.key, token.hash);
                    self.has_name = true;
                }
                Kind::Word(Role::Filler) => self.key = mix(self.key, token.hash),
                Kind::Word(Role::Direction(..)) | Kind::Arrow(_) => {
                    self.key = mix(self.key, token.hash);
                    self.has_direction = true;
                }
                _ => {}
            }
        }
    }

    /// Takes the number at `at` as a year or as milliseconds, if it is that.
    fn note_time_in(&mut self, at: usize) {
        let after_clock = at > 0 && matches!(self.tokens[at - 1].kind, Kind::Clock(_));
        if let (true, Some(date @ Date { year: None, .. })) = (after_clock, self.moment.date) {
            let year = self.number(at).filter(|year| (1990..2200).contains(year));
            self.moment.date = Some(Date { year: year.map(|year| year as i16), ..date });
        } else if self.tokens.get(at + 1).is_some_and(|next| next.text(&self.text) == b"ms") {
            let nanos = self.number(at).map(|millis| i64::from(millis) * (SECOND / 1000));
            self.moment.seconds = self.moment.seconds.or(nanos);
        }
    }

    /// Whether the number at `at` tells one device from another, as in `COM3` or `Display 2`,
    /// rather than counting lines or bytes.
    fn identifies(&self, at: usize, column: Option<LabelColumn>) -> bool {
        if let Some(LabelColumn { delimiter, index }) = column {
            let before = &self.text[..self.tokens[at].start()];
            if memchr::memchr_iter(delimiter, before).count() == index {
                return true;
            }
        }
        let is_mark = |token: &Token| matches!(token.kind, Kind::Mark(_));
        let Some(before) = self.tokens[..at].iter().rposition(|token| !is_mark(token)) else {
            return false;
        };
        let next = self.tokens.get(at + 1).map(|token| token.kind);
        if next == Some(Kind::Word(Role::Unit)) {
            return false;
        }
        let start = self.tokens[at].start();
        let between = &self.text[self.tokens[before].end()..start];
        let is_offset = self.text[start] == b'0' && self.tokens[at].end() - start >= 4;
        match (self.tokens[before].kind, between) {
            (Kind::Word(Role::Name | Role::Device | Role::Direction(..)), b"") => true,
            (Kind::Word(Role::Name | Role::Device) | Kind::Id, b"_" | b"-" | b"." | b"#") => true,
            // A file descriptor: `write(3, …`.
            (Kind::Word(Role::Direction(..)), b"(") => {
                matches!(next, Some(Kind::Mark(b',') | Kind::Arrow(_)))
            }
            (Kind::Address, _) => between.len() <= 3 && self.number(at) >= Some(FIRST_PORT),
            _ if is_offset => false,
            (
                Kind::Word(Role::Device),
                b" " | b"=" | b" #" | b"[" | b"\":" | b"\": " | b"\":\"" | b"\": \"",
            ) => true,
            (Kind::Word(Role::Name), b" " | b" #") => !matches!(next, None | Some(Kind::Number)),
            _ => false,
        }
    }

    fn number(&self, at: usize) -> Option<u32> {
        str::from_utf8(self.tokens.get(at)?.text(&self.text)).ok()?.parse().ok()
    }

    fn mark(&self, at: usize) -> Option<u8> {
        if let Kind::Mark(mark) = self.tokens.get(at)?.kind { Some(mark) } else { None }
    }

    /// Whether the token at `at` follows the one before it with no space.
    fn is_glued(&self, at: usize) -> bool {
        at > 0
            && self.tokens.get(at).is_some_and(|token| token.start() == self.tokens[at - 1].end())
    }
}
