//! One attempt to read a frame from one place in a text.

use std::ops::Range;

use crate::notation::item::Bare;
use crate::notation::mistake::RESERVED_AS_DECIMAL;
use crate::notation::style::{Number, Printable};
use crate::notation::{Escape, Pasted, Style, undo};
use crate::protocol::parser;
use crate::protocol::wire::{self, CR, ETX, HEADER_SIZE, MAX_FRAME, RESERVED, SOH, STX};

/// A frame, or part of one, as it is written.
#[derive(Clone, Debug)]
pub struct Literal {
    pub span: Range<usize>,
    pub pasted: Pasted,
    /// The first item that should be a byte and is not. It counts as a placeholder.
    pub mistyped: Option<Range<usize>>,
}

/// The choices that the text itself leaves open.
#[derive(Clone, Copy)]
pub struct Reading {
    pub bare: Bare,
    pub escape: Escape,
    /// Whether it is escaped text outside any quotes, and not a list.
    pub is_bare_text: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cell {
    Byte(u8),
    Variable,
    Mistyped,
}

/// Whether it is valid, has a valid header and ends with CR, and then its number of bytes.
pub type Score = (bool, bool, bool, usize);

/// What the text has shown of its notation.
#[derive(Default)]
pub struct Habits {
    /// The first number or escape, and within it the digits, which an escape does not have.
    pub example: Option<(Range<usize>, Range<usize>)>,
    pub is_hex: bool,
    pub is_named: bool,
    pub is_packed: bool,
    pub separator: Option<Range<usize>>,
    pub quote: Option<u8>,
    pub strings: usize,
    /// The most characters that one string or word has held as themselves.
    pub longest_text: usize,
    pub lower_case: bool,
    pub short_cr: bool,
}

pub struct Run<'a> {
    pub text: &'a [u8],
    pub start: usize,
    pub at: usize,
    pub reading: Reading,
    pub habits: Habits,
    /// Whether what comes now may be other text. It then counts only if an ETX or CR follows.
    pub is_doubtful: bool,
    pub cells: Vec<Cell>,
    /// The cells as bytes, with a letter for each that is none.
    pub bytes: Vec<u8>,
    /// Where each cell is, and whether it was doubtful.
    places: Vec<(Range<usize>, bool)>,
    stx: Option<usize>,
    etx: Option<usize>,
}

impl<'a> Run<'a> {
    pub fn new() -> Self {
        Self {
            text: &[],
            start: 0,
            at: 0,
            reading: Reading { bare: Bare::Hex, escape: Escape::None, is_bare_text: false },
            habits: Habits::default(),
            is_doubtful: false,
            cells: Vec::new(),
            bytes: Vec::new(),
            places: Vec::new(),
            stx: None,
            etx: None,
        }
    }

