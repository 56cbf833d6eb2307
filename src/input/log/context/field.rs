//! The fields of a context: whole pieces of its text, of which any may be the label.

use std::ops::Range;

use super::TokenKind::{Arrow, Clock, Date, Mark, Number, Word};
use super::WordRole::{Direction, Unit, Varying};
use super::token::hash;
use super::{Context, Lexer, LogToken, mix};
use crate::input::log::row;
use crate::notation::{self, closing};

/// What sets a field apart from the text around it, the clearest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FieldKind {
    Cell,
    /// The value of `key=value`.
    Value,
    /// Text in brackets or quotes.
    Enclosed,
    /// The words between two separators.
    Phrase,
    Word,
}

/// Equal for the fields that have the same place in different lines.
pub type FieldId = u64;

#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    pub id: FieldId,
    pub kind: FieldKind,
    /// The key of a value, or else the heading of the cell that it is, or is in.
    pub name: &'a [u8],
    pub text: &'a [u8],
}

pub fn cell_id(name: &[u8]) -> FieldId {
    mix(FieldKind::Cell as u64, hash(name))
}

impl Context {
    /// The text of the field `id`.
    pub fn field(&self, id: FieldId, lexer: &mut Lexer) -> Option<&[u8]> {
        let mut text = self.cell_fields().find(|cell| cell.id == id).map(|cell| cell.text);
        if text.is_none() {
            self.fields(lexer, &mut |field| text = text.or((field.id == id).then_some(field.text)));
        }
        text
    }

    fn cell_fields(&self) -> impl Iterator<Item = Field<'_>> {
        row::cells(&self.cells).map(|row::Cell { name, text, .. }| Field {
            id: cell_id(name),
            kind: FieldKind::Cell,
            name,
            text: text.trim_ascii(),
        })
    }

    /// Calls `each` with every field. One piece of text may come as several fields.
    pub fn fields<'a>(&'a self, lexer: &mut Lexer, each: &mut dyn FnMut(Field<'a>)) {
        self.cell_fields().for_each(&mut *each);
        Cutter { text: &self.text, tokens: &self.tokens, part: 0, heading: &[], each }.cut();
        let mut tokens = Vec::new();
        if !self.tail.is_empty() {
            let mut start = 0;
            while let Some(found) = notation::find(&self.tail[start..]) {
                let (before, frame) = self.tail.split_at(start + found.start);
                let quote = before.last().copied().filter(|last| b"'\"".contains(last));
                start = before.len() + found.format.decode(frame, quote, &mut Vec::new()).max(1);
            }
            lexer.push_all(&self.tail, start, &mut tokens);
            Cutter { text: &self.tail, tokens: &tokens, part: 1, heading: &[], each }.cut();
        }
        // A cell may hold a label beside a level or a counter, as a line does.
        for Field { id, name, text, .. } in self.cell_fields().filter(|it| it.text.contains(&b' '))
        {
            tokens.clear();
            lexer.push_all(text, 0, &mut tokens);
            Cutter { text, tokens: &tokens, part: id, heading: name, each }.cut();
        }
    }
}

struct Cutter<'a, 'b> {
    text: &'a [u8],
    tokens: &'b [LogToken],
    /// 0 before the bytes, 1 after them, or the ID of a cell.
    part: u64,
    heading: &'a [u8],
    each: &'b mut dyn FnMut(Field<'a>),
}

