//! Finds the start of a frame in a line of text, and from it the format of the line's bytes.
//!
//! Every frame starts 01 30. What stands around and between those two bytes suggests a format,
//! which is confirmed if the text decodes to a header.

use std::cell::Cell;

use super::item::Bare;
use super::list::{AFFIXES, Digits, strip, zero_fraction};
use super::{ByteFormat, Escape, List};
use crate::protocol::parser::{header, lax_header};
use crate::protocol::wire::SOH;

/// Enough text for a header in the most verbose format.
const WINDOW: usize = 120;
/// How many false starts a text may have before the search stops. A log line has a few.
const MAX_FALSE_STARTS: usize = 128;
/// The most spaces between two numbers of a list.
const MAX_SPACES: usize = 4;

/// The characters that can be part of SOH in some format.
const MAY_BE_SOH: [bool; 256] = {
    let (mut table, mut marks) = ([false; 256], b"1^SsA\x01\xE2".as_slice());
    while let [mark, rest @ ..] = marks {
        table[*mark as usize] = true;
        marks = rest;
    }
    table
};

/// Where a frame starts in a text, and its format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameStart {
    /// The start of the number or escape that holds its SOH.
    pub start: usize,
    pub format: ByteFormat,
}

/// The first frame in `text` whose header can be recognised.
pub fn find(text: &[u8]) -> Option<FrameStart> {
    let mut bytes = Vec::new();
    let tries = Cell::new(0);
    let mut confirm = |start: usize, format: ByteFormat| {
        tries.set(tries.get() + 1);
        let window = &text[start..text.len().min(start + WINDOW)];
        bytes.clear();
        bytes.reserve(WINDOW);
        format.decode(window, None, &mut bytes);
        let is_frame = match format {
            // The frame may start within the group. Words in the wrong order can come close to a
            // header, so only a valid one counts.
            ByteFormat::List(List { digits: Digits::Group(_) | Digits::Word, .. }) => {
                (0..bytes.len().min(4)).any(|skip| header(&bytes[skip..]).is_ok())
            }
            _ => lax_header(&bytes).is_ok(),
        };
        is_frame.then_some(FrameStart { start, format })
    };
    let candidates = text.iter().enumerate().filter(|&(_, &next)| MAY_BE_SOH[usize::from(next)]);
    candidates.take_while(|_| tries.get() < MAX_FALSE_STARTS).find_map(|(at, &next)| match next {
        b'1' => around_one(text, at, &mut confirm),
        SOH | 0xE2 => confirm(at, ByteFormat::Text(Escape::None)),
        b'^' => confirm(at, ByteFormat::Text(Escape::Caret)),
        b'S' | b's' if matches!(text[at..], [_, b'O' | b'o', b'H' | b'h', ..]) => {
            around_name(text, at, &mut confirm)
        }
        b'A' if matches!(text[at..], [_, b'T', b'A'..=b'D', ..]) => confirm(at, ByteFormat::Base64),
        _ => None,
    })
}

/// Whether `bytes` hold the header of a frame, valid or damaged.
pub fn has_header(bytes: &[u8]) -> bool {
    memchr::memchr_iter(SOH, bytes).any(|at| lax_header(&bytes[at..]).is_ok())
}

type Confirm<'a> = dyn FnMut(usize, ByteFormat) -> Option<FrameStart> + 'a;

/// Tries the formats in which the `1` at `one` is the last digit of SOH.
fn around_one(text: &[u8], one: usize, confirm: &mut Confirm<'_>) -> Option<FrameStart> {
    let zeros = text[..one].iter().rev().take(3).take_while(|&&digit| digit == b'0').count();
    let (digits, rest) = (one - zeros, &text[one + 1..]);
    if zeros == 0
        && (rest.first()?.is_ascii_digit() || text[..one].last().is_some_and(u8::is_ascii_digit))
    {
        return None;
    }
    for start in (digits.saturating_sub(3)..digits).filter(|&at| text[at].is_ascii_punctuation()) {
        for escape in Escape::marked_by(text[start]) {
            let ahead = &text[start..text.len().min(start + 8 * WINDOW)];
            if escape.parse(ahead).is_some_and(|(byte, _)| byte == SOH)
                && let Some(found) = confirm(start, ByteFormat::Text(escape.resolve_radix(ahead)))
            {
                return Some(found);
            }
        }
    }
    if zeros == 2 && digits > 0 && rest.starts_with(b"   0") {
        return confirm(digits - 1, ByteFormat::Cells);
    }
    listed(text, digits, one, confirm)
        .or_else(|| (zeros > 0).then(|| grouped(text, one, confirm))?)
}

