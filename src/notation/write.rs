//! The notations in which `build` can write a frame.

use super::Style;
use super::style::Number;

/// How to write a frame for the system that will send it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Hex,
    Packed,
    C,
    Crestron,
    Amx,
    Extron,
    Decimal,
    Raw,
}

impl Notation {
    /// Formats `bytes`, with no line end.
    pub fn write(self, bytes: &[u8]) -> Vec<u8> {
        let style = match self {
            Self::Hex => Style::hex("", " "),
            Self::Packed => Style::hex("", ""),
            // Every byte is escaped, because C would read `\x010A` as one number.
            Self::C | Self::Crestron => Style::hex("\\x", ""),
            Self::Amx => Style::hex("$", ","),
            Self::Extron => Style::hex("%", ""),
            Self::Decimal => Style { number: Number::Decimal, ..Style::hex("", ",") },
            Self::Raw => return bytes.to_vec(),
        };
        style.write(bytes).into_bytes()
    }
}
