//! A list or a sum of numbers, names, strings and variables.

use super::joint::{self, Joint, Kind};
use super::run::{Cell, Run};
use super::{text, token};
use crate::notation::item::{Bare, placeholder};
use crate::protocol::wire::hex_byte;

/// More variables in a row than a header has fields are prose.
const MAX_VARIABLES: usize = 6;
/// Enough of a word to tell what it is.
const MAX_WORD: usize = 64;

struct List<'r, 'a> {
    run: &'r mut Run<'a>,
    /// The quote of the string that the whole list is in, as in `"01 30 41"`.
    within: Option<u8>,
    /// The first joint, which the others should be like.
    kind: Option<Kind>,
    /// Whether the latest joint is like the first, and surely continues the list.
    is_firm: bool,
    /// Whether every item so far was a string of several bytes.
    is_all_strings: bool,
}

pub fn read(run: &mut Run<'_>) {
    let is_string = token::string_start(run.rest()).is_some();
    let before = run.text[..run.start].last().copied();
    let within = before.filter(|it| !is_string && matches!(it, b'"' | b'\'' | b'`'));
    let mut list = List { run, within, kind: None, is_firm: true, is_all_strings: true };
    while list.item().and_then(|()| list.joint()).is_some() {}
}

impl List<'_, '_> {
    fn item(&mut self) -> Option<()> {
        let rest = self.run.rest();
        if rest.first() == self.within.as_ref() {
            return None;
        }
        if self.run.is_at_bcc()
            && let Some(size) = placeholder(rest)
            && token::word(&rest[size..]).is_empty()
            && token::variable(rest).is_none_or(|it| it == size)
        {
            return self.run.push(Cell::Variable, size);
        }
        if let Some(constant) = token::constant(rest, self.run.reading.bare) {
            self.is_all_strings = false;
            return self.constant(&constant);
        }
        if let Some(size) = token::string_start(rest) {
            return self.string(size);
        }
        self.is_all_strings = false;
        let word = token::word(&rest[..rest.len().min(MAX_WORD)]);
        let is_digits = |digits: &[u8]| digits.iter().all(u8::is_ascii_hexdigit);
        match (self.run.reading.bare, word) {
            (_, [b'0', b'x', digits @ ..]) if digits.len() > 8 => {
                self.run.at += 2;
                self.packed()
            }
            (Bare::Hex, [_, _, _, _, ..]) if is_digits(&word[..4]) => self.packed(),
            (Bare::Hex, [b'0', b'3', ..]) if placeholder(&word[2..]).is_some() => self.packed(),
            (Bare::Text, [_, ..]) if word.len() == 1 || is_digits(word) => {
                self.run.habits.longest_text = self.run.habits.longest_text.max(word.len());
                word.iter().try_for_each(|&byte| self.run.push(Cell::Byte(byte), 1))
            }
            _ if self.is_firm => self.unknown(word),
            _ => None,
        }
    }

    fn constant(&mut self, constant: &token::Constant) -> Option<()> {
        if let Some(size) = self.arithmetic(constant.size) {
            return self.run.push(Cell::Variable, size);
        }
        let (at, rest, habits) = (self.run.at, self.run.rest(), &mut self.run.habits);
        let digits = &rest[constant.digits.clone()];
        if constant.is_name {
            habits.is_named |= at == self.run.start;
        } else if digits.is_empty() {
            (habits.quote, habits.longest_text) = (Some(b'\''), habits.longest_text.max(1));
        } else if habits.example.is_none() {
            let digits = at + constant.digits.start..at + constant.digits.end;
            (habits.example, habits.is_hex) =
                (Some((at..at + constant.size, digits)), constant.is_hex);
        }
        habits.lower_case |= !self.run.is_doubtful && digits.iter().any(u8::is_ascii_lowercase);
        // In `03 74 3 times`, the last number is no byte.
        let is_padded = habits.example.as_ref().is_some_and(|it| it.1.len() == 2);
        self.run.is_doubtful |= is_padded && constant.size == 1 && self.kind == Some(Kind::Space);
        self.run.push(Cell::Byte(constant.byte), constant.size)
    }

    /// The whole length of an element of an array whose first `size` bytes start a calculation.
    fn arithmetic(&self, size: usize) -> Option<usize> {
        let rest = (self.kind == Some(Kind::Comma)).then(|| &self.run.rest()[size..])?;
        Some(size + token::arithmetic(rest)?)
    }

    fn string(&mut self, opening: usize) -> Option<()> {
        let (quote, count) = (self.run.rest()[opening - 1], self.run.cells.len());
        self.run.at += opening;
        self.run.habits.strings += 1;
        self.run.habits.quote.get_or_insert(quote);
        text::read(self.run, Some(quote))?;
        self.is_all_strings &= self.run.cells.len() > count + 1;
        // Methods such as `format` and `encode` leave the bytes as they are.
        while let [b'.', name @ ..] = self.run.rest() {
            let size = token::word(name).len();
            let Some(arguments) = token::group(&name[size..]).filter(|_| size > 0) else { break };
            self.run.at += 1 + size + arguments;
        }
        (self.run.cells.len() > count).then_some(())
    }

