//! The items of a list that mixes numbers, names and quoted text: `$01,'0A0A06',STX`.

use super::list::{AFFIXES, strip};
use super::{Escape, control};
use crate::protocol::wire::hex_number;

const PLACEHOLDERS: [&str; 9] =
    ["BCC", "CHECKSUM", "CHKSUM", "CHK", "CRC", "CS", "XOR", "XX", "??"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListItem<'a> {
    /// Digits that their prefix or suffix marks as hex.
    Hex { digits: &'a [u8], prefix: &'a [u8], suffix: &'a [u8] },
    /// A control character by its name.
    Name(u8),
    /// The text within `quote`s.
    Quoted { text: &'a [u8], quote: u8 },
    /// A word that stands for the BCC.
    Placeholder,
    /// Letters and digits, whose meaning depends on the rest of the list.
    Bare(&'a [u8]),
}

/// The item at the start of `text`, and its length.
pub fn item(text: &[u8]) -> Option<(ListItem<'_>, usize)> {
    let is_apart = |&size: &usize| !starts_word(&text[size..]) || text[size].is_ascii_digit();
    if let Some(size) = placeholder(text).filter(is_apart) {
        return Some((ListItem::Placeholder, size));
    }
    if let Some(quoted) = quoted(text) {
        return Some(quoted);
    }
    for (prefix, suffix) in AFFIXES {
        let Some(rest) = strip(text, prefix) else { continue };
        let (digits, rest) =
            rest.split_at(rest.iter().take_while(|c| c.is_ascii_hexdigit()).count());
        // In `0x010x30` the second zero belongs to the next prefix.
        let is_joined = prefix == "0x" && digits.len() == 3 && strip(rest, "x").is_some();
        let digits = &digits[..digits.len() - usize::from(is_joined)];
        let end = prefix.len() + digits.len();
        let Some(rest) = strip(&text[end..], suffix) else { continue };
        let padded = digits.len() == 2 || !matches!(prefix, "[" | "{" | "<");
        if !digits.is_empty() && padded && (is_joined || !starts_word(rest)) {
            let size = end + suffix.len();
            let (prefix, suffix) = (&text[..prefix.len()], &text[end..size]);
            return Some((ListItem::Hex { digits, prefix, suffix }, size));
        }
    }
    if let Some(&open @ (b'<' | b'[' | b'{')) = text.first() {
        return Escape::Bracket(open).parse(text).map(|(byte, size)| (ListItem::Name(byte), size));
    }
    let word = &text[..text.iter().take_while(|c| c.is_ascii_alphanumeric()).count()];
    // In packed hex, no separator comes before the placeholder: `…03BCC0D`.
    let is_placeholder =
        |&at: &usize| word[..at].ends_with(b"03") && placeholder(&text[at..]).is_some();
    let is_unambiguous =
        |at: &usize| !word.len().is_multiple_of(2) || !word[*at..].starts_with(b"BCC");
    let word = &word[..(4..word.len())
        .step_by(2)
        .filter(is_placeholder)
        .find(is_unambiguous)
        .unwrap_or(word.len())];
    match control::named(word) {
        Some(byte) if !word.eq_ignore_ascii_case(b"FF") => Some((ListItem::Name(byte), word.len())),
        _ if word.is_empty() => text.starts_with(b"*").then(|| (ListItem::Bare(&text[..1]), 1)),
        _ => Some((ListItem::Bare(word), word.len())),
    }
}

/// The length of the placeholder at the start of `text`: `BCC`, `<BCC>`, `0x??`.
pub fn placeholder(text: &[u8]) -> Option<usize> {
    let unquoted = AFFIXES.into_iter().filter(|(prefix, _)| *prefix != "'");
    unquoted.chain([("(", ")"), ("!", ""), ("", "")]).find_map(|(prefix, suffix)| {
        let rest = strip(text, prefix)?;
        let rest = PLACEHOLDERS.iter().find_map(|word| strip(strip(rest, word)?, suffix))?;
        Some(text.len() - rest.len())
    })
}

fn starts_word(text: &[u8]) -> bool {
    text.first().is_some_and(u8::is_ascii_alphanumeric)
}

fn quoted(text: &[u8]) -> Option<(ListItem<'_>, usize)> {
    let (&quote @ (b'\'' | b'"'), rest) = text.split_first()? else { return None };
    let size = match rest {
        [first, second, ..] if [*first, *second] == [quote; 2] => 1,
        [b'\\', first, second, ..] if [*first, *second] == [quote; 2] => 2,
        _ => memchr::memchr(quote, rest)?,
    };
    Some((ListItem::Quoted { text: &rest[..size], quote }, size + 2))
}

/// Appends the bytes of hex `digits`: one digit, or any even number of them.
fn push_hex(digits: &[u8], bytes: &mut Vec<u8>) -> Option<()> {
    if digits.len() > 1 && !digits.len().is_multiple_of(2) {
        return None;
    }
    digits.chunks(2).try_for_each(|pair| hex_number(pair).map(|byte| bytes.push(byte as u8)))
}

/// Appends the bytes of quoted `text`.
fn push_text(mut text: &[u8], bytes: &mut Vec<u8>) {
    while !text.is_empty() {
        let ((byte, size), _) = Escape::Backslash.step(text, bytes);
        bytes.push(byte);
        text = &text[size..];
    }
}

/// How to read the words of a list that have no prefix, suffix or quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bare {
    Hex,
    Decimal,
    Text,
}

impl ListItem<'_> {
    /// Appends its bytes. Returns `None` for a placeholder or a malformed number.
    pub fn push(self, bare: Bare, bytes: &mut Vec<u8>) -> Option<()> {
        match (self, bare) {
            (Self::Hex { digits, .. }, _) | (Self::Bare(digits), Bare::Hex) => {
                push_hex(digits, bytes)?
            }
            (Self::Bare(word), Bare::Decimal) => {
                bytes.push(str::from_utf8(word).ok()?.parse().ok()?)
            }
            (Self::Bare(word), Bare::Text) => bytes.extend_from_slice(word),
            (Self::Name(byte), _) => bytes.push(byte),
            (Self::Quoted { text, .. }, _) => push_text(text, bytes),
            (Self::Placeholder, _) => return None,
        }
        Some(())
    }
}

/// Decodes items with `separator` between them, and returns the length of the text used.
pub fn decode(text: &[u8], separator: u8, bare: Bare, bytes: &mut Vec<u8>) -> usize {
    let (mut start, mut end) = (0, 0);
    loop {
        let rest = &text[start..];
        let is_alone = bare == Bare::Text && rest.get(1) == Some(&separator);
        let alone = is_alone.then(|| (ListItem::Bare(&rest[..1]), 1));
        let Some((item, size)) = alone.or_else(|| item(rest)) else { return end };
        let count = bytes.len();
        let is_prose = |word: &[u8]| word.len() > 1 && word.iter().all(u8::is_ascii_lowercase);
        if matches!(item, ListItem::Bare(word) if is_prose(word))
            || item.push(bare, bytes).is_none()
        {
            bytes.truncate(count);
            return end;
        }
        end = start + size;
        if text.get(end) != Some(&separator) {
            return end;
        }
        start = end + 1 + usize::from(separator != b' ' && text.get(end + 1) == Some(&b' '));
    }
}
