//! The notation of pasted bytes, kept so that a corrected frame can be written the same way.

use std::fmt::Write;

use super::escape::closing;
use super::{Escape, control};
use crate::protocol::wire::{CR, ETX};

/// How the bytes of a pasted text were written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub(super) name: &'static str,
    pub(super) number: Number,
    pub(super) prefix: String,
    pub(super) suffix: String,
    pub(super) separator: String,
    pub(super) lower_case: bool,
    /// If set, control characters are written by name, inside the given bracket if any.
    pub(super) names: Option<Option<u8>>,
    /// Whether CR is written as `\r`.
    pub(super) short_cr: bool,
    pub(super) printable: Printable,
    /// The text before and after all of the bytes.
    pub(super) around: [&'static str; 2],
}

/// How a byte is written as a number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Number {
    #[default]
    Hex,
    UnpaddedHex,
    Decimal,
    PaddedDecimal,
    Octal,
    Caret,
    /// The character with that code.
    Character,
}

/// How printable bytes are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Printable {
    /// As numbers, like all other bytes.
    #[default]
    Number,
    /// As text between escapes.
    Text,
    /// As items of the list, each character `alone` or in runs.
    Items { quote: Option<u8>, alone: bool },
}

impl Style {
    /// A list of hex numbers.
    pub(super) fn hex(prefix: &str, separator: &str) -> Self {
        Self { name: "hex", prefix: prefix.into(), separator: separator.into(), ..Self::default() }
    }

    /// Text with escapes like `example`.
    pub(super) fn escaped(escape: Escape, example: &[u8]) -> Self {
        let lead = example.iter().take_while(|next| !next.is_ascii_hexdigit()).count();
        let marker = char::from(escape.marker()).to_string();
        let mut style = Self { name: escape.name(), ..Self::hex(&marker, "") };
        match (escape, example) {
            (Escape::Backslash | Escape::DoubleBackslash, _) => {
                style.prefix = String::from_utf8_lossy(&example[..lead]).into();
                match style.prefix.chars().last() {
                    Some('\\') => style.number = Number::Octal,
                    Some('u' | 'U') => style.prefix += "00",
                    Some('x' | 'X') => {}
                    _ => style.prefix = "\\x".into(),
                }
            }
            (Escape::BackslashDecimal, _) => style.number = Number::PaddedDecimal,
            (Escape::HashOctal, _) => style.number = Number::Octal,
            (Escape::Caret, _) => style.number = Number::Caret,
            (Escape::None, _) => style.number = Number::Character,
            (Escape::Bracket(open) | Escape::BracketDecimal(open), [_, inner @ .., _]) => {
                style.suffix = char::from(closing(open)).into();
                if inner.starts_with(b"0x") {
                    style.prefix += "0x";
                } else if control::named(inner).is_some() {
                    (style.name, style.names) = ("named control characters", Some(Some(open)));
                } else if escape == Escape::BracketDecimal(open) {
                    style.number = Number::Decimal;
                }
            }
            _ => {}
        }
        style
    }

    /// The name of the notation, such as "hex" or "backslash escapes".
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// `01 30 41`, for bytes that came in no notation of their own.
    pub fn plain() -> Self {
        Self::hex("", " ")
    }

    /// The same style with no text between its escapes.
    pub fn fully_escaped(mut self) -> Self {
        if self.printable == Printable::Text {
            self.printable = Printable::Number;
        }
        self
    }

    /// Formats `bytes` in this style.
    pub fn write(&self, bytes: &[u8]) -> String {
        let mut items: Vec<String> = Vec::new();
        let mut in_run = false;
        for (at, &byte) in bytes.iter().enumerate() {
            let is_bcc = at > 0 && bytes[at - 1] == ETX && bytes.len() - at <= 2;
            // Only characters that are special in no notation are left as they are.
            let is_plain = byte.is_ascii_alphanumeric() || byte == b'*';
            let was_in_run = std::mem::take(&mut in_run);
            match self.printable {
                Printable::Text if is_plain => items.push(char::from(byte).into()),
                Printable::Items { quote, alone } if is_plain && !is_bcc => {
                    let mut run = items.pop_if(|_| was_in_run).unwrap_or_default();
                    if let Some(quote) = quote.filter(|_| run.pop().is_none()) {
                        run.push(quote.into());
                    }
                    run.push(byte.into());
                    run.extend(quote.map(char::from));
                    items.push(run);
                    in_run = !alone;
                }
                _ => items.push(self.format_byte(byte, is_bcc)),
            }
        }
        [self.around[0], &items.join(&self.separator), self.around[1]].concat()
    }

    fn format_byte(&self, byte: u8, is_bcc: bool) -> String {
        if let (Some(bracket), Some(name), false) = (self.names, control::name(byte), is_bcc) {
            return match bracket {
                Some(open) => format!("{}{name}{}", char::from(open), char::from(closing(open))),
                None => name.into(),
            };
        }
        if self.short_cr && byte == CR {
            return "\\r".into();
        }
        let mut text = self.prefix.clone();
        let _ = match (self.number, self.lower_case) {
            (Number::Hex, false) => write!(text, "{byte:02X}"),
            (Number::Hex, true) => write!(text, "{byte:02x}"),
            (Number::UnpaddedHex, false) => write!(text, "{byte:X}"),
            (Number::UnpaddedHex, true) => write!(text, "{byte:x}"),
            (Number::Decimal, _) => write!(text, "{byte}"),
            (Number::PaddedDecimal, _) => write!(text, "{byte:03}"),
            (Number::Octal, _) => write!(text, "{byte:03o}"),
            (Number::Caret, _) => return caret(byte),
            (Number::Character, _) if byte <= b' ' => return picture(byte).into(),
            (Number::Character, _) => return char::from(byte).into(),
        };
        text + &self.suffix
    }
}

fn caret(byte: u8) -> String {
    match byte {
        0x80.. => format!("M-{}", caret(byte & 0x7F)),
        ..0x20 | 0x7F => format!("^{}", char::from(byte ^ 0x40)),
        _ => char::from(byte).into(),
    }
}

/// Unicode's picture of a control character, which is safe to print.
fn picture(byte: u8) -> char {
    char::from_u32(0x2400 + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}
