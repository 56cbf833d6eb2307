//! Text in which a printable byte stands for itself and any byte may be escaped.

use memchr::memmem;

use super::control;
use super::list::byte_in_radix;
use crate::protocol::wire::{CR, ETX, RESERVED, SOH, hex_byte, hex_digit, is_address};

/// How a text writes the bytes that it cannot print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    /// `\x01`, `\001`, `\u0001` and `\r`, as in C, Python and JSON.
    Backslash,
    /// `\\x01`: the same, quoted once more.
    DoubleBackslash,
    /// `\01` in hex, and `\r`.
    BackslashHex,
    /// `\001` and `\013` in decimal, as in Lua.
    BackslashDecimal,
    /// This character and two hex digits: `$01`, `%01`, `!01`.
    Sign(u8),
    /// `#001`, as syslog writes.
    HashOctal,
    /// Hex or a name after this bracket: `[01]`, `{01}`, `<0x01>`, `<SOH>`.
    Bracket(u8),
    /// `<1>`, `[13]`.
    BracketDecimal(u8),
    /// `^A`, and `M-` for bit 7.
    Caret,
    /// Raw control characters, or their Unicode pictures.
    None,
}

/// A decoded byte, and the length of its text.
pub type DecodedByte = (u8, usize);

impl Escape {
    /// Medialon's notation, in which `@` stands for the BCC.
    pub const MEDIALON: Self = Self::Sign(b'!');

    /// The escapes that can start with `marker`, the likeliest first.
    pub fn marked_by(marker: u8) -> impl Iterator<Item = Self> {
        let escapes = match marker {
            b'\\' => [Some(Self::DoubleBackslash), Some(Self::Backslash), Some(Self::BackslashHex)],
            b'#' => [Some(Self::HashOctal), Some(Self::Sign(marker)), None],
            b'$' | b'%' | b'!' | b'~' => [Some(Self::Sign(marker)), None, None],
            b'[' | b'{' | b'<' | b'(' => {
                [Some(Self::Bracket(marker)), Some(Self::BracketDecimal(marker)), None]
            }
            b'^' => [Some(Self::Caret), None, None],
            0x00..=0x08 | 0xE2 => [Some(Self::None), None, None],
            _ => [None; 3],
        };
        escapes.into_iter().flatten()
    }

    /// Decides whether the backslash escapes in `text` are octal or, as in Lua, decimal. A CR is
    /// `\015` in octal and `\013` in decimal.
    pub fn resolve_radix(self, text: &[u8]) -> Self {
        let ends_frame = |at: usize| {
            let before_etx = text[..at].strip_suffix(br"\003");
            let is_bcc = before_etx.is_some_and(|before| !before.ends_with(br"\003"));
            !is_bcc && !matches!(text[at + 4..], [b'\\', b'r', ..] | [b'\\', b'0', b'1', b'5', ..])
        };
        let is_lua = self == Self::Backslash
            && (memmem::find(text, br"\048").is_some()
                || text.starts_with(br"\1\48")
                || memmem::rfind(text, br"\013").is_some_and(ends_frame));
        if is_lua { Self::BackslashDecimal } else { self }
    }

    /// The character that its escapes start with.
    pub fn marker(self) -> u8 {
        match self {
            Self::Backslash
            | Self::DoubleBackslash
            | Self::BackslashHex
            | Self::BackslashDecimal => b'\\',
            Self::Sign(marker) | Self::Bracket(marker) | Self::BracketDecimal(marker) => marker,
            Self::HashOctal => b'#',
            Self::Caret => b'^',
            Self::None => SOH,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Backslash
            | Self::DoubleBackslash
            | Self::BackslashHex
            | Self::BackslashDecimal => "backslash escapes",
            Self::Sign(b'$') => "dollar escapes",
            Self::Sign(b'%') => "percent escapes",
            Self::Sign(_) | Self::HashOctal => "escaped text",
            Self::Bracket(_) => "hex in brackets",
            Self::BracketDecimal(_) => "decimal in brackets",
            Self::Caret => "caret notation",
            Self::None => "unescaped bytes",
        }
    }