impl<'a> Cutter<'a, '_> {
    fn cut(&mut self) {
        let mut enclosed = Vec::new();
        let mut phrases: Vec<Range<usize>> = Vec::new();
        let mut at = 0;
        while at < self.tokens.len() {
            if let Some(value) = self.value(at) {
                let (name, text) = (self.tokens[at].text(self.text), self.span(&value));
                let kind = FieldKind::Value;
                (self.each)(Field { id: mix(kind as u64, hash(name)), kind, name, text });
                at = value.end;
            } else if let Some(inner) = self.enclosed(at) {
                at = inner.end + 1;
                enclosed.push(inner);
            } else {
                match phrases.last_mut() {
                    _ if self.is_separator(at) => {}
                    Some(last) if last.end == at && matches!(self.gap(at), b"" | b" ") => {
                        last.end += 1
                    }
                    _ => phrases.push(at..at + 1),
                }
                at += 1;
            }
        }
        let mut words: Vec<Range<usize>> = Vec::new();
        for at in phrases.iter().chain(&enclosed).flat_map(Range::clone) {
            match words.last_mut() {
                Some(last) if last.end == at && self.gap(at).is_empty() => last.end += 1,
                _ => words.push(at..at + 1),
            }
        }
        self.number(FieldKind::Enclosed, &enclosed);
        self.number(FieldKind::Phrase, &phrases);
        self.number(FieldKind::Word, &words);
    }

    /// Lines of the two directions may differ before a field or after it, so each field is
    /// numbered from both ends.
    fn number(&mut self, kind: FieldKind, fields: &[Range<usize>]) {
        for (index, tokens) in fields.iter().enumerate() {
            for place in [index * 2, (fields.len() - index) * 2 - 1] {
                let id = mix(mix(kind as u64, self.part), place as u64);
                let text = self.span(tokens);
                (self.each)(Field { id, kind, name: self.heading, text });
            }
        }
    }

    fn span(&self, tokens: &Range<usize>) -> &'a [u8] {
        &self.text[self.tokens[tokens.start].start()..self.tokens[tokens.end - 1].end()]
    }

    /// The white space before the token at `at`.
    fn gap(&self, at: usize) -> &[u8] {
        let next = self.tokens.get(at).filter(|_| at > 0);
        next.map_or(b"\n", |next| &self.text[self.tokens[at - 1].end()..next.start()])
    }

    fn is(&self, at: usize, text: &[u8]) -> bool {
        self.tokens.get(at).is_some_and(|token| token.text(self.text) == text)
    }

    /// The tokens inside the bracket or quote at `at`.
    fn enclosed(&self, at: usize) -> Option<Range<usize>> {
        let &[open @ (b'[' | b'(' | b'<' | b'"' | b'\'')] = self.tokens.get(at)?.text(self.text)
        else {
            return None;
        };
        let mut depth = 1;
        let close = (at + 1..self.tokens.len()).find(|&end| {
            if self.is(end, &[closing(open)]) {
                depth -= 1;
            } else if self.is(end, &[open]) {
                depth += 1;
            }
            depth == 0
        })?;
        (close > at + 1).then_some(at + 1..close)
    }

    /// The tokens of the value, if the token at `at` is a key.
    fn value(&self, at: usize) -> Option<Range<usize>> {
        let start = match self.tokens[at].kind {
            Word(_) if self.is(at + 1, b"=") && self.gap(at + 1).is_empty() => at + 2,
            _ => return None,
        };
        self.enclosed(start).or_else(|| {
            let goes_on = |&end: &usize| {
                self.gap(end).is_empty()
                    && !matches!(self.tokens[end].kind, Mark(b',' | b';' | b':'))
            };
            Some(start..(start..self.tokens.len()).take_while(goes_on).last()? + 1)
        })
    }

    fn is_separator(&self, at: usize) -> bool {
        let token = &self.tokens[at];
        match token.kind {
            Date(_) | Clock(_) | Arrow(_) | Word(Direction(..) | Unit) => true,
            Word(Varying) => token.text(self.text).iter().all(u8::is_ascii_uppercase),
            Number => self.tokens.get(at + 1).is_some_and(|next| next.kind == Word(Unit)),
            Mark(b'-' | b'.' | b'/' | b'_') => !self.gap(at + 1).is_empty(),
            Mark(b'#') => false,
            Mark(_) => true,
            _ => false,
        }
    }
}
