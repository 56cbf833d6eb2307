//! A pasted list of numbers, names and quoted text.

use std::ops::Range;

use super::code;
use super::pasted::{OffsetError, Pasted};
use crate::notation::Style;
use crate::notation::item::{Bare, ListItem, item};
use crate::notation::style::{Number, Printable};
use crate::protocol::wire::ETX;

type Spanned<'a> = (ListItem<'a>, Range<usize>);

const NO_BREAK_SPACE: &[u8] = "\u{A0}".as_bytes();

pub fn read(text: &[u8]) -> Result<Pasted, OffsetError> {
    let items = split(text)?;
    let bare = bare_words(text, &items);
    let (mut bytes, mut placeholders) = (Vec::new(), Vec::new());
    for (item, place) in &items {
        match *item {
            // In Visual Basic a final D marks a decimal number, so `0D` is zero.
            ListItem::Bare(b"0D") if bare == Bare::Decimal => bytes.push(0),
            ListItem::Quoted { text: b"BCC", .. } if bytes.last() == Some(&ETX) => {
                placeholders.push(bytes.len())
            }
            ListItem::Placeholder => placeholders.push(bytes.len()),
            item => {
                item.push(bare, &mut bytes).ok_or_else(|| error(text, item, place.clone(), bare))?
            }
        }
    }
    Ok(Pasted { bytes, placeholders, style: style(text, &items, bare) })
}

fn split(text: &[u8]) -> Result<Vec<Spanned<'_>>, OffsetError> {
    let mut items = Vec::new();
    let mut at = 0;
    while let Some(&next) = text.get(at) {
        let rest = &text[at..];
        at += if let Some(size) = code::wrapper(rest) {
            size
        } else if let Some((item, size)) = item(rest) {
            items.push((item, at..at + size));
            size
        } else if next.is_ascii_whitespace() || b",;:.-+&|_()[]{}<>".contains(&next) {
            1
        } else if rest.starts_with(NO_BREAK_SPACE) {
            NO_BREAK_SPACE.len()
        } else {
            let shown = String::from_utf8_lossy(rest).chars().next().unwrap_or_default();
            return Err(match shown {
                '\'' | '"' => (at, "this quote is never closed".into()),
                _ => (at, format!("{shown:?} is not part of a byte in any known notation")),
            });
        };
    }
    Ok(items)
}

/// Decides whether the bare words of a list are hex, decimal or characters.
fn bare_words(text: &[u8], items: &[Spanned<'_>]) -> Bare {
    let word = |(item, _): &Spanned<'_>| {
        if let ListItem::Bare(word) = item { Some(word.to_vec()) } else { None }
    };
    let words: Vec<Vec<u8>> = items.iter().filter_map(word).collect();
    let is_number = |word: &Vec<u8>| word.iter().all(u8::is_ascii_digit);
    if let [(ListItem::Name(_), _), (ListItem::Bare(second), _), ..] = items
        && !matches!(*second, b"30" | b"48")
    {
        return Bare::Text;
    }
    let is_unpadded = words.iter().any(|word| word.len() == 1);
    let could_be =
        |word: &Vec<u8>| is_number(word) && word.len() <= 3 || is_unpadded && word == b"0D";
    if words.is_empty() || !words.iter().all(could_be) {
        return Bare::Hex;
    }
    let is_padded = words.iter().any(|word| is_number(word) && matches!(word[..], [b'0', _]));
    let is_marked = items.iter().any(|(item, _)| matches!(item, ListItem::Hex { .. }));
    let is_code = is_marked || text.iter().any(|next| b",(".contains(next));
    let has_three = words.iter().filter(|word| word.len() == 3).count() > usize::from(is_padded);
    let reserved =
        words.iter().take(2).any(|word| word == b"48") && !words.contains(&b"30".to_vec());
    let is_decimal = has_three && !is_padded || reserved && (is_unpadded || words[0] == b"01");
    if is_decimal
        || has_three && words[0] == b"001"
        || !is_padded && (is_code || words.last().is_some_and(|last| last == b"13"))
    {
        Bare::Decimal
    } else {
        Bare::Hex
    }
}

fn error(text: &[u8], item: ListItem<'_>, place: Range<usize>, bare: Bare) -> OffsetError {
    let word = &text[place.clone()];
    let shown: String = String::from_utf8_lossy(word).chars().take(16).collect();
    let stray = word.iter().position(|next| !next.is_ascii_hexdigit());
    match (item, stray) {
        (ListItem::Bare(_), _) if bare == Bare::Decimal => {
            (place.start, format!("{shown} is more than a byte can hold (255)"))
        }
        (ListItem::Bare(_), Some(at)) => (
            place.start + at,
            format!("{:?} in {shown:?} is not a hex digit", char::from(word[at])),
        ),
        _ => (place.start, format!("{shown:?} has an odd number of hex digits: a byte takes two")),
    }
}

fn style(text: &[u8], items: &[Spanned<'_>], bare: Bare) -> Style {
    let string = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    let mut style = Style::hex("", " ");
    if let [(_, first), (_, second), ..] = items {
        let between = &text[first.end..second.start];
        if between.iter().all(|next| b" \t,;:.-+&|_".contains(next)) {
            style.separator = string(between);
        } else if between.contains(&b',') {
            style.separator = ", ".into();
        }
    }
    let mut numbers = items.iter().filter_map(|(item, _)| match *item {
        ListItem::Hex { digits, prefix, suffix } => Some((digits, prefix, suffix)),
        ListItem::Bare(digits) if bare == Bare::Hex => Some((digits, &b""[..], &b""[..])),
        _ => None,
    });
    style.lower_case =
        numbers.clone().any(|(digits, ..)| digits.iter().any(u8::is_ascii_lowercase));
    if let Some((digits, prefix, suffix)) = numbers.next() {
        (style.prefix, style.suffix) = (string(prefix), string(suffix));
        match (digits.len(), prefix) {
            (1, _) => style.number = Number::UnpaddedHex,
            (5.., _) => {
                style =
                    Style { name: "packed hex", lower_case: style.lower_case, ..Style::hex("", "") }
            }
            (_, b"0x") => style.name = "0x hex",
            (_, b"$") => style.name = "dollar hex",
            _ => {}
        }
    } else if bare == Bare::Decimal {
        (style.name, style.number) = ("decimal", Number::Decimal);
    }
    let mut runs = items.iter().filter_map(|(item, _)| match *item {
        ListItem::Quoted { text, quote } => Some((text, Some(quote))),
        ListItem::Bare(text) if bare == Bare::Text => Some((text, None)),
        _ => None,
    });
    let alone = runs.clone().all(|(text, _)| text.len() == 1);
    if let Some((_, quote)) = runs.next() {
        (style.name, style.printable) =
            ("a list of bytes and text", Printable::Items { quote, alone });
    }
    if let Some((ListItem::Name(_), place)) = items.first() {
        style.names = Some(Some(text[place.start]).filter(u8::is_ascii_punctuation));
        if style.printable != Printable::Number && style.prefix.is_empty() {
            // In a list of characters, a number needs a suffix to set it apart.
            (style.suffix, style.number) = ("h".into(), Number::Hex);
        }
    }
    style
}
