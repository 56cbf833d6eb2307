//! Words and names: plurals, loose matching, suggestions, and text that is safe to print.

use std::borrow::Cow;

use unicode_width::UnicodeWidthStr;

use crate::sort::Sort;

const MAX_SUGGESTIONS: usize = 5;

/// What `push` appends to an empty text. The `push_` functions write each record straight into the
/// output's buffer; this is for their other callers.
#[inline]
pub fn pushed(push: impl FnOnce(&mut String)) -> String {
    let mut text = String::new();
    push(&mut text);
    text
}

/// Appends `number`, several times faster than `write!`.
#[inline]
pub fn push_number(number: impl Into<u64>, out: &mut String) {
    push_digits(number.into(), out);
}

/// Every copy has a fixed size, and so needs no call.
fn push_digits(number: u64, out: &mut String) {
    let last = three_digits((number % 1000) as u32);
    match number {
        ..10 => out.push_str(&last[2..]),
        10..100 => out.push_str(&last[1..]),
        100..1000 => out.push_str(last),
        _ => {
            push_digits(number / 1000, out);
            out.push_str(last);
        }
    }
}

/// The last three digits of `number`.
#[inline(always)]
pub fn three_digits(number: u32) -> &'static str {
    const DIGITS: [u8; 3000] = {
        let (mut digits, mut index) = ([0; 3000], 0);
        while index < digits.len() {
            digits[index] = b'0' + (index / 3 / [100, 10, 1][index % 3] % 10) as u8;
            index += 1;
        }
        digits
    };
    const TEXT: &str = match str::from_utf8(&DIGITS) {
        Ok(text) => text,
        Err(_) => unreachable!(),
    };
    let start = (number % 1000) as usize * 3;
    &TEXT[start..start + 3]
}

/// Whether any byte of `text` `is_wanted`. It tests sixteen at a time.
#[inline(always)]
pub fn has_byte(text: &str, is_wanted: impl Fn(u8) -> bool) -> bool {
    let bytes = text.as_bytes();
    let is_in = |chunk: &[u8; 16]| chunk.iter().fold(false, |any, &byte| any | is_wanted(byte));
    match bytes.last_chunk() {
        Some(last) => bytes.as_chunks().0.iter().any(is_in) || is_in(last),
        None => bytes.iter().any(|&byte| is_wanted(byte)),
    }
}

/// Whether `byte` is anything but printable ASCII.
#[inline(always)]
pub fn is_unusual(byte: u8) -> bool {
    !(b' '..=b'~').contains(&byte)
}

/// The length of the run of bytes at the start of `text` that pass `is_in`.
#[inline]
pub fn count_while(text: &[u8], is_in: impl Fn(&u8) -> bool) -> usize {
    text.iter().position(|byte| !is_in(byte)).unwrap_or(text.len())
}

/// The columns that printable `text` takes on a terminal.
#[inline]
pub fn width_of(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.width() }
}

/// `noun` in the form that follows the number `count`.
pub fn plural(count: u64, noun: &str) -> Cow<'_, str> {
    let stem = noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u']));
    match stem {
        _ if count == 1 => noun.into(),
        Some(stem) => format!("{stem}ies").into(),
        None => format!("{noun}s").into(),
    }
}

/// `1 byte`, `2 bytes`, `3 replies`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{count} {}", plural(count, noun))
}

/// A name without case or punctuation, so that `HDMI 1`, `hdmi-1` and `hdmi1` are the same.
pub fn simplify(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

/// Up to five of `names`, the most similar to `wanted` first.
pub fn nearest<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let wanted: String = simplify(wanted).chars().take(64).collect();
    let similarity = |name: &str| {
        let name = simplify(name);
        let contained = if wanted.len() >= 3 && name.contains(&wanted) { 0.25 } else { 0.0 };
        let typo = strsim::normalized_damerau_levenshtein(&wanted, &name);
        (strsim::jaro_winkler(&wanted, &name) + typo) / 2.0 + contained
    };
    let mut ranked: Vec<_> = names.into_iter().map(|name| (similarity(name), name)).collect();
    ranked.order_by(|a, b| b.0.total_cmp(&a.0));
    let best = ranked.first().map_or(0.0, |it| it.0);
    ranked
        .into_iter()
        .take(MAX_SUGGESTIONS)
        .take_while(|it| it.0 >= best - 0.2)
        .map(|it| it.1)
        .collect()
}

/// Whether a terminal would act on `c`, or reorder the text around it, instead of showing it.
pub fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` with everything that a terminal would act on escaped.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !has_byte(text, is_unusual) || !text.contains(is_active) {
        return text.into();
    }
    let escape =
        |c: char| if is_active(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(escape).collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nouns_agree_with_their_number() {
        let forms = [(1, "reply"), (0, "reply"), (2, "display"), (2, "retry"), (2, "byte")];
        let forms = forms.map(|(count, noun)| counted(count, noun));
        assert_eq!(forms, ["1 reply", "0 replies", "2 displays", "2 retries", "2 bytes"]);
    }

    #[test]
    fn a_typo_or_a_part_finds_the_name() {
        let names = ["backlight", "black_level", "power_control", "volume"];
        assert_eq!(nearest("backligth", names)[0], "backlight");
        assert_eq!(nearest("power", names), ["power_control"]);
    }

    #[test]
    fn a_byte_is_found_at_any_place_in_any_length() {
        for size in 0..50 {
            assert!(!has_byte(&"a".repeat(size), is_unusual));
            for place in 0..size {
                let text = ["a".repeat(place), "a".repeat(size - place - 1)].join("\n");
                assert!(has_byte(&text, is_unusual), "{text:?}");
            }
        }
    }

    #[test]
    fn control_characters_are_escaped_and_letters_kept() {
        assert_eq!(printable("Café\x1b[2J\u{9b}\u{202e}\n"), r"Café\u{1b}[2J\u{9b}\u{202e}\n");
    }
}
