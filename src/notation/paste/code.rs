//! Blanks out the source code around pasted bytes, so that the rest keeps its columns.

use std::ops::Range;

use crate::notation::{control, item};

/// `text` with its comments and everything up to an assignment blanked.
pub fn without_code(text: &[u8]) -> Vec<u8> {
    let mut code = text.to_vec();
    let mut at = 0;
    while at < text.len() {
        let rest = &text[at..];
        let after_blank = text[..at].last().is_none_or(|last| b" \t\n,;".contains(last));
        let size = match rest {
            [b'/', b'/', ..] | [b'#' | b'\'', b' ', b'A'..=b'z', ..] | [b'-', b'-', b' ', ..]
                if after_blank =>
            {
                memchr::memchr(b'\n', rest).unwrap_or(rest.len())
            }
            [b'/', b'*', ..] => memchr::memmem::find(rest, b"*/").map_or(0, |end| end + 2),
            [b'(', b'*', b' ', ..] => memchr::memmem::find(rest, b"*)").map_or(0, |end| end + 2),
            // A line continuation.
            [b'\\' | b'_', b'\r' | b'\n', ..] if after_blank => 1,
            _ => 0,
        };
        code[at..at + size].fill(b' ');
        at += size.max(string(rest).unwrap_or(1));
    }
    let is_target =
        |next: &u8| next.is_ascii_alphanumeric() || b" \t\r\n_.:[]()<>&*;$".contains(next);
    let target = code.iter().take_while(|next| is_target(next)).count();
    let is_named = code.trim_ascii_start().first().is_some_and(u8::is_ascii_alphabetic);
    if code.get(target) == Some(&b'=') && is_named && !code.trim_ascii_start().starts_with(b"SOH") {
        code[..=target].fill(b' ');
    }
    code
}

/// The length of the string literal at the start of `text`, quotes included.
fn string(text: &[u8]) -> Option<usize> {
    let quote = *text.first().filter(|first| b"'\"`".contains(first))?;
    let mut at = 1;
    while *text.get(at)? != quote {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    Some(at + 1)
}

/// The contents of the string literals in `code`, if no byte is written outside them.
pub fn strings(code: &[u8]) -> Option<Vec<Range<usize>>> {
    let mut strings = Vec::new();
    let mut at = 0;
    while at < code.len() {
        if let Some(size) = string(&code[at..]) {
            strings.push(at + 1..at + size - 1);
            at += size;
            continue;
        }
        let word = &code[at..at + identifier(&code[at..])];
        let is_byte = word.first().is_some_and(u8::is_ascii_digit)
            || control::named(word).is_some()
            || matches!(code[at..], [b'\\' | b'^', ..] | [b'&', b'H', ..]);
        if is_byte {
            return None;
        }
        at += word.len().max(1);
    }
    // A string that names an encoding is another argument, and not data.
    strings.retain(|range| {
        let text = code[range.clone()].to_ascii_lowercase();
        !matches!(
            &text[..],
            b"hex" | b"ascii" | b"binary" | b"latin1" | b"latin-1" | b"utf8" | b"utf-8"
        )
    });
    (!strings.is_empty()).then_some(strings)
}

/// The length of the code at the start of `text` that only wraps bytes: `bytes(`, `new byte[]`,
/// `(byte)`, `Chr$(`, `<Buffer`, or the `b` of `b'…'`.
pub fn wrapper(text: &[u8]) -> Option<usize> {
    const KEYWORDS: [&str; 8] =
        ["new", "byte", "char", "return", "Buffer", "uint8_t", "vec", "SEND_STRING"];
    let size = identifier(text);
    let word = &text[..size];
    let is_keyword = KEYWORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes()));
    let is_name = word.first()?.is_ascii_alphabetic()
        && !word.iter().all(u8::is_ascii_hexdigit)
        && control::named(word).is_none()
        && item::placeholder(word) != Some(size);
    match text[size..] {
        _ if is_keyword => Some(size + usize::from(text.get(size) == Some(&b'!'))),
        [b'\'' | b'"', ..] if word == b"b" => Some(size),
        [b'$', b'(', ..] if is_name => Some(size + 1),
        [b'(' | b'[' | b'{' | b'.', ..] if is_name => Some(size),
        _ => None,
    }
}

fn identifier(text: &[u8]) -> usize {
    text.iter().take_while(|&&next| next.is_ascii_alphanumeric() || next == b'_').count()
}
