//! Finds and decodes the bytes of one line, by the shapes learnt so far.

use std::ops::Range;

use smallvec::SmallVec;

use super::learn::{self, Lesson, MIN_CLEAR, quote_before};
use super::shapes::{Form, Shapes};
use crate::input::log::context::{Kind, Lexer, MAX_CONTEXT, Token};
use crate::input::log::read::lines::Kept;
use crate::notation::{self, ByteFormat, Escape};
use crate::protocol::wire::{CR, SOH};

/// How many unread lines of a sample are searched for bytes with no frame among them.
const MAX_TRIED: usize = 400;
/// How many shapes one such search can yield.
const MAX_LESSONS: usize = 8;
/// The least text that can spell a frame.
const MIN_FRAME_TEXT: usize = 16;

/// Where the bytes of a line are.
pub struct Reading {
    /// How many tokens stand before them.
    pub tokens: usize,
    pub form: Form,
    pub place: Range<usize>,
    pub closer: Option<u8>,
}

impl Reading {
    pub fn escape(&self) -> Option<Escape> {
        if let ByteFormat::Text(escape) = self.form.spelling { Some(escape) } else { None }
    }
}

#[derive(Clone, Default)]
pub struct Scanner {
    pub shapes: Shapes,
    pub lexer: Lexer,
    /// The first tokens of the last line, and its bytes.
    pub tokens: Vec<Token>,
    pub bytes: Vec<u8>,
}

impl Scanner {
    /// Reads a line by the known shape that gets furthest in it.
    #[inline]
    pub fn known(&mut self, text: &[u8]) -> Option<Reading> {
        let matches = self.shapes.matches(text, &mut self.lexer, &mut self.tokens);
        let reading = match matches[..] {
            [] => None,
            [(tokens, form)] => self.read(text, tokens, self.shapes.forms()[form]),
            _ => {
                let forms =
                    matches.iter().map(|&(tokens, form)| (tokens, self.shapes.forms()[form]));
                self.best(text, forms.collect())
            }
        };
        reading.filter(|reading| !self.is_misread(text, reading))
    }

    /// Reads a line in which a frame starts, and learns its shape.
    pub fn learning(&mut self, text: &[u8]) -> Option<Reading> {
        let (tokens, form) = learn::from_frame(text, &mut self.lexer)?;
        self.shapes.learn(&tokens, form);
        self.tokens = tokens;
        self.read(text, self.tokens.len(), form)
    }

    /// Reads a row with at most an offset before its bytes.
    pub fn row(&mut self, text: &[u8], spelling: ByteFormat) -> Option<Reading> {
        let is_offset =
            |token: &Token| matches!(token.kind, Kind::Number | Kind::Mark(b':' | b'|'));
        self.tokens.clear();
        while !matches!(spelling, ByteFormat::Text(_))
            && self.tokens.len() < 3
            && let Some(token) = self.lexer.next(text, self.tokens.last().map_or(0, Token::end))
            && is_offset(&token)
        {
            self.tokens.push(token);
        }
        self.best(
            text,
            (0..=self.tokens.len()).map(|tokens| (tokens, Form::plain(spelling))).collect(),
        )
    }

    /// Reads the longest list in a line, whatever stands before it.
    pub fn anywhere(&mut self, text: &[u8], spelling: ByteFormat) -> Option<Reading> {
        let text = &text[..text.len().min(MAX_CONTEXT)];
        let start = learn::longest_list(text, spelling, &mut self.bytes).start;
        self.tokens.clear();
        while self.lexer.push_next(
            &text[..start],
            self.tokens.last().map_or(0, Token::end),
            &mut self.tokens,
        ) {}
        let reading = self.read(text, self.tokens.len(), Form::plain(spelling));
        reading.filter(|_| self.bytes.len() >= MIN_CLEAR || self.bytes.last() == Some(&CR))
    }

    /// Adds any more frames in the `rest` of a line, as in a row with a request and its reply.
    #[inline]
    pub fn further_frames(&mut self, mut rest: &[u8], spelling: ByteFormat) {
        while rest.len() >= MIN_FRAME_TEXT
            && let Some(found) = notation::find(rest)
        {
            let count = self.bytes.len();
            let size = found.spelling.decode(
                &rest[found.start..],
                quote_before(rest, found.start),
                &mut self.bytes,
            );
            // The same once more, in another notation, is not another frame.
            let (first, again) = self.bytes.split_at(count);
            let header = &again[..again.len().min(7)];
            if found.spelling != spelling && memchr::memmem::find(first, header).is_some() {
                self.bytes.truncate(count);
            }
            rest = &rest[found.start + size.max(1)..];
        }
    }