    /// The escape at the start of `text`, if there is one.
    #[inline]
    pub fn parse(self, text: &[u8]) -> Option<DecodedByte> {
        match (self, text) {
            (Self::Backslash, [b'\\', rest @ ..]) => after(1, backslash(rest)),
            (Self::DoubleBackslash, [b'\\', b'\\', b'\\', b'\\', ..]) => Some((b'\\', 4)),
            (Self::DoubleBackslash, [b'\\', b'\\', rest @ ..]) => after(2, backslash(rest)),
            (Self::DoubleBackslash, [b'\\', b'"', ..]) => Some((b'"', 2)),
            (Self::BackslashHex, [b'\\', rest @ ..]) => after(1, pair(rest).or(letter(rest))),
            (Self::BackslashDecimal, [b'\\', rest @ ..]) => {
                after(1, byte_in_radix(rest, 10).or_else(|| backslash(rest)))
            }
            (Self::Sign(sign), [first, rest @ ..]) if *first == sign => after(1, pair(rest)),
            (Self::HashOctal, [b'#', rest @ ..]) => {
                after(1, byte_in_radix(rest, 8).filter(|s| s.1 == 3))
            }
            (Self::Bracket(open), [first, rest @ ..]) if *first == open => {
                after(1, bracketed(rest, closing(open), false))
            }
            (Self::BracketDecimal(open), [first, rest @ ..]) if *first == open => {
                after(1, bracketed(rest, closing(open), true))
            }
            (Self::Caret, [b'M', b'-', rest @ ..]) => {
                // `M-^` is followed by the `^M` that ends the frame.
                let low = caret(rest).filter(|_| !rest.starts_with(b"^^M"));
                let (low, size) = low.or(rest.first().map(|&low| (low, 1)))?;
                Some((low | 0x80, size + 2))
            }
            (Self::Caret, _) => caret(text),
            (Self::None, [0xE2, 0x90, picture @ 0x80..=0xA0, ..]) => Some((picture - 0x80, 3)),
            (Self::None, [control @ ..0x20, ..]) => Some((*control, 1)),
            _ => None,
        }
    }

    /// A fast path for [`Self::step`]: the escape at the start of `text`, if it is unambiguous hex.
    #[inline]
    fn hex_escape(self, text: &[u8]) -> Option<DecodedByte> {
        let (digits, size) = match (self, text) {
            (Self::Backslash, [b'\\', b'x', digits @ ..]) => (digits, 4),
            (Self::Sign(sign), [first, digits @ ..]) if *first == sign => (digits, 3),
            (Self::Bracket(open), [first, _, _, last, ..])
                if *first == open && *last == closing(open) =>
            {
                (&text[1..], 4)
            }
            _ => return None,
        };
        pair(digits).map(|(byte, _)| (byte, size))
    }

    /// The byte at the start of `text`, which is not empty, and whether it was escaped.
    ///
    /// Many tools do not escape their own marker, and an address or a BCC can be that character.
    /// The bytes `before` show when the marker is a literal character.
    #[inline]
    pub fn step(self, text: &[u8], before: &[u8]) -> (DecodedByte, bool) {
        if let Some((byte, size)) = self.parse(text) {
            let literal = match self {
                Self::Caret | Self::Backslash | Self::BackslashHex if text[0] == self.marker() => {
                    let is_address_itself = at_address(before)
                        && !is_address(byte)
                        && !matches!(text[1], b'x' | b'X' | b'u')
                        && matches!(text[1..], [b'0', b'A'..=b'F', ..] | [b'A'..=b'F', ..]);
                    let is_bcc_itself = text[1] == text[0]
                        && self.parse(&text[1..]).is_some_and(|(next, _)| next == CR)
                        && before.last().is_none_or(|&last| last == ETX);
                    is_address_itself || is_bcc_itself
                }
                _ => false,
            };
            if !literal {
                return ((byte, size), true);
            }
        }
        match *text {
            // A byte above 7F that was saved as the Unicode character of that number.
            [lead @ (0xC2 | 0xC3), trail @ 0x80..=0xBF, ..] => {
                ((lead << 6 | trail & 0x3F, 2), false)
            }
            _ => ((text[0], 1), false),
        }
    }

    /// Decodes up to `closer`, or without one to the end of the last word that has an escape.
    /// Returns the length of the text used.
    pub fn decode(self, text: &[u8], closer: Option<u8>, bytes: &mut Vec<u8>) -> usize {
        let mut at = 0;
        let mut word_end = None;
        while let Some(&next) = text.get(at) {
            // Nearly all of a frame is hex digits, which start no escape and end no text.
            if hex_digit(next).is_some() {
                bytes.push(next);
                at += 1;
                continue;
            }
            if let Some((byte, size)) = self.hex_escape(&text[at..]) {
                bytes.push(byte);
                (at, word_end) = (at + size, None);
                continue;
            }
            if Some(next) == closer {
                let rest = &text[at + 1..];
                let doubled = rest.first() == Some(&next);
                if doubled && next == b'"' && self.parse(&rest[1..]).is_some() {
                    at += 1;
                } else if !(self.parse(rest).is_some()
                    || doubled && bytes.last() == Some(&ETX)
                    || at_address(bytes)
                        && is_address(next)
                        && rest.first().is_some_and(u8::is_ascii_alphanumeric))
                {
                    return at;
                }
            }
            let ((byte, size), escaped) = self.step(&text[at..], bytes);
            if escaped {
                word_end = None;
            } else if closer.is_none() && word_end.is_none() {
                let after_frame = matches!(bytes[..], [.., ETX, _, CR]);
                if after_frame && byte == b' ' {
                    return at;
                }
                let is_raw_bcc = self == Self::None && bytes.last() == Some(&ETX);
                if after_frame || byte.is_ascii_whitespace() && !is_raw_bcc {
                    word_end = Some((at, bytes.len()));
                }
            }
            bytes.push(byte);
            at += size;
        }
        let (end, count) = word_end.unwrap_or((at, bytes.len()));
        bytes.truncate(count);
        end
    }
}