/// Tries the lists with one number for each byte. The digits of SOH are at `digits..=one`.
fn listed(text: &[u8], digits: usize, one: usize, confirm: &mut Confirm<'_>) -> Option<FrameStart> {
    // A `1` is usually in a time or a count. In a frame, the next number must be the reserved byte.
    let rest = &text[one + 1 + zero_fraction(&text[one + 1..])..];
    let ahead = &rest[..rest.len().min(15)];
    let (gap, next) = ahead.split_at(ahead.iter().position(u8::is_ascii_digit)?);
    let is_quoted = matches!((gap, next), ([.., b'\'' | b'"'], [b'0', ..]));
    let next = strip(next, "0x").or_else(|| strip(next, "16#")).unwrap_or(next);
    if !is_quoted && !matches!(next, [b'3', b'0', ..] | [b'4', b'8', ..] | [b'0', b'4', b'8', ..]) {
        return None;
    }
    let has_text = ahead.iter().any(|next| matches!(next, b'\'' | b'"'));
    AFFIXES.into_iter().chain([("", "")]).find_map(|(prefix, suffix)| {
        let start = digits.checked_sub(prefix.len())?;
        if prefix.bytes().next().is_some_and(|first| first != text[start] && first != b'x') {
            return None;
        }
        strip(&text[start..], prefix)?;
        if prefix.is_empty() && text[..start].last().is_some_and(u8::is_ascii_digit) {
            return None;
        }
        let rest = strip(rest, suffix)?;
        let spaces = rest.iter().take_while(|&&next| next == b' ').count();
        let separator = rest.get(spaces).copied().filter(|next| b",;:-.|_\t".contains(next));
        let list =
            |digits, spaces| ByteFormat::List(List { digits, prefix, suffix, separator, spaces });
        let width = if separator.is_some() { 1 } else { spaces.min(MAX_SPACES) };
        let hex = list(if digits == one { Digits::Unpadded } else { Digits::Pair }, width);
        // Right-aligned decimal numbers have wider gaps before the short ones.
        let decimal = list(Digits::Decimal, if spaces > 1 { spaces + 1 } else { width });
        let bare = if digits == one { Bare::Decimal } else { Bare::Hex };
        let items = ByteFormat::Items { separator: separator.unwrap_or(b' '), bare };
        let mixed = (has_text && (spaces > 0 || separator.is_some())).then_some(items);
        [hex, decimal].into_iter().chain(mixed).find_map(|format| confirm(start, format))
    })
}

/// Tries hex with several bytes between separators, or with no separators.
fn grouped(text: &[u8], one: usize, confirm: &mut Confirm<'_>) -> Option<FrameStart> {
    let is_hex = |next: &&u8| next.is_ascii_hexdigit();
    let start = one - text[..one].iter().rev().take(9).take_while(is_hex).count();
    let size = text[start..].iter().take(10).take_while(is_hex).count();
    let list = |digits| ByteFormat::List(List { digits, ..List::SPACED });
    match size {
        ..4 => None,
        4 => confirm(start, list(Digits::Group(2))).or_else(|| confirm(start, list(Digits::Word))),
        8 => confirm(start, list(Digits::Group(4))),
        _ if text[one..].starts_with(b"130") => {
            let start = one.checked_sub(1)?;
            let prefix = if text[..start].ends_with(b"0x") { "0x" } else { "" };
            confirm(start - prefix.len(), ByteFormat::List(List { prefix, ..List::PACKED }))
        }
        _ => None,
    }
}

/// Tries the formats that call SOH by its name, which is at `name`.
fn around_name(text: &[u8], name: usize, confirm: &mut Confirm<'_>) -> Option<FrameStart> {
    let open = text[..name].last().copied().filter(|open| b"<[{(".contains(open));
    let start = name - usize::from(open.is_some());
    let separator = *text.get(name + 3 + usize::from(open.is_some()))?;
    let escaped = open.map(|open| ByteFormat::Text(Escape::Bracket(open)));
    let items = [Bare::Hex, Bare::Text].map(|bare| ByteFormat::Items { separator, bare });
    let items = items.into_iter().filter(|_| b" ,-".contains(&separator));
    items.chain(escaped).find_map(|format| confirm(start, format))
}