    /// What `teach` finds in the lines that no known shape reads, once for each shape.
    pub fn lessons(
        &self,
        sample: &Kept,
        teach: impl Fn(&[u8], &mut Lexer) -> Option<Lesson>,
    ) -> Vec<Lesson> {
        let mut trial = self.clone();
        let (mut lessons, mut tried) = (Vec::new(), 0);
        for line in sample.iter().filter(|line| !line.continued) {
            if tried == MAX_TRIED || lessons.len() == MAX_LESSONS {
                break;
            }
            if trial.known(line.text).is_none() {
                tried += 1;
                let lesson =
                    teach(&line.text[..line.text.len().min(MAX_CONTEXT)], &mut trial.lexer);
                lessons.extend(lesson.filter(|(tokens, form)| trial.shapes.learn(tokens, *form)));
            }
        }
        lessons
    }

    /// Reads by the form that gets furthest, each after its number of tokens.
    fn best(&mut self, text: &[u8], forms: SmallVec<[(usize, Form); 4]>) -> Option<Reading> {
        // Of two that end alike, a list is the longer and text the shorter: a byte can pass for a
        // number of the shape, and any word can pass for text. But where a log quotes text, hex
        // in those quotes was sent as text.
        let rank = |reading: Reading| {
            let (is_text, Range { start, end }) = (reading.escape().is_some(), reading.place);
            (
                end,
                is_text == quote_before(text, start).is_some(),
                if is_text { start } else { text.len() - start },
            )
        };
        let (tokens, form) = forms
            .into_iter()
            .max_by_key(|&(tokens, form)| self.read(text, tokens, form).map(rank))?;
        self.read(text, tokens, form)
    }

    /// Decodes the bytes of a line that has the given shape.
    #[inline]
    fn read(&mut self, text: &[u8], tokens: usize, form: Form) -> Option<Reading> {
        let mut start = self.tokens[..tokens].last().map_or(0, Token::end);
        let closer = quote_before(text, start).or(form.closer);
        match form.spelling {
            _ if form.after_text => {
                start += learn::longest_list(&text[start..], form.spelling, &mut self.bytes).start
            }
            ByteFormat::Cells => {}
            ByteFormat::Text(_) if closer.is_some_and(|closer| closer != b'\t') => {}
            _ => {
                start +=
                    text[start..].iter().take_while(|next| matches!(next, b' ' | b'\t')).count()
            }
        }
        self.bytes.clear();
        let end = start + form.spelling.decode(&text[start..], closer, &mut self.bytes);
        let reading = Reading { tokens, form, place: start..end, closer };
        (!self.is_no_data(text, &reading)).then_some(reading)
    }

    /// Whether the bytes just read are nothing, or something else that can be read as bytes.
    #[inline]
    fn is_no_data(&mut self, text: &[u8], reading: &Reading) -> bool {
        let rest = &text[reading.place.end..];
        match self.bytes[..] {
            // A line of unescaped bytes may have just its CR.
            [] => reading.escape() != Some(Escape::None),
            // The column numbers above a dump.
            [0, 1, 2, 3, 4, 5, 6, 7, ..] | [1, 2, 3, 4, 5, 6, 7, ..] => true,
            _ if self.bytes.len() >= MIN_CLEAR || reading.form.context_follows => false,
            // `09:41:07` is not hex with colons.
            [_, _, ..]
                if reading.tokens == 0
                    && rest.len() > 2
                    && starts_with_time(text, &mut self.lexer) =>
            {
                true
            }
            [SOH, ..] | [.., CR] => false,
            // `12 displays found`.
            _ => matches!(rest, [b' ', b'A'..=b'Z' | b'a'..=b'z', _, ..]),
        }
    }

    /// Whether the line is rather of a new shape that starts like a known one.
    #[inline]
    fn is_misread(&self, text: &[u8], reading: &Reading) -> bool {
        if self.bytes.len() < MIN_CLEAR && text.len() - reading.place.end >= MIN_FRAME_TEXT {
            return notation::find(text).is_some_and(|found| found.start <= reading.place.end);
        }
        if matches!(reading.form.spelling, ByteFormat::Items { .. })
            && !notation::has_header(&self.bytes)
        {
            return notation::find(text).is_some();
        }
        // What was read as text before a frame may be more context: `TX: `.
        let soh = reading
            .escape()
            .and_then(|_| self.bytes.iter().position(|&byte| byte < b' ' && byte != b'\t'));
        soh.is_some_and(|soh| {
            self.bytes[soh] == SOH
                && self.bytes[..soh].last().is_some_and(|last| !last.is_ascii_alphanumeric())
        })
    }
}

fn starts_with_time(text: &[u8], lexer: &mut Lexer) -> bool {
    lexer.next(text, 0).is_some_and(|token| matches!(token.kind, Kind::Clock(_) | Kind::Date(_)))
}
