//! Bytes as a regular list of numbers: `01 30`, `0130`, `0x01, 0x30`, `01h-30h`, `1,48`.

use crate::protocol::wire::{CR, ETX, SOH, hex_byte, hex_digit};

/// The prefixes and suffixes that can mark a hex byte, the longest first.
pub const AFFIXES: [(&str, &str); 17] = [
    ("<0x", ">"),
    ("[0x", "]"),
    ("'0x", "'"),
    ("\"0x", "\""),
    ("16#", ""),
    ("0x", ""),
    ("\\x", ""),
    ("&H", ""),
    ("$", ""),
    ("%", ""),
    ("#", ""),
    ("x", ""),
    ("[", "]"),
    ("{", "}"),
    ("<", ">"),
    ("'", "'"),
    ("", "h"),
];

/// Hex dumps widen the gap after this many bytes.
const HALF_ROW: usize = 8;

/// The digits between two separators.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Digits {
    /// One byte in two hex digits.
    Pair,
    /// One byte in one or two hex digits.
    Unpadded,
    Decimal,
    /// Up to this many bytes in hex.
    Group(u8),
    /// Any number of bytes in hex.
    Packed,
    /// Two bytes in hex, the second first, as plain `hexdump` and `od -x` write.
    Word,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct List {
    pub digits: Digits,
    pub prefix: &'static str,
    pub suffix: &'static str,
    /// The punctuation between two numbers, if any.
    pub separator: Option<u8>,
    /// The most spaces between two numbers. A wider gap ends the list: a text column follows.
    pub spaces: usize,
}

impl List {
    /// `01 30 41`
    pub const SPACED: Self =
        Self { digits: Digits::Pair, prefix: "", suffix: "", separator: None, spaces: 1 };
    /// `013041`
    pub const PACKED: Self = Self { digits: Digits::Packed, spaces: 0, ..Self::SPACED };
    /// `0130 4130`
    pub const GROUPED: Self = Self { digits: Digits::Group(2), ..Self::SPACED };

