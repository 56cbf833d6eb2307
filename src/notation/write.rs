//! The notations in which a frame can be written on request.

use super::Style;
use super::style::Number;

/// How to write a frame for the system that will send it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Hex,
    Packed,
    C,
    Array,
    Python,
    Lua,
    VisualBasic,
    Crestron,
    Amx,
    Extron,
    Decimal,
    Raw,
}

impl Notation {
    /// Its style, unless it is not text.
    pub fn style(self) -> Option<Style> {
        Some(match self {
            Self::Hex => Style::hex("", " "),
            Self::Packed => Style::hex("", ""),
            // Every byte is escaped, because C would read `\x010A` as one number.
            Self::C | Self::Crestron => Style::hex("\\x", ""),
            Self::Array => Style::hex("0x", ", "),
            Self::Python => Style { around: ["b'", "'"], ..Style::hex("\\x", "") },
            // Lua 5.1, which some control systems still run, has no hex escapes.
            Self::Lua => {
                Style { number: Number::PaddedDecimal, around: ["\""; 2], ..Style::hex("\\", "") }
            }
            Self::VisualBasic => Style::hex("&H", ", "),
            Self::Amx => Style::hex("$", ","),
            Self::Extron => Style::hex("%", ""),
            Self::Decimal => Style { number: Number::Decimal, ..Style::hex("", ",") },
            Self::Raw => return None,
        })
    }

    /// Formats `bytes`, with no line end.
    pub fn write(self, bytes: &[u8]) -> Vec<u8> {
        self.style().map_or_else(|| bytes.to_vec(), |style| style.write(bytes).into_bytes())
    }
}