    pub fn restart(&mut self, text: &'a [u8], start: usize, reading: Reading) {
        (self.text, self.start, self.at, self.reading) = (text, start, start, reading);
        (self.habits, self.is_doubtful, self.stx, self.etx) = Default::default();
        self.truncate(0);
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    pub fn is_in_payload(&self) -> bool {
        self.stx.is_some() && self.etx.is_none()
    }

    pub fn is_at_bcc(&self) -> bool {
        self.etx.is_some_and(|etx| etx + 1 == self.cells.len())
    }

    /// The BCC of the cells so far, if they are all bytes from SOH on.
    pub fn bcc(&self) -> Option<u8> {
        let is_known = self.cells.iter().all(|cell| matches!(cell, Cell::Byte(_)));
        Some(wire::bcc(self.bytes.strip_prefix(&[SOH]).filter(|_| is_known)?))
    }

    /// Takes the next `size` bytes of text as `cell`. Gives `None` when the run is over.
    pub fn push(&mut self, cell: Cell, size: usize) -> Option<()> {
        let index = self.cells.len();
        let byte = if let Cell::Byte(byte) = cell { byte } else { b'A' };
        self.cells.push(cell);
        self.bytes.push(byte);
        self.places.push((self.at..self.at + size, self.is_doubtful && ![ETX, CR].contains(&byte)));
        self.at += size;

        // Monitor ID 1, sent as a raw byte, looks like a second start.
        if index > 1
            && self.bytes.ends_with(&[SOH, RESERVED])
            && self.bytes[..index - 1] != *b"\x010"
        {
            self.truncate(index - 1);
            return None;
        }
        let has_soh = self.bytes[0] == SOH;
        let goes_on = match (self.stx, self.etx, byte) {
            _ if index == 0 && cell != Cell::Byte(byte) => false,
            (_, Some(etx), _) => index < etx + 3 && (index, byte) != (etx + 2, CR),
            _ if has_soh && index == 1 => {
                [0, RESERVED_AS_DECIMAL].contains(&byte) || wire::is_address(byte)
            }
            (None, _, STX) if index <= HEADER_SIZE + 1 && !(has_soh && index == 2) => {
                self.stx = Some(index);
                true
            }
            (stx, _, ETX) if stx.is_some() || index >= HEADER_SIZE => {
                self.etx = Some(index);
                true
            }
            // Without an ETX the frame ends at its CR, which may follow a BCC of the same value.
            (Some(_), ..) if self.bytes[index - 1] == CR => false,
            (None, ..) if has_soh => index != HEADER_SIZE + 1 || self.has_header(),
            (None, ..) => index < HEADER_SIZE - 2 && wire::is_address(byte),
            (Some(stx), ..) => has_soh || index > stx + 2 || byte.is_ascii_hexdigit(),
        };
        (goes_on && index < MAX_FRAME).then_some(())
    }

    fn has_header(&self) -> bool {
        self.cells.iter().take(5).all(|it| *it != Cell::Variable)
            && parser::lax_header(&self.bytes).is_ok()
    }

    fn truncate(&mut self, count: usize) {
        self.cells.truncate(count);
        self.bytes.truncate(count);
        self.places.truncate(count);
    }

    /// Drops what follows the frame, and says how like a frame the rest is, if at all.
    pub fn finish(&mut self) -> Option<Score> {
        if self.cells.len() < 4 {
            return None;
        }
        let end = match self.etx {
            Some(etx) => match self.bytes[etx + 1..] {
                [_, CR, ..] => etx + 3,
                [CR, ..] => etx + 2,
                [high, low, CR] if wire::hex_byte(high, low).is_some() => etx + 4,
                _ => etx + 3,
            },
            None => match (HEADER_SIZE..self.bytes.len()).find(|&it| self.bytes[it] == CR) {
                Some(cr) => cr + 1 + usize::from(self.bytes.get(cr + 1) == Some(&CR)),
                None => self.bytes.len(),
            },
        };
        self.truncate(end);
        self.truncate(self.places.iter().rposition(|place| !place.1)? + 1);

        let is_digit = |cell: &Cell| matches!(cell, Cell::Byte(byte) if byte.is_ascii_hexdigit());
        let code = self.stx.and_then(|stx| self.cells.get(stx + 1..stx + 3));
        let is_decimal =
            self.bytes.starts_with(&[SOH, RESERVED_AS_DECIMAL]) && undo(&self.bytes).is_some();
        if !(code.is_some_and(|it| it.iter().all(is_digit)) || self.has_header() || is_decimal) {
            return None;
        }
        let count = self.cells.iter().filter(|cell| matches!(cell, Cell::Byte(_))).count();
        let is_valid = is_decimal || parser::frame(&self.bytes).is_ok();
        let has_header = is_decimal || parser::header(&self.bytes).is_ok();
        Some((is_valid, has_header, is_decimal || self.bytes.ends_with(&[CR]), count))
    }

    pub fn literal(&self) -> Literal {
        let (mut bytes, mut placeholders) = (Vec::new(), Vec::new());
        for cell in &self.cells {
            match cell {
                Cell::Byte(byte) => bytes.push(*byte),
                _ => placeholders.push(bytes.len()),
            }
        }
        let mistyped = self.cells.iter().position(|cell| *cell == Cell::Mistyped);
        Literal {
            span: self.places[0].0.start..self.places[self.places.len() - 1].0.end,
            pasted: Pasted { bytes, placeholders, style: self.style() },
            mistyped: mistyped.map(|index| self.places[index].0.clone()),
        }
    }

    fn style(&self) -> Style {
        let Habits { lower_case, short_cr, longest_text, quote, .. } = self.habits;
        let string = |range: Range<usize>| String::from_utf8_lossy(&self.text[range]).into_owned();
        let (whole, digits) = self.habits.example.clone().unwrap_or_default();
        if digits.is_empty()
            && (!whole.is_empty() || self.habits.strings > 0 && !self.habits.is_named)
        {
            // Strings are kept apart where an escape would take in the digit after it.
            let has_text = longest_text > 0 && self.habits.strings <= 1;
            let printable = if has_text { Printable::Text } else { Printable::Number };
            let example = &self.text[whole];
            let is_hex =
                self.reading.escape == Escape::BackslashDecimal && example.starts_with(br"\x");
            let escape = if is_hex { Escape::Backslash } else { self.reading.escape };
            let style = Style::escaped(escape, example);
            return Style { printable, lower_case, short_cr, ..style };
        }
        let separator = match self.habits.separator.clone().map(string) {
            _ if self.habits.is_packed => String::new(),
            Some(text) if text.len() <= 4 && !text.contains(['\n', '\r', ')']) => text,
            Some(text) if text.trim().is_empty() => " ".into(),
            _ => ", ".into(),
        };
        let mut style = Style { lower_case, ..Style::hex("", &separator) };
        (style.prefix, style.suffix) =
            (string(whole.start..digits.start), string(digits.end..whole.end));
        (style.name, style.number) = match (self.habits.is_hex, digits.len()) {
            (_, 0) => {
                style.prefix = "0x".into();
                ("hex", Number::Hex)
            }
            (true, 1) => ("hex", Number::UnpaddedHex),
            (true, _) => ("hex", Number::Hex),
            (false, _) => ("decimal", Number::Decimal),
        };
        // Each byte is a string of its own.
        if let Some(quote) = separator.chars().next().filter(|it| matches!(it, '"' | '\'')) {
            style.separator = separator.replace(quote, "");
            style.prefix.insert(0, quote);
            style.suffix.push(quote);
        }
        if longest_text > 0 {
            style.name = "a list of bytes and text";
            style.printable = Printable::Items { quote, alone: longest_text == 1 };
        }
        style.names = self.habits.is_named.then_some(None);
        style
    }
}