    /// Reads hex digits with nothing between the bytes.
    fn packed(&mut self) -> Option<()> {
        if self.run.cells.is_empty() {
            let first = self.run.at..self.run.at + 2;
            let habits = &mut self.run.habits;
            (habits.example, habits.is_hex) = (Some((first.clone(), first)), true);
            habits.is_packed = self.run.text.get(self.run.at + 4) != Some(&b' ');
        }
        loop {
            let rest = self.run.rest();
            let word = token::word(&rest[..rest.len().min(MAX_WORD)]);
            let blank = placeholder(rest).filter(|_| self.run.is_at_bcc());
            match (word, blank) {
                ([], _) => return Some(()),
                (_, Some(size)) => self.run.push(Cell::Variable, size)?,
                ([high, low, ..], _) if hex_byte(*high, *low).is_some() => {
                    self.run.habits.lower_case |= word[..2].iter().any(u8::is_ascii_lowercase);
                    self.run.push(Cell::Byte(hex_byte(*high, *low)?), 2)?
                }
                _ => match token::field(rest) {
                    Some(size) => self.run.push(Cell::Variable, size)?,
                    None => return self.run.push(Cell::Mistyped, word.len()).and(None),
                },
            }
        }
    }

    /// Reads an item that is no constant: a variable, a field of a template, or a typing mistake.
    fn unknown(&mut self, word: &[u8]) -> Option<()> {
        let rest = self.run.rest();
        let latest = self.run.cells.iter().rev().take_while(|it| **it == Cell::Variable);
        if latest.count() >= MAX_VARIABLES {
            return None;
        }
        let is_code = matches!(self.kind, Some(Kind::Comma | Kind::Plus));
        let variable = token::variable(rest);
        let (cell, size) = match (token::field(rest), variable, word) {
            (_, _, [b'0', b'x', b'?' | b'X' | b'x' | b'N' | b'n', ..]) => {
                (Cell::Variable, word.len())
            }
            (_, _, b"0x") => (Cell::Variable, 2 + token::field(&rest[2..])?),
            (_, _, [b'0'..=b'9', ..]) => (Cell::Mistyped, word.len()),
            (_, _, [b'O' | b'l', b'0'..=b'9' | b'A'..=b'F']) => (Cell::Mistyped, word.len()),
            (_, _, [b'x', high, low]) if hex_byte(*high, *low).is_some() => (Cell::Mistyped, 3),
            (_, Some(size), _) if is_code => (Cell::Variable, size),
            (Some(size), ..) => (Cell::Variable, size),
            _ if word.is_empty() => return None,
            _ => (Cell::Variable, word.len()),
        };
        let name = rest[..size].rsplit(|it| *it == b'.').next().and_then(token::control_name);
        // Outside a program, a word or a remark in brackets may be the prose after the bytes.
        let is_prose = !is_code && (!word.is_empty() || rest[0] == b'(');
        self.run.is_doubtful |= is_prose || cell == Cell::Mistyped;
        match self.arithmetic(size) {
            Some(size) => self.run.push(Cell::Variable, size),
            None => self.run.push(name.map_or(cell, Cell::Byte), size),
        }
    }

    fn joint(&mut self) -> Option<()> {
        let Run { text, start, at, .. } = *self.run;
        let next = text.get(at + token::spaces(self.run.rest()));
        if self.within.is_some_and(|quote| next == Some(&quote)) {
            return self.next_string();
        }
        let statement = joint::next_statement(text, start, at, self.run.cells.len());
        let Joint { kind, size, is_multiline } =
            statement.or_else(|| joint::joint(text, start, at))?;
        let is_string_next = token::string_start(&text[at + size..]).is_some();
        // Whole strings with commas between them are arguments, or the cells of a table.
        if self.is_all_strings && kind != Kind::Plus && !(kind == Kind::Space && is_string_next) {
            return None;
        }
        self.run.habits.separator.get_or_insert(at..at + size);
        let is_code = matches!(kind, Kind::Comma | Kind::Plus) || self.is_all_strings;
        self.is_firm = (*self.kind.get_or_insert(kind) == kind || kind == Kind::Plus)
            && (is_code || !is_multiline);
        self.run.is_doubtful |= !self.is_firm;
        self.run.at += size;
        Some(())
    }

    /// Steps from the end of the string that the list is in to the start of the next, over any
    /// variables: `"01 30 " + id + " 30 41"`, or `"01", "30"`.
    fn next_string(&mut self) -> Option<()> {
        let Run { text, start, .. } = *self.run;
        self.run.at += token::spaces(self.run.rest()) + 1;
        let is_byte_a_string =
            self.run.cells.len() == 1 || self.kind.is_none() && !self.run.habits.is_packed;
        loop {
            let at = self.run.at;
            let Joint { kind, size, .. } = joint::joint(text, start, at)?;
            if kind == Kind::Mark || kind == Kind::Comma && !is_byte_a_string {
                return None;
            }
            self.run.at = at + size;
            let rest = self.run.rest();
            if let Some(opening) = token::string_start(rest) {
                if kind == Kind::Comma {
                    self.run.habits.separator.get_or_insert(at - 1..at + size + opening);
                }
                self.within = Some(rest[opening - 1]);
                self.run.at += opening + token::spaces(&rest[opening..]);
                self.run.is_doubtful |= kind == Kind::Space;
                return Some(());
            }
            self.run
                .push(Cell::Variable, token::variable(rest).filter(|_| kind != Kind::Space)?)?;
        }
    }
}