    pub fn name(&self) -> &'static str {
        match (self.digits, self.prefix) {
            (Digits::Decimal, _) => "decimal",
            (Digits::Word, _) => "hex in 16-bit words",
            (Digits::Packed, _) => "packed hex",
            (_, "0x") => "0x hex",
            (_, "$") => "dollar hex",
            (_, "[" | "{" | "<") => "hex in brackets",
            _ => "hex",
        }
    }

    /// A list of `0x01`, `$01` or the like.
    pub const fn marked(prefix: &'static str, suffix: &'static str, separator: Option<u8>) -> Self {
        Self { prefix, suffix, separator, ..Self::SPACED }
    }

    /// Whether the order of bytes within a number is reversed.
    pub fn is_swapped(&self) -> bool {
        self.digits == Digits::Word
    }

    /// Decodes the list at the start of `text`, and returns the length of the text used.
    pub fn decode(&self, text: &[u8], bytes: &mut Vec<u8>) -> usize {
        let first = bytes.len();
        // A fast path for the most common format.
        let count = if *self == Self::SPACED { spaced_run(text, bytes) } else { 0 };
        let start = 3 * count;
        let rest = (start <= text.len()).then(|| self.decode_from(text, start, first, bytes));
        rest.flatten().unwrap_or(start.saturating_sub(1))
    }

    /// Decodes from `start` on, and returns the end of the last number. The list's first byte is
    /// at index `first` in `bytes`.
    #[inline]
    fn decode_from(
        &self,
        text: &[u8],
        mut start: usize,
        first: usize,
        bytes: &mut Vec<u8>,
    ) -> Option<usize> {
        let mut end = None;
        loop {
            let count = bytes.len();
            let Some(size) = self.number(&text[start..], bytes) else {
                bytes.truncate(count);
                return end;
            };
            start += size;
            end = Some(start);
            let Some(gap) = self.gap(&text[start..], bytes.len() - first) else { return end };
            start += gap;
        }
    }

    /// The length of the separator at the start of `text`, after `count` bytes.
    #[inline]
    fn gap(&self, text: &[u8], count: usize) -> Option<usize> {
        let spaces = |text: &[u8]| text.iter().take_while(|&&next| next == b' ').count();
        let before = spaces(text);
        if let Some(separator) = self.separator {
            if text.get(before) == Some(&separator) {
                return Some(before + 1 + spaces(&text[before + 1..]));
            }
            // Some dumps of `01-30-41` leave out the dash in the middle of a row.
            return (separator == b'-' && before == 1 && count == HALF_ROW).then_some(1);
        }
        match text {
            [b'-', ..] if self.spaces > 0 && count == HALF_ROW => Some(1),
            [b' ', b'-', b' ', ..] if self.spaces > 0 && count == HALF_ROW => Some(3),
            _ if before == 0 => (!self.prefix.is_empty() || !self.suffix.is_empty()).then_some(0),
            _ if before <= self.spaces => Some(before),
            [b' ', b' ', _, _, rest @ ..] if self.spaces == 1 && count.is_multiple_of(4) => {
                // After a whole row, what follows may be the text column of a dump.
                let goes_on = match rest {
                    [b' ', _, _, b' ', ..] => true,
                    [] | [b' ' | b'\t', ..] => !count.is_multiple_of(2 * HALF_ROW),
                    _ => false,
                };
                goes_on.then_some(2)
            }
            _ => None,
        }
    }

    #[inline]
    fn number(&self, text: &[u8], bytes: &mut Vec<u8>) -> Option<usize> {
        let digits = strip(text, self.prefix)?;
        let size = match self.digits {
            Digits::Decimal => {
                let (byte, size) = byte_in_radix(digits, 10)?;
                // After the end of a frame, `12.0` is rather a time or an amount.
                let is_past_frame = matches!(bytes[..], [.., ETX, _, CR]) && byte != SOH;
                let may_be_float = !is_past_frame && self.separator != Some(b'.');
                bytes.push(byte);
                size + if may_be_float { zero_fraction(&digits[size..]) } else { 0 }
            }
            Digits::Pair => pairs(digits, 1, bytes),
            Digits::Unpadded => match pairs(digits, 1, bytes) {
                0 => {
                    bytes.push(hex_digit(*digits.first()?)?);
                    1
                }
                size => size,
            },
            Digits::Group(most) => pairs(digits, most.into(), bytes),
            Digits::Packed => pairs(digits, usize::MAX, bytes),
            Digits::Word => {
                let size = Some(pairs(digits, 2, bytes)).filter(|&size| size == 4)?;
                let last = bytes.len() - 1;
                bytes.swap(last - 1, last);
                size
            }
        };
        let rest = strip(&digits[size..], self.suffix)?;
        (size > 0 && self.ends_number(rest)).then_some(text.len() - rest.len())
    }

    /// Whether a number can end before `rest`, and is not the start of a word, time or amount.
    #[inline]
    fn ends_number(&self, rest: &[u8]) -> bool {
        if !self.suffix.is_empty() {
            return true;
        }
        match rest {
            [] => true,
            [b' ', b'b' | b'B', b'y' | b'Y', ..] | [b' ', b'm', b's', ..] => {
                !self.prefix.is_empty() || self.spaces == 0
            }
            [next, ..] if Some(*next) == self.separator => true,
            [b'.', b'.', b'.', ..] => true,
            [b':' | b'/', b'0'..=b'9', ..] | [b'.', b'!'..=b'~', ..] => false,
            // Half a byte at the end: the line was wrapped or cut.
            [digit] if *self == Self::PACKED && digit.is_ascii_hexdigit() => true,
            [next, ..] if next.is_ascii_alphanumeric() => {
                !self.prefix.is_empty() && strip(rest, self.prefix).is_some()
            }
            _ => true,
        }
    }
}

/// `text` after `affix`, which may be in either case.
#[inline]
pub fn strip<'a>(text: &'a [u8], affix: &str) -> Option<&'a [u8]> {
    let (start, rest) = text.split_at_checked(affix.len())?;
    start.eq_ignore_ascii_case(affix.as_bytes()).then_some(rest)
}

