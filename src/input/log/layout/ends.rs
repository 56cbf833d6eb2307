//! The doubtful edges of a line's bytes: prose, white space, wrapping and ellipses.

use super::learn::quote_before;
use super::scanner::Reading;
use crate::input::log::context::Context;
use crate::input::log::progress::{Awaits, Progress, Tally};
use crate::input::log::read::lines::Line;
use crate::notation::{ByteFormat, Escape, has_header};
use crate::protocol::wire::{CR, LF};

/// The longest start of an escape that can be left at the end of a wrapped line: `\u000`.
const MAX_UNFINISHED: usize = 5;
/// A shorter line was not wrapped by a screen.
const MIN_WRAPPED: usize = 40;

/// Whether `bytes`, which were read from text that starts with no escape, are data.
/// Any prose can be read as text.
#[inline]
pub fn is_data(
    text: &[u8],
    reading: &Reading,
    bytes: &[u8],
    context: &Context,
    progress: Progress,
) -> bool {
    let Some(escape) = reading.escape() else { return true };
    let spelled = &text[reading.place.clone()];
    let is_quoted =
        quote_before(text, reading.place.start).is_some() || reading.closer == Some(b']');
    let has_escape = (0..spelled.len()).any(|at| escape.parse(&spelled[at..]).is_some());
    // Within a frame, only the addresses and the BCC are not hex digits.
    let strays = bytes.iter().filter(|&&byte| !byte.is_ascii_hexdigit() && byte >= b' ').count();
    let fits_frame = strays <= 2 && (has_escape || bytes.len() <= 2 || bytes.len() > 2 * strays);
    if progress.is_open() {
        is_quoted || fits_frame || has_escape && context.has_direction || has_header(bytes)
    } else {
        !bytes.is_empty()
            && (has_header(bytes) || context.has_direction && (is_quoted || has_escape))
    }
}

/// Puts back the bytes of text that were taken for white space or for the end of a line.
#[inline]
pub fn restore_white_space(
    line: Line,
    reading: &Reading,
    bytes: &mut Vec<u8>,
    mut progress: Progress,
) {
    let before = &line.text[..reading.place.start];
    if progress.awaits == Awaits::Bcc && bytes.first() == Some(&CR) {
        let is_written = progress.bcc == LF && before.is_empty()
            || progress.bcc == b' ' && before.ends_with(b"  ");
        bytes.splice(..0, is_written.then_some(progress.bcc));
    }
    if reading.escape() == Some(Escape::None) && line.has_cr && reading.place.end == line.text.len()
    {
        progress.advance(bytes, &mut Tally::default());
        bytes.extend((progress.awaits == Awaits::Cr).then_some(CR));
    }
}

/// The start of a number or escape that the edge of a screen parted from its end. What was made
/// of it is taken off `bytes`.
#[inline]
pub fn unfinished<'a>(text: &'a [u8], reading: &Reading, bytes: &mut Vec<u8>) -> &'a [u8] {
    if reading.tokens > 0 || text.len() < MIN_WRAPPED {
        return &[];
    }
    match (reading.form.spelling, text[reading.place.end..].trim_ascii_end()) {
        (ByteFormat::List(_), [digit] | [b' ', digit]) if digit.is_ascii_hexdigit() => {
            std::slice::from_ref(digit)
        }
        (ByteFormat::Text(escape), []) => {
            let tail = &text[reading.place.end.saturating_sub(MAX_UNFINISHED)..reading.place.end];
            let Some(marker) = tail.iter().rposition(|&next| next == escape.marker()) else {
                return &[];
            };
            let misread = match &tail[marker..] {
                start if escape.parse(start).is_none() && bytes.ends_with(start) => start.len(),
                [b'\\', b'x', _] => 1,
                _ => return &[],
            };
            bytes.truncate(bytes.len().saturating_sub(misread));
            &tail[marker..]
        }
        _ => &[],
    }
}

/// What follows the ellipsis with which a logger says that it left bytes out.
#[inline]
pub fn ellipsis(rest: &[u8]) -> Option<&[u8]> {
    let rest = if let [b' ' | b'"' | b'\'' | b']', rest @ ..] = rest { rest } else { rest };
    let more = rest.strip_prefix(b"...").or_else(|| rest.strip_prefix("…".as_bytes()))?;
    // More dots or characters are the text column of a dump.
    matches!(more, [] | [b' ' | b',' | b')' | b']' | b'>' | b'"' | b'\'' | b'(', ..])
        .then_some(more)
}
