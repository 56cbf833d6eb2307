//! Special cases at the edges of a line's bytes: prose, white space, wrapping and ellipses.

use super::learn::quote_before;
use super::scanner::DataField;
use crate::input::log::context::Context;
use crate::input::log::frame_tracker::{Expects, FrameTracker, Traffic};
use crate::input::log::lines::LogLine;
use crate::notation::{ByteFormat, Escape, has_header};
use crate::protocol::wire::{CR, LF};

/// The longest start of an escape that can be left at the end of a wrapped line: `\u000`.
const MAX_UNFINISHED: usize = 5;
/// A shorter line was not wrapped by a screen.
const MIN_WRAPPED: usize = 40;

/// Whether `bytes` are data, given that their text does not start with an escape. Any prose would
/// decode as text too.
#[inline]
pub fn is_data(
    text: &[u8],
    field: &DataField,
    bytes: &[u8],
    context: &Context,
    tracker: FrameTracker,
) -> bool {
    let Some(escape) = field.escape() else { return true };
    let written = &text[field.span.clone()];
    let is_quoted = quote_before(text, field.span.start).is_some() || field.closer == Some(b']');
    let has_escape = (0..written.len()).any(|at| escape.parse(&written[at..]).is_some());
    // Within a frame, only the addresses and the BCC are not hex digits.
    let non_hex = bytes.iter().filter(|&&byte| !byte.is_ascii_hexdigit() && byte >= b' ').count();
    let fits_frame = non_hex <= 2 && (has_escape || bytes.len() <= 2 || bytes.len() > 2 * non_hex);
    if tracker.is_open() {
        is_quoted || fits_frame || has_escape && context.has_direction || has_header(bytes)
    } else {
        !bytes.is_empty()
            && (has_header(bytes) || context.has_direction && (is_quoted || has_escape))
    }
}

/// Restores data bytes that were taken for white space or for the end of the line.
#[inline]
pub fn restore_white_space(
    line: LogLine,
    field: &DataField,
    bytes: &mut Vec<u8>,
    mut tracker: FrameTracker,
) {
    let before = &line.text[..field.span.start];
    if tracker.expects == Expects::Bcc && bytes.first() == Some(&CR) {
        let is_written = tracker.bcc == LF && before.is_empty()
            || tracker.bcc == b' ' && before.ends_with(b"  ");
        bytes.splice(..0, is_written.then_some(tracker.bcc));
    }
    if field.escape() == Some(Escape::None)
        && line.ends_with_cr
        && field.span.end == line.text.len()
    {
        tracker.advance(bytes, &mut Traffic::default());
        bytes.extend((tracker.expects == Expects::Cr).then_some(CR));
    }
}

/// Returns the start of a number or escape that line wrapping cut in two, and removes what was
/// decoded from it from `bytes`.
#[inline]
pub fn unfinished<'a>(text: &'a [u8], field: &DataField, bytes: &mut Vec<u8>) -> &'a [u8] {
    if field.tokens > 0 || text.len() < MIN_WRAPPED {
        return &[];
    }
    match (field.spec.format, text[field.span.end..].trim_ascii_end()) {
        (ByteFormat::List(_), [digit] | [b' ', digit]) if digit.is_ascii_hexdigit() => {
            std::slice::from_ref(digit)
        }
        (ByteFormat::Text(escape), []) => {
            let tail = &text[field.span.end.saturating_sub(MAX_UNFINISHED)..field.span.end];
            let Some(marker) = tail.iter().rposition(|&byte| byte == escape.marker()) else {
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

/// The text after the ellipsis with which a logger marks bytes that it left out.
#[inline]
pub fn ellipsis(rest: &[u8]) -> Option<&[u8]> {
    let rest = if let [b' ' | b'"' | b'\'' | b']', rest @ ..] = rest { rest } else { rest };
    let more = rest.strip_prefix(b"...").or_else(|| rest.strip_prefix("…".as_bytes()))?;
    // More dots or characters are the text column of a dump.
    matches!(more, [] | [b' ' | b',' | b')' | b']' | b'>' | b'"' | b'\'' | b'(', ..])
        .then_some(more)
}
