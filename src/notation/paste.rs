//! Bytes that a person pasted, in whatever notation and with whatever code around them.

mod escaped;
mod listed;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::{ByteFormat, Style, find, has_header, source};
use crate::protocol::wire::{CR, SOH};

/// The bytes that a text spells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pasted {
    pub bytes: Vec<u8>,
    /// The indexes in `bytes` before which a word such as `BCC` stood for the check code.
    pub placeholders: Vec<usize>,
    pub style: Style,
}

/// Why a text does not spell bytes. Lines and columns count characters from 1.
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

/// An offset in the text being read, and what is wrong there.
type Fault = (usize, String);

/// Reads pasted bytes, whether or not they are a frame.
pub fn read(text: &str) -> Result<Pasted, ReadError> {
    // One character for one, so that columns stay true.
    let plain: String = text.chars().map(untypeset).collect();
    readings(plain.as_bytes()).map_err(|(offset, cause)| {
        let before = String::from_utf8_lossy(&plain.as_bytes()[..offset]);
        let column = before.chars().rev().take_while(|&next| next != '\n').count() + 1;
        ReadError { line: before.matches('\n').count() + 1, column, cause }
    })
}

/// Undoes what word processors and PDF manuals do to text.
fn untypeset(character: char) -> char {
    match character {
        '‘' | '’' | '′' => '\'',
        '“' | '”' => '"',
        '‐' | '‑' | '–' | '—' | '−' => '-',
        '\u{2009}' | '\u{202F}' | '\u{FEFF}' | '\u{200B}' => ' ',
        other => other,
    }
}

/// The first reading that gives a frame, or else the most literal one.
fn readings(text: &[u8]) -> Result<Pasted, Fault> {
    if text.contains(&SOH) {
        return spelled(text);
    }
    let code = source::without_code(text);
    let quoted = source::strings(&code).map(|strings| within(&code, &strings));
    let mut readings: Vec<_> = quoted.into_iter().chain([spelled(&code)]).collect();
    let is_frame = |reading: &Result<Pasted, Fault>| {
        reading.as_ref().is_ok_and(|pasted| {
            let is_escaped_text = pasted.style.printable == super::style::Printable::Text;
            pasted.bytes.starts_with(&[SOH]) || !is_escaped_text && has_header(&pasted.bytes)
        })
    };
    if !readings.iter().any(is_frame) {
        readings.extend(in_log_line(text));
    }
    let best = readings.iter().position(is_frame);
    readings.swap_remove(best.or(readings.iter().position(Result::is_ok)).unwrap_or(0))
}

/// Reads the joined contents of string literals.
fn within(code: &[u8], strings: &[Range<usize>]) -> Result<Pasted, Fault> {
    let offsets: Vec<usize> = strings.iter().cloned().flatten().collect();
    let joined: Vec<u8> = offsets.iter().map(|&offset| code[offset]).collect();
    spelled(&joined).map_err(|(at, cause)| (offsets.get(at).copied().unwrap_or(0), cause))
}

/// Reads the one frame in a line that says other things too, such as its time.
fn in_log_line(text: &[u8]) -> Option<Result<Pasted, Fault>> {
    let found = find(text)?;
    let (before, rest) = text.split_at(found.start);
    let closer = before.last().filter(|last| b"'\"[(<{".contains(last));
    let closer = closer.map(|&open| super::escape::closing(open));
    let mut bytes = Vec::new();
    let size = found.spelling.decode(rest, closer, &mut bytes);
    // Without its CR or closer, a frame that stops early stops at a typing error.
    let is_closed =
        bytes.last() == Some(&CR) || closer.is_some() && rest.get(size) == closer.as_ref();
    let is_whole =
        is_closed && find(&rest[size..]).is_none() || rest[size..].trim_ascii().is_empty();
    if is_whole && matches!(found.spelling, ByteFormat::Base64 | ByteFormat::Cells) {
        return Some(Ok(Pasted { bytes, placeholders: Vec::new(), style: Style::hex("", " ") }));
    }
    let is_apart = !before.last().is_some_and(u8::is_ascii_alphanumeric);
    let has_words =
        before.iter().any(|next| next.is_ascii_alphabetic() && !next.is_ascii_hexdigit());
    let is_prefix = is_apart && (has_words || before.iter().any(|next| b":>".contains(next)));
    is_prefix.then(|| spelled(if is_whole { &rest[..size] } else { rest })).filter(Result::is_ok)
}

/// Reads text that holds nothing but bytes.
fn spelled(text: &[u8]) -> Result<Pasted, Fault> {
    let pasted = match escaped::escape_of(text) {
        Some((escape, true)) => escaped::read(text, escape),
        // Where one of a list's items is mistyped, the rest must not pass as text.
        Some((escape, false)) if !text.trim_ascii().iter().any(|next| b" ,".contains(next)) => {
            listed::read(text).or_else(|_| escaped::read(text, escape))
        }
        Some((escape @ super::Escape::Backslash, false))
            if !text.trim_ascii().starts_with(b"\\") =>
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
