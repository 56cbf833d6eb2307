//! Reads bytes that a person pasted, in any notation and with any source code around them.

mod code;
mod escaped;
mod listed;
mod pasted;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::pasted::OffsetError;
pub use self::pasted::Pasted;
use super::{ByteFormat, Escape, Style, find, has_header};
use crate::protocol::wire::{CR, SOH};

/// Why a text cannot be read as bytes. Lines and columns count characters from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}column {column}: {cause}", line_if_needed(*.line))]
pub struct ReadError {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

fn line_if_needed(line: usize) -> String {
    if line > 1 { format!("line {line}, ") } else { String::new() }
}

/// Reads pasted bytes, whether or not they are a frame.
pub fn read(text: &str) -> Result<Pasted, ReadError> {
    // Replace characters one for one, so that columns stay correct.
    let plain: String = text.chars().map(to_ascii_punctuation).collect();
    best_interpretation(plain.as_bytes()).map_err(|(offset, cause)| {
        let before = String::from_utf8_lossy(&plain.as_bytes()[..offset]);
        let column = before.chars().rev().take_while(|&next| next != '\n').count() + 1;
        ReadError { line: before.matches('\n').count() + 1, column, cause }
    })
}

/// Reads `text` as the characters that it shows, with any backslash escapes among them.
pub fn read_as_text(text: &str) -> Pasted {
    let (mut rest, mut bytes, mut was_escaped) = (text.trim().as_bytes(), Vec::new(), false);
    while !rest.is_empty() {
        let ((byte, size), is_escaped) = Escape::Backslash.step(rest, &bytes);
        rest = &rest[size..];
        let is_gap = was_escaped && byte == b' ' && Escape::Backslash.parse(rest).is_some();
        bytes.extend((is_escaped || !is_gap).then_some(byte));
        was_escaped = is_escaped;
    }
    Pasted { bytes, placeholders: Vec::new(), style: Style { name: "text", ..Style::plain() } }
}

/// Replaces the typographic quotes, dashes and spaces of word processors and PDF manuals.
fn to_ascii_punctuation(character: char) -> char {
    match character {
        '‘' | '’' | '′' => '\'',
        '“' | '”' => '"',
        '‐' | '‑' | '–' | '—' | '−' => '-',
        '\u{2009}' | '\u{202F}' | '\u{FEFF}' | '\u{200B}' => ' ',
        other => other,
    }
}

/// Tries each interpretation, and returns the first that is a frame, or else the most literal.
fn best_interpretation(text: &[u8]) -> Result<Pasted, OffsetError> {
    if text.contains(&SOH) {
        return only_bytes(text);
    }
    let code = code::without_code(text);
    let quoted = code::strings(&code).map(|strings| in_strings(&code, &strings));
    let mut attempts: Vec<_> = quoted.into_iter().chain([only_bytes(&code)]).collect();
    let is_frame = |attempt: &Result<Pasted, OffsetError>| {
        attempt.as_ref().is_ok_and(|pasted| {
            let is_escaped_text = pasted.style.printable == super::style::Printable::Text;
            pasted.bytes.starts_with(&[SOH]) || !is_escaped_text && has_header(&pasted.bytes)
        })
    };
    if !attempts.iter().any(is_frame) {
        attempts.extend(in_log_line(text));
    }
    let best = attempts.iter().position(is_frame);
    attempts.swap_remove(best.or(attempts.iter().position(Result::is_ok)).unwrap_or(0))
}

/// Reads the joined contents of string literals.
fn in_strings(code: &[u8], strings: &[Range<usize>]) -> Result<Pasted, OffsetError> {
    let offsets: Vec<usize> = strings.iter().cloned().flatten().collect();
    let joined: Vec<u8> = offsets.iter().map(|&offset| code[offset]).collect();
    only_bytes(&joined).map_err(|(at, cause)| (offsets.get(at).copied().unwrap_or(0), cause))
}

/// Reads the one frame in a line that also holds other text, such as a time stamp.
fn in_log_line(text: &[u8]) -> Option<Result<Pasted, OffsetError>> {
    let found = find(text)?;
    let (before, rest) = text.split_at(found.start);
    let closer = before.last().filter(|last| b"'\"[(<{".contains(last));
    let closer = closer.map(|&open| super::escape::closing(open));
    let mut bytes = Vec::new();
    let size = found.format.decode(rest, closer, &mut bytes);
    // If the frame ends with neither CR nor a closer, decoding stopped at a typing error.
    let is_closed =
        bytes.last() == Some(&CR) || closer.is_some() && rest.get(size) == closer.as_ref();
    let is_whole =
        is_closed && find(&rest[size..]).is_none() || rest[size..].trim_ascii().is_empty();
    if is_whole && matches!(found.format, ByteFormat::Base64 | ByteFormat::Cells) {
        return Some(Ok(Pasted { bytes, placeholders: Vec::new(), style: Style::hex("", " ") }));
    }
    let is_apart = !before.last().is_some_and(u8::is_ascii_alphanumeric);
    let has_words =
        before.iter().any(|next| next.is_ascii_alphabetic() && !next.is_ascii_hexdigit());
    let is_prefix = is_apart && (has_words || before.iter().any(|next| b":>".contains(next)));
    is_prefix.then(|| only_bytes(if is_whole { &rest[..size] } else { rest })).filter(Result::is_ok)
}

/// Reads text that holds nothing but bytes.
fn only_bytes(text: &[u8]) -> Result<Pasted, OffsetError> {
    let pasted = match escaped::escape_of(text) {
        Some((escape, true)) => escaped::read(text, escape),
        // A list with a mistyped item must be an error, and not be read as escaped text.
        Some((escape, false))
            if !text.trim_ascii().iter().any(|next| b" ,".contains(next))
                || escape == Escape::Backslash && !text.trim_ascii().starts_with(b"\\") =>
        {
            listed::read(text).or_else(|_| escaped::read(text, escape))
        }
        _ => listed::read(text),
    }?;
    if pasted.bytes.is_empty() {
        return Err((0, "there are no bytes. Give them in hex, such as 01 30 41".into()));
    }
    Ok(pasted)
}
