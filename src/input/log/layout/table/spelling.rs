//! How a cell that holds nothing but bytes spells them.

use crate::input::log::frame_tracker::Traffic;
use crate::notation::{self, ByteFormat, Escape, control, zero_fraction};
use crate::protocol::wire::{CR, LF};

/// A closer that UTF-8 never has, so that escaped text is read to the end of its cell.
const NO_CLOSER: Option<u8> = Some(0xFF);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Format(ByteFormat),
    /// Numbers in this radix, with or without a prefix or padding.
    Numbers(u32),
    /// One byte, as a logic analyzer shows it in text: `A`, `'1'`, `\r`, `<STX>` or `COMMA`.
    Character,
}

impl Spelling {
    /// The spelling of `cell`, if it starts with a frame and holds nothing but bytes.
    pub fn of(cell: &[u8]) -> Option<Self> {
        let text = unquoted(cell.trim_ascii_start());
        let format = notation::find(text).filter(|found| found.start == 0)?.format;
        let is_whole = match format {
            ByteFormat::Text(_) => {
                text[format.decode(text, None, &mut Vec::new())..].trim_ascii().is_empty()
            }
            _ => is_end(Self::Format(format).decode(cell, &mut Vec::new())),
        };
        is_whole.then_some(Self::Format(format))
    }

    /// The spelling in which `cells`, each too short for a header, make the most frames.
    pub fn of_pieces(cells: &[&[u8]]) -> Option<Self> {
        let spellings = [Self::Numbers(16), Self::Numbers(10), Self::Character];
        let spellings = spellings.into_iter().chain(ByteFormat::PLAIN.map(Self::Format));
        let valid = |spelling: Self| {
            let mut bytes = Vec::new();
            cells.iter().for_each(|cell| _ = spelling.decode(cell, &mut bytes));
            (Traffic::of(&bytes).valid_bccs, spelling)
        };
        spellings.rev().map(valid).filter(|it| it.0 > 0).max_by_key(|it| it.0).map(|it| it.1)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Format(format) => format.name(),
            Self::Numbers(10) => "decimal",
            Self::Numbers(_) => "hex",
            Self::Character => "one character to a row",
        }
    }

    pub fn escape(self) -> Option<Escape> {
        if let Self::Format(ByteFormat::Text(escape)) = self { Some(escape) } else { None }
    }

    /// Appends the bytes of `cell`, and returns the text that was not understood.
    pub fn decode<'a>(self, cell: &'a [u8], bytes: &mut Vec<u8>) -> &'a [u8] {
        let format = match self {
            Self::Character => {
                return character(cell).map_or(cell, |byte| {
                    bytes.push(byte);
                    &[]
                });
            }
            Self::Numbers(radix) => {
                for word in cell.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
                    let Some(byte) = number(word, radix) else { return word };
                    bytes.push(byte);
                }
                return &[];
            }
            Self::Format(format @ ByteFormat::Text(Escape::None)) => {
                return &cell[format.decode(cell, NO_CLOSER, bytes)..];
            }
            Self::Format(format) => format,
        };
        // A cell may have line breaks, which are not part of its bytes.
        for line in unquoted(cell).split(|byte| matches!(*byte, CR | LF)) {
            let line = if self.escape().is_some() { line } else { line.trim_ascii() };
            let rest = &line[format.decode(line, NO_CLOSER, bytes)..];
            if !matches!(rest, [] | [b',' | b';' | b':' | b'-']) {
                return rest;
            }
        }
        &[]
    }
}

/// Whether `rest` is nothing, or only says that the logger left out more.
pub fn is_end(rest: &[u8]) -> bool {
    let rest = rest.trim_ascii_start();
    rest.is_empty() || rest.starts_with(b"...") || rest.starts_with("…".as_bytes())
}

/// `cell` without any quotes or brackets around all of it.
fn unquoted(cell: &[u8]) -> &[u8] {
    match cell.trim_ascii() {
        [b'b', b'\'', inner @ .., b'\'']
        | [b'b', b'"', inner @ .., b'"']
        | [b'`', inner @ .., b'`'] => inner,
        [open @ (b'"' | b'\''), inner @ .., close] if open == close && !inner.contains(open) => {
            inner
        }
        [b'[', inner @ .., b']'] if inner.len() > 4 && !inner.contains(&b']') => inner.trim_ascii(),
        _ => cell,
    }
}

pub fn number(word: &[u8], radix: u32) -> Option<u8> {
    let (digits, radix) = match word {
        [b'0', b'x' | b'X', digits @ ..] | [b'$', digits @ ..] | [digits @ .., b'h' | b'H'] => {
            (digits, 16)
        }
        [b'0', b'b', digits @ ..] if digits.len() == 8 => (digits, 2),
        _ => match word.iter().position(|&it| it == b'.') {
            Some(dot) if dot + zero_fraction(&word[dot..]) == word.len() => (&word[..dot], radix),
            _ => (word, radix),
        },
    };
    u8::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()
}

fn character(cell: &[u8]) -> Option<u8> {
    let whole = |escape: Escape| escape.parse(cell).filter(|it| it.1 == cell.len()).map(|it| it.0);
    match cell {
        [byte] | [b'\'', byte @ b' ', b'\''] => Some(*byte),
        b"COMMA" => Some(b','),
        [b'\'', digits @ .., b'\''] => number(digits, 10),
        // Both forms may be given: `A (0x41)`.
        [.., b'(', b'0', b'x', high, low, b')'] => number(&[*high, *low], 16),
        [b'0', b'x', ..] => number(cell, 16),
        _ => (Escape::marked_by(*cell.first()?).find_map(whole)).or_else(|| control::named(cell)),
    }
}
