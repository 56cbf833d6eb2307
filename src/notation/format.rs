//! The regular formats in which a program writes bytes as text.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::item::{self, Bare};
use super::{Escape, List};

/// The width of a byte in the output of `od -c`.
const CELL: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteFormat {
    List(List),
    Text(Escape),
    /// `$01,'0A0A06',$02` or `SOH-'0'-'A'`.
    Items {
        separator: u8,
        bare: Bare,
    },
    /// The columns of `od -c`, each with the space before it.
    Cells,
    Base64,
}

impl ByteFormat {
    /// The formats that can be told apart from prose even where no frame starts.
    pub const PLAIN: [Self; 15] = [
        Self::List(List::SPACED),
        Self::List(List::PACKED),
        Self::List(List::GROUPED),
        Self::List(List::marked("", "", Some(b'-'))),
        Self::List(List::marked("0x", "", None)),
        Self::List(List::marked("0x", "", Some(b','))),
        Self::List(List::marked("$", "", Some(b','))),
        Self::List(List::marked("", "h", None)),
        Self::List(List::marked("[", "]", None)),
        Self::Text(Escape::Backslash),
        Self::Text(Escape::Sign(b'$')),
        Self::Text(Escape::Sign(b'%')),
        Self::Text(Escape::Bracket(b'[')),
        Self::Text(Escape::Bracket(b'{')),
        Self::Text(Escape::Bracket(b'<')),
    ];

    pub fn name(&self) -> &'static str {
        match self {
            Self::List(list) => list.name(),
            Self::Text(escape) => escape.name(),
            Self::Items { .. } => "a list of bytes and text",
            Self::Cells => "characters in columns",
            Self::Base64 => "base64",
        }
    }

    /// Appends the bytes at the start of `text`, and returns the length of the text used.
    /// Only escaped text uses `closer`, the quote or bracket that ends it.
    #[inline]
    pub fn decode(&self, text: &[u8], closer: Option<u8>, bytes: &mut Vec<u8>) -> usize {
        match *self {
            Self::List(list) => list.decode(text, bytes),
            Self::Text(escape) => escape.decode(text, closer, bytes),
            Self::Items { separator, bare } => item::decode(text, separator, bare, bytes),
            Self::Cells => cells(text, bytes),
            Self::Base64 => base64(text, bytes),
        }
    }
}

fn cells(text: &[u8], bytes: &mut Vec<u8>) -> usize {
    let byte = |cell: &[u8]| match *cell {
        [b' ', b' ', b' ', byte] => Some(byte),
        [b' ', b' ', b'\\', _] => Escape::Backslash.parse(&cell[2..]).map(|(byte, _)| byte),
        [b' ', ..] => u8::from_str_radix(str::from_utf8(&cell[1..]).ok()?, 8).ok(),
        _ => None,
    };
    let count = bytes.len();
    bytes.extend(text.chunks_exact(CELL).map_while(byte));
    (bytes.len() - count) * CELL
}

fn base64(text: &[u8], bytes: &mut Vec<u8>) -> usize {
    let is_digit = |next: &&u8| next.is_ascii_alphanumeric() || b"+/=".contains(next);
    let size = text.iter().take_while(is_digit).count();
    let count = bytes.len();
    if STANDARD.decode_vec(&text[..size], bytes).is_err() {
        bytes.truncate(count);
        return 0;
    }
    size
}
