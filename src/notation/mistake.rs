//! Recovers the frame that was meant, from bytes that a mistake of notation put on the wire.

use std::fmt;

use super::list::Digits;
use super::{ByteFormat, List, find};
use crate::protocol::parser::{self, valid_frames};
use crate::protocol::wire::{CR, HEADER_SIZE, SOH, TRAILER_SIZE};

/// The fewest characters that can represent a frame: `^A0A0A04^B0C^C^D^M`.
const MIN_TEXT: usize = 16;
/// The reserved byte, 30 in hex, when it is typed as a decimal number.
pub const RESERVED_AS_DECIMAL: u8 = 30;

/// The frame that the sender meant, and the mistake that garbled it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IntendedFrame {
    pub mistake: Mistake,
    pub frame: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mistake {
    /// The characters `01 30 41` were sent.
    HexAsText,
    /// The characters `1,48,65` were sent.
    DecimalAsText,
    /// The characters `\x01` or `$01` were sent. It holds the name of their notation.
    Unexpanded(&'static str),
    /// The numbers 1, 30, 41 were sent.
    HexAsDecimal,
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::HexAsText => f.write_str("the hex digits were sent as text, not as bytes"),
            Self::DecimalAsText => {
                f.write_str("the decimal numbers were sent as text, not as bytes")
            }
            Self::Unexpanded(name) => {
                write!(f, "the notation ({name}) was sent as text, unexpanded")
            }
            Self::HexAsDecimal => f.write_str("the hex digits were typed as decimal numbers"),
        }
    }
}

/// The first frame that `wire` was meant to be, if undoing a known mistake gives a valid one.
pub fn undo(wire: &[u8]) -> Option<IntendedFrame> {
    if wire.len() < HEADER_SIZE + TRAILER_SIZE {
        return None;
    }
    typed_as_decimal(wire).or_else(|| sent_as_text(wire))
}

fn sent_as_text(wire: &[u8]) -> Option<IntendedFrame> {
    // Only a long run of printable bytes is worth a search, and random bytes have few.
    let is_printable = |byte: &u8| matches!(byte, b' '..=b'~');
    let mut from = 0;
    while let Some(window) = wire.get(from..from + MIN_TEXT) {
        if let Some(last) = window.iter().rposition(|byte| !is_printable(byte)) {
            from += last + 1;
            continue;
        }
        let end = from + wire[from..].iter().take_while(|byte| is_printable(byte)).count();
        if let Some(undone) = expand(&wire[from..end], wire.get(end) == Some(&CR)) {
            return Some(undone);
        }
        from = end;
    }
    None
}

/// The first valid frame that `text` decodes to. The sender may have added a real CR itself.
fn expand(text: &[u8], cr_follows: bool) -> Option<IntendedFrame> {
    let found = find(text)?;
    let mut bytes = Vec::new();
    found.format.decode(&text[found.start..], None, &mut bytes);
    bytes.extend(cr_follows.then_some(CR));
    let mistake = match found.format {
        ByteFormat::List(List { digits: Digits::Decimal, .. }) => Mistake::DecimalAsText,
        ByteFormat::List(List { prefix: "", suffix: "", .. }) => Mistake::HexAsText,
        format => Mistake::Unexpanded(format.name()),
    };
    Some(IntendedFrame { mistake, frame: valid_frames(&bytes).next()?.to_vec() })
}

fn typed_as_decimal(wire: &[u8]) -> Option<IntendedFrame> {
    let starts = |&at: &usize| wire.get(at + 1) == Some(&RESERVED_AS_DECIMAL);
    let start = memchr::memchr_iter(SOH, wire).find(starts)?;
    let as_hex = |number: u8| if number < 100 { number / 10 * 16 + number % 10 } else { number };
    let mut bytes: Vec<u8> = wire[start..].iter().map(|&number| as_hex(number)).collect();
    let (_, header) = parser::header(&bytes).ok()?;
    // A byte with a letter in it cannot be typed in decimal. Visual Basic reads `0D` as zero, and
    // other languages reject it, so the author writes 13.
    let last = HEADER_SIZE + header.payload_size() + TRAILER_SIZE - 1;
    if !matches!(wire.get(start + last), Some(0 | &CR)) {
        return None;
    }
    bytes[last] = CR;
    let frame = valid_frames(&bytes[..=last]).next()?.to_vec();
    Some(IntendedFrame { mistake: Mistake::HexAsDecimal, frame })
}