/// The bracket that closes `open`.
pub fn closing(open: u8) -> u8 {
    match open {
        b'(' => b')',
        b'[' | b'{' | b'<' => open + 2,
        _ => open,
    }
}

fn at_address(before: &[u8]) -> bool {
    matches!(before, [.., SOH, RESERVED] | [.., SOH, RESERVED, _])
}

#[inline]
fn after(skipped: usize, step: Option<DecodedByte>) -> Option<DecodedByte> {
    step.map(|(byte, size)| (byte, size + skipped))
}

#[inline]
fn pair(text: &[u8]) -> Option<DecodedByte> {
    let [high, low, ..] = *text else { return None };
    Some((hex_byte(high, low)?, 2))
}

#[inline]
fn backslash(text: &[u8]) -> Option<DecodedByte> {
    match text {
        // Read two digits at most. C reads more, but nobody who logs or pastes a frame means that.
        [b'x' | b'X', rest @ ..] => {
            after(1, pair(rest).or_else(|| Some((hex_digit(*rest.first()?)?, 1))))
        }
        [b'u' | b'U', b'0', b'0', rest @ ..] => after(3, pair(rest)),
        [b'0'..=b'7', ..] => byte_in_radix(text, 8),
        _ => letter(text),
    }
}

fn letter(text: &[u8]) -> Option<DecodedByte> {
    let byte = match *text.first()? {
        b'a' => 0x07,
        b'b' => 0x08,
        b't' | b'T' => 0x09,
        b'n' | b'N' => 0x0A,
        b'v' => 0x0B,
        b'f' => 0x0C,
        b'r' | b'R' => CR,
        b'e' => 0x1B,
        itself @ (b'\\' | b'\'' | b'"' | b'/') => itself,
        _ => return None,
    };
    Some((byte, 1))
}

fn caret(text: &[u8]) -> Option<DecodedByte> {
    match *text {
        [b'^', letter @ b'?'..=b'_', ..] => Some((letter ^ 0x40, 2)),
        _ => None,
    }
}

#[inline]
fn bracketed(text: &[u8], close: u8, decimal: bool) -> Option<DecodedByte> {
    if !decimal
        && text.get(2) == Some(&close)
        && let Some((byte, _)) = pair(text)
    {
        return Some((byte, 3));
    }
    let size = text.iter().take(5).position(|&next| next == close)?;
    let byte = match &text[..size] {
        [b'0', b'x' | b'X', digits @ ..] | [b'$' | b'x', digits @ ..] | [digits @ .., b'h']
            if digits.len() == 2 && pair(digits).is_some() =>
        {
            pair(digits)?.0
        }
        digits @ [b'0'..=b'9', ..] if decimal => str::from_utf8(digits).ok()?.parse().ok()?,
        name => control::named(name)?,
    };
    Some((byte, size + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(escape: Escape, text: &str, closer: Option<u8>) -> Vec<u8> {
        let mut bytes = Vec::new();
        escape.decode(text.as_bytes(), closer, &mut bytes);
        bytes
    }

    #[test]
    fn a_bcc_or_address_may_be_a_character_of_the_syntax() {
        assert_eq!(decode(Escape::Sign(b'$'), "$03$$0D]", Some(b']')), b"\x03$\r");
        assert_eq!(decode(Escape::Sign(b'$'), "$03]$0D] x", Some(b']')), b"\x03]\r");
        assert_eq!(decode(Escape::Sign(b'$'), "$010]0A]", Some(b']')), b"\x010]0A");
        assert_eq!(decode(Escape::Bracket(b'{'), "{03}{{0D}", None), b"\x03{\r");
        assert_eq!(decode(Escape::Caret, "^C^^M", None), b"\x03^\r");
        assert_eq!(decode(Escape::Caret, "^C^^^M", None), b"\x03\x1E\r");
        assert_eq!(decode(Escape::Caret, "^A00^B12^B", None), b"\x0100^B12\x02");
        assert_eq!(decode(Escape::Backslash, r"\x03\\x0D", None), b"\x03\\\r");
        assert_eq!(decode(Escape::Backslash, r"\x03\\\r", None), b"\x03\\\r");
        assert_eq!(decode(Escape::Backslash, r#"\x03""\r","#, Some(b'"')), b"\x03\"\r");
    }

    proptest::proptest! {
        #[test]
        fn the_fast_path_equals_step(text in r"(\\x|[\\$\[])[0-9A-G\\]{2}[\]r]?", before in "\x010|\x03|") {
            for escape in [Escape::Backslash, Escape::Sign(b'$'), Escape::Bracket(b'[')] {
                let general = escape.step(text.as_bytes(), before.as_bytes());
                assert!(escape.hex_escape(text.as_bytes()).is_none_or(|it| (it, true) == general));
            }
        }
    }

    #[test]
    fn unquoted_text_ends_with_its_last_escaped_word() {
        assert_eq!(decode(Escape::Backslash, r"\x03 \r (3 bytes)", None), b"\x03 \r");
        assert_eq!(decode(Escape::Backslash, r"\x0201 ok", None), b"\x0201");
    }
}
