//! The smallest pieces of source code: constants, variables and the fields of templates.

use std::ops::Range;

use crate::notation::closing;
use crate::notation::item::Bare;
use crate::notation::list::{strip, zero_fraction};
use crate::protocol::wire::{self, CR, ETX, SOH, STX};

/// The most text that one variable or expression may take.
const MAX_EXPRESSION: usize = 120;

/// The types and functions that only turn a number or a character into a byte.
const CONVERSIONS: [&str; 22] = [
    "byte",
    "bytes",
    "bytearray",
    "char",
    "chr",
    "chr$",
    "chrw",
    "chrb",
    "cbyte",
    "ord",
    "asc",
    "u8",
    "uint8",
    "uint8_t",
    "unsigned char",
    "string.char",
    "string.byte",
    "String.fromCharCode",
    "Convert.ToByte",
    "Convert.ToChar",
    "static_cast<char>",
    "static_cast<uint8_t>",
];

/// One byte, written as a number, a character or a name.
pub struct Constant {
    pub byte: u8,
    pub size: usize,
    /// Where its digits are. A character or a name has none.
    pub digits: Range<usize>,
    pub is_hex: bool,
    pub is_name: bool,
}

/// The letters, digits and underscores at the start of `text`.
pub fn word(text: &[u8]) -> &[u8] {
    let mut size = 0;
    while size < text.len() && matches!(text[size], b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_')
    {
        size += 1;
    }
    &text[..size]
}

pub fn spaces(text: &[u8]) -> usize {
    text.iter().take_while(|next| matches!(next, b' ' | b'\t')).count()
}

/// The control byte that a name such as `STX`, `NEC_STX` or `vbCr` stands for.
pub fn control_name(name: &[u8]) -> Option<u8> {
    let byte = match name {
        [.., b'S' | b's', b'O' | b'o', b'H' | b'h'] => SOH,
        [.., b'S' | b's', b'T' | b't', b'X' | b'x'] => STX,
        [.., b'E' | b'e', b'T' | b't', b'X' | b'x'] => ETX,
        b"CR" | b"cr" | b"vbCr" | [.., b'_' | b'.', b'C', b'R' | b'r'] => return Some(CR),
        _ => return None,
    };
    let is_apart = match name[..name.len() - 3] {
        [] | [.., b'_' | b'.'] => true,
        [.., last] => last.is_ascii_lowercase() && name[name.len() - 3].is_ascii_uppercase(),
    };
    is_apart.then_some(byte)
}

/// The length of the cast (`(byte)`, `[char]`) or the start of the conversion (`Chr(`) at the
/// start of `text`, and whether a bracket is left open.
pub fn wrapper(text: &[u8]) -> Option<(usize, bool)> {
    let open = text.first().filter(|first| matches!(first, b'(' | b'['));
    let name = &text[usize::from(open.is_some())..];
    let first = name.first()?.to_ascii_lowercase();
    if !matches!(first, b'a'..=b'c' | b'o' | b's' | b'u') {
        return None;
    }
    let after = open.map_or(b'(', |&open| closing(open));
    let fits = |it: &&str| name.get(it.len()) == Some(&after) && strip(name, it).is_some();
    let size = CONVERSIONS.into_iter().find(fits)?.len();
    Some((usize::from(open.is_some()) + size + 1, open.is_none()))
}

/// The constant at the start of `text`, with any casts and conversions around it.
pub fn constant(text: &[u8], bare: Bare) -> Option<Constant> {
    const MAX_WRAPPERS: usize = 3;
    let (mut at, mut open) = (0, 0);
    for _ in 0..MAX_WRAPPERS {
        let bracket = || (at > 0 && matches!(text.get(at), Some(b'(' | b'['))).then_some((1, true));
        let Some((size, is_open)) = wrapper(&text[at..]).or_else(bracket) else { break };
        at += size + spaces(&text[at + size..]);
        open += usize::from(is_open);
    }
    let inner = plain_constant(&text[at..], if at > 0 { Bare::Decimal } else { bare })?;
    let mut size = at + inner.size;
    for _ in 0..open {
        size += spaces(&text[size..]);
        text.get(size).filter(|next| matches!(next, b')' | b']'))?;
        size += 1;
    }
    size += if text[size..].starts_with(b" as u8") { 6 } else { 0 };
    Some(Constant { size, digits: at + inner.digits.start..at + inner.digits.end, ..inner })
}

fn plain_constant(text: &[u8], bare: Bare) -> Option<Constant> {
    let other = |byte, size, is_name| Constant { byte, size, digits: 0..0, is_hex: false, is_name };
    let (prefix, closer) = match *text {
        [b'\'', byte @ b' '..=b'~', b'\'', ..] if byte != b'\\' => {
            return Some(other(byte, 3, false));
        }
        [b'0', b'x' | b'X', ..] | [b'&', b'H' | b'h', ..] | [b'\\', b'x', ..] => (2, None),
        [b'1', b'6', b'#', ..] => (3, None),
        [b'$' | b'%' | b'#', ..] => (1, None),
        [open @ (b'<' | b'[' | b'{'), ..] => (1, Some(closing(open))),
        _ => (0, None),
    };
    let word = word(&text[prefix..text.len().min(prefix + MAX_EXPRESSION)]);
    let end = prefix + word.len();
    if closer.is_some() && text.get(end) != closer.as_ref() {
        return None;
    }
    let size = end + usize::from(closer.is_some());
    if let Some(byte) = control_name(word) {
        return Some(other(byte, size, true));
    }
    let is_marked = prefix > 0;
    let (digits, is_hex) = match word {
        // These are variables: `$a` in a script, `%d` and `{0}` in a template.
        [digit] if prefix == 1 && (text[0] != b'$' || !digit.is_ascii_digit()) => return None,
        // Some languages give the type of a number in a suffix.
        [digits @ .., b'u', b'8' | b'y'] | [digits @ .., b'u' | b'U'] if prefix == 2 => {
            (digits, true)
        }
        _ if is_marked => (word, true),
        [digits @ .., b'h' | b'H'] if digits.len() == 2 => (digits, true),
        // In Visual Basic a final D marks a decimal number, so `0D` is zero.
        b"0D" if bare == Bare::Decimal => (&word[..1], false),
        _ if bare == Bare::Text => return None,
        _ => (word, bare == Bare::Hex),
    };
    let byte = match digits {
        [_] | [_, _] | [b'0', b'0', _, _] if is_hex && (is_marked || digits.len() <= 2) => {
            wire::hex_number(digits)? as u8
        }
        [b'0'..=b'9', ..] if !is_hex => str::from_utf8(digits).ok()?.parse().ok()?,
        _ => return None,
    };
    let size = size + if is_hex { 0 } else { zero_fraction(&text[size..]) };
    Some(Constant { byte, size, digits: prefix..prefix + digits.len(), is_hex, is_name: false })
}

/// The length of the brackets at the start of `text` with all that they hold, on one line.
pub fn group(text: &[u8]) -> Option<usize> {
    let open = *text.first().filter(|first| b"([{<".contains(first))?;
    let mut depth = 0;
    for (at, &next) in text.iter().enumerate().take(MAX_EXPRESSION) {
        match next {
            b'\n' => break,
            _ if next == open => depth += 1,
            _ if next == closing(open) && depth == 1 => return Some(at + 1),
            _ if next == closing(open) => depth -= 1,
            _ => {}
        }
    }
    None
}

/// The length of the field of a template at the start of `text`: `{id}`, `${id}`, `$id`, `%02X`,
/// `<value>`, `??`, or a group of a regular expression.
pub fn field(text: &[u8]) -> Option<usize> {
    match text {
        [b'$' | b'#', b'{' | b'(', ..] => Some(1 + group(&text[1..])?),
        [b'$', b'1'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_', ..] => {
            Some(1 + word(&text[1..]).len())
        }
        [b'%', rest @ ..] => {
            let width = rest.iter().take(3).take_while(|it| it.is_ascii_digit() || **it == b'.');
            let width = width.count();
            let name = word(rest).len();
            match rest.get(width)? {
                _ if width == 0 && name > 1 && rest.get(name) == Some(&b'%') => Some(name + 2),
                b'c' | b's' | b'd' | b'x' | b'X' | b'b' => Some(width + 2),
                _ => None,
            }
        }
        [mark @ (b'?' | b'x' | b'X' | b'n' | b'N' | b'v' | b'V' | b'*' | b'#'), next, ..]
            if next == mark =>
        {
            Some(text.iter().take(MAX_EXPRESSION).take_while(|it| *it == mark).count())
        }
        _ => group(text),
    }
}

/// The length of the variable or call at the start of `text`: `id`, `self.ids[n]`, `*body`.
pub fn variable(text: &[u8]) -> Option<usize> {
    let text = &text[..text.len().min(MAX_EXPRESSION)];
    let mut at = text.iter().take(3).take_while(|it| b"$@*.".contains(it)).count();
    if !text.get(at).is_some_and(|it| it.is_ascii_alphabetic() || b"_(".contains(it)) {
        return None;
    }
    loop {
        at += match text[at..] {
            [b'(' | b'[', ..] => group(&text[at..])?,
            [b'.' | b':', next, ..] if next.is_ascii_alphabetic() || next == b'_' => 1,
            [b'-', b'>', ..] | [b':', b':', ..] => 2,
            [b'$', ..] => 1,
            _ => match word(&text[at..]).len() {
                0 => return Some(at),
                size => size,
            },
        };
    }
}

/// The length of the rest of an element of an array, if `text` goes on with arithmetic.
pub fn arithmetic(text: &[u8]) -> Option<usize> {
    let mut at = spaces(text);
    match text[at..] {
        [b'/', b'/' | b'*', ..] | [b'-', b'-', ..] | [b'&', b'H', ..] => return None,
        [b'+' | b'-' | b'*' | b'/' | b'%' | b'|' | b'^' | b'&' | b'~' | b'?', ..]
        | [b'<', b'<', ..]
        | [b'>', b'>', ..]
        | [b'i', b'f', b' ', ..]
        | [b'a', b's', b' ', ..] => {}
        _ => return None,
    }
    while at < MAX_EXPRESSION {
        at += match text.get(at)? {
            b',' | b';' | b')' | b']' | b'}' => return Some(at),
            b'(' | b'[' => group(&text[at..])?,
            b'\n' => return None,
            _ => 1,
        };
    }
    None
}

/// The length of the opening of the string at the start of `text`, with a prefix such as `b`.
pub fn string_start(text: &[u8]) -> Option<usize> {
    let prefix = text.iter().take(2).take_while(|it| b"bBrRuUfL@$".contains(it)).count();
    matches!(text.get(prefix)?, b'"' | b'\'' | b'`').then_some(prefix + 1)
}