/// The length of any `.0` or `.00` at the start of `text`. Tables write whole numbers so, as pandas
/// does in a column that has empty cells.
pub fn zero_fraction(text: &[u8]) -> usize {
    let [b'.', digits @ ..] = text else { return 0 };
    let zeros = digits.iter().take_while(|&&digit| digit == b'0').count();
    let goes_on = digits.get(zeros).is_some_and(|it| it.is_ascii_alphanumeric() || *it == b'.');
    if zeros == 0 || goes_on { 0 } else { 1 + zeros }
}

/// Decodes a byte of up to three digits, and returns it with the number of digits.
#[inline]
pub fn byte_in_radix(text: &[u8], radix: u8) -> Option<(u8, usize)> {
    let size = text.iter().take(3).take_while(|digit| (b'0'..b'0' + radix).contains(digit)).count();
    let value = text[..size]
        .iter()
        .fold(0, |value, digit| value * u32::from(radix) + u32::from(digit - b'0'));
    (size > 0).then_some((u8::try_from(value).ok()?, size))
}

/// Decodes the pairs of digits that are plainly in a spaced list, and counts them. The last pair
/// before any other text is left, because it may be the start of that text.
#[inline]
fn spaced_run(text: &[u8], bytes: &mut Vec<u8>) -> usize {
    let (mut run, mut count) = ([0; 64], 0);
    for (slot, &[high, low, gap]) in run.iter_mut().zip(text.as_chunks().0) {
        let (Some(byte), b' ') = (hex_byte(high, low), gap) else { break };
        (*slot, count) = (byte, count + 1);
    }
    let rest = &text[3 * count..];
    let next = rest.first_chunk().and_then(|&[high, low]| hex_byte(high, low));
    let count = if next.is_some() { count } else { count.saturating_sub(1) };
    let last = next.filter(|_| rest.len() == 2);
    bytes.extend_from_slice(&run[..count]);
    bytes.extend(last);
    count + usize::from(last.is_some())
}

/// Decodes up to `most` pairs of hex digits, and returns the number of digits.
#[inline]
fn pairs(text: &[u8], most: usize, bytes: &mut Vec<u8>) -> usize {
    let mut size = 0;
    for pair in text.chunks_exact(2).take(most) {
        let Some(byte) = hex_byte(pair[0], pair[1]) else { break };
        bytes.push(byte);
        size += 2;
    }
    size
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_ends_before_what_only_looks_like_a_byte() {
        for text in [
            "30 31  01",
            "30 31 12 bytes",
            "30 31 12 ms ago",
            "30 31 09:41:07",
            "30 31 added",
            "30 31\t01",
        ] {
            let mut bytes = Vec::new();
            assert_eq!(List::SPACED.decode(text.as_bytes(), &mut bytes), 5, "{text}");
            assert_eq!(bytes, b"01", "{text}");
        }
    }

    #[test]
    fn a_whole_number_may_have_a_fraction_of_zeros() {
        for (separator, text, expected) in [
            (b',', "1.0,48.00,0.0,65", &[1, 48, 0, 65][..]),
            (b',', "1,48,12.5", &[1, 48]),
            (b',', "1,48,12.05", &[1, 48]),
            (b',', "1,48,12.0s", &[1, 48]),
            (b',', "3.0,13.0,13.0,12.0", &[3, 13, 13]),
            (b',', "3.0,13.0,13.0,1.0", &[3, 13, 13, 1]),
            (b'.', "1.48.0.13", &[1, 48, 0, 13]),
        ] {
            let list = List { digits: Digits::Decimal, separator: Some(separator), ..List::SPACED };
            let mut bytes = Vec::new();
            list.decode(text.as_bytes(), &mut bytes);
            assert_eq!(bytes, expected, "{text}");
        }
    }

    proptest::proptest! {
        #[test]
        fn the_fast_path_equals_the_general_one(text in "([0-9A-F]{2} ){0,70}([0-9A-Fa-g]{2} ){0,9}(by|ms|[0-9A -]){0,8}") {
            let (text, mut fast, mut general) = (text.as_bytes(), Vec::new(), Vec::new());
            let end = List::SPACED.decode_from(text, 0, 0, &mut general).unwrap_or(0);
            assert_eq!((List::SPACED.decode(text, &mut fast), fast), (end, general));
        }
    }
}
