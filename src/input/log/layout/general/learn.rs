//! Derives a template from a line that matches no known shape.

use std::cmp::Reverse;
use std::ops::Range;

use super::shapes::{FieldSpec, Template};
use crate::input::log::context::{
    Context, Lexer, LogToken, MAX_CONTEXT, TokenKind, WordRole, clipped,
};
use crate::notation::{self, ByteFormat, Escape, List, closing};
use crate::protocol::wire::{CR, RESERVED, SOH};

/// The fewest bytes that are taken for data when no frame starts among them.
pub const MIN_UNFRAMED: usize = 4;
/// The shortest text that can hold a frame.
pub const MIN_FRAME_TEXT: usize = 16;
const DELIMITERS: &[u8] = b",;\t|";

/// Hex and decimal without padding, as `println` writes a byte.
pub fn unpadded() -> impl Iterator<Item = ByteFormat> {
    let examples = ["1 30 41 30 41 30 36 2", "1 48 65 48 65 48 54 2"];
    examples.into_iter().filter_map(|header| Some(notation::find(header.as_bytes())?.format))
}

/// Learns from a line in which a frame starts.
pub fn from_frame(text: &[u8], lexer: &mut Lexer) -> Option<Template> {
    let mut found = notation::find(text)?;
    // Where a line has its bytes as text and again as numbers, the numbers are the exact ones.
    if let ByteFormat::Text(escape) = found.format
        && let Some((_, size)) = escape.parse(&text[found.start..])
        && let Some(mut again) = notation::find(&text[found.start + size..])
        && matches!(again.format, ByteFormat::List(_))
        && let start = found.start + size + again.start
        && find_as_text(&decoded(&text[start..], again.format), &text[found.start..]).is_some()
    {
        again.start = start;
        found = again;
    }
    // Hex with an escape after it, in one string, was sent as text.
    let size = found.format.decode(&text[found.start..], None, &mut Vec::new());
    if quote_before(text, found.start).is_some()
        && matches!(found.format, ByteFormat::List(_))
        && Escape::Backslash.parse(&text[found.start + size..]).is_some_and(|(byte, _)| byte == CR)
    {
        found.format = ByteFormat::Text(Escape::Backslash);
    }
    let start = match found.format {
        ByteFormat::Text(escape) => start_of_text(text, found.start, escape),
        // Any word before the frame would pass for one of its items.
        ByteFormat::Items { separator: b' ', .. } => found.start,
        format => start_of_list(text, found.start, format, lexer),
    };
    // The bytes before a frame may be many, but the context before them is limited.
    (start <= MAX_CONTEXT).then(|| template(text, start, found.format, lexer))
}

/// Learns from a line that has bytes in a common notation, but no frame. The line must have a
/// direction or, if `undirected` is set, nothing but an offset.
pub fn from_unframed(text: &[u8], undirected: bool, lexer: &mut Lexer) -> Option<Template> {
    let tokens = tokens(text, lexer);
    let is_direction = |token: &LogToken| {
        matches!(token.kind, TokenKind::Arrow(_) | TokenKind::Word(WordRole::Direction(..)))
    };
    let direction = tokens.iter().position(is_direction);
    let offset = tokens
        .iter()
        .take(2)
        .take_while(|token| matches!(token.kind, TokenKind::Number | TokenKind::Mark(b':')))
        .count();
    let starts = match direction {
        Some(at) if at > offset || !undirected => &tokens[at + 1..],
        _ if undirected => &tokens[..tokens.len().min(offset + 1)],
        Some(at) => &tokens[at + 1..],
        None => return None,
    };
    let mut bytes = Vec::new();
    let candidates =
        starts.iter().flat_map(|token| ByteFormat::PLAIN.map(|format| (token.start(), format)));
    let sized = candidates.filter_map(|(start, format)| {
        bytes.clear();
        let quote = quote_before(text, start)
            .or(text[..start].last().filter(|&&open| open == b'[').map(|_| b']'));
        // Any words would pass for escaped text, to the end of the line.
        if let (ByteFormat::Text(escape), None) = (format, quote) {
            escape.parse(&text[start..])?;
        }
        let size = format.decode(&text[start..], quote, &mut bytes);
        let is_clear = match format {
            ByteFormat::Text(escape) => {
                let escaped =
                    (start..start + size).filter(|&at| escape.parse(&text[at..]).is_some());
                direction.is_some() && escaped.count() >= if quote.is_some() { 1 } else { 2 }
                    || text[start..start + size].ends_with(b"0D")
            }
            // Not a hash or a serial number, and not a row of small decimal numbers.
            ByteFormat::List(List::PACKED) => {
                bytes.len() > MIN_UNFRAMED
                    && (direction.is_some() || size == text.trim_ascii().len())
            }
            _ => bytes.len() >= MIN_UNFRAMED,
        };
        is_clear.then_some((size, start, format))
    });
    let (_, start, format) = sized.min_by_key(|&(size, ..)| Reverse(size))?;
    Some(template(text, start, format, lexer))
}

/// Learns from a line whose bytes are too few to be sure of, but may begin a frame.
pub fn from_first_bytes(
    text: &[u8],
    formats: &[ByteFormat],
    lexer: &mut Lexer,
) -> Option<Template> {
    let mut bytes = Vec::new();
    let tokens = tokens(text, lexer);
    let mut candidates =
        tokens.iter().rev().flat_map(|token| formats.iter().map(|&format| (token.start(), format)));
    let (mut start, mut format) = candidates.find(|&(start, format)| {
        // Decoding goes on to the end of the line, so it is tried only where SOH may be written.
        let rest = &text[start..];
        let may_be_soh = match format {
            ByteFormat::Text(escape) => escape.parse(rest).map_or(rest[0], |it| it.0) == SOH,
            _ => rest.iter().take("0x01".len()).any(|&digit| digit == b'1'),
        };
        may_be_soh && {
            bytes.clear();
            format.decode(rest, quote_before(text, start), &mut bytes);
            matches!(bytes[..], [SOH] | [SOH, RESERVED, ..])
        }
    })?;
    // Only the digits of `$01` or `[01]` were matched, so step back to the marker.
    if let Some(&marker) = text[..start].last()
        && let Some(escape) = Escape::marked_by(marker)
            .find(|escape| escape.parse(&text[start - 1..]).is_some_and(|(byte, _)| byte == SOH))
    {
        (start, format) = (start - 1, ByteFormat::Text(escape));
    }
    Some(template(text, start, format, lexer))
}

/// The longest list in `text`, and the first of several such.
pub fn longest_list(text: &[u8], format: ByteFormat, bytes: &mut Vec<u8>) -> Range<usize> {
    let mut longest = 0..0;
    let mut at = 0;
    while at < text.len() {
        let is_field = text[..at]
            .last()
            .is_none_or(|last| DELIMITERS.contains(last) || b" \"'[(".contains(last));
        bytes.clear();
        let size = if is_field { format.decode(&text[at..], None, bytes) } else { 0 };
        // A text cell such as `00` can pass for one byte, but its two-byte hex form is longer.
        if size > longest.len() {
            longest = at..at + size;
        }
        at += size.max(1);
    }
    longest
}

/// The quote that stands right before `start`.
pub fn quote_before(text: &[u8], start: usize) -> Option<u8> {
    text[..start].last().copied().filter(|last| matches!(last, b'\'' | b'"'))
}

fn decoded(text: &[u8], format: ByteFormat) -> Vec<u8> {
    let mut bytes = Vec::new();
    format.decode(text, None, &mut bytes);
    bytes
}

fn tokens(text: &[u8], lexer: &mut Lexer) -> Vec<LogToken> {
    let mut tokens = Vec::new();
    lexer.push_all(clipped(text), 0, &mut tokens);
    tokens
}

fn template(text: &[u8], start: usize, format: ByteFormat, lexer: &mut Lexer) -> Template {
    let mut spec = FieldSpec::plain(format);
    if let (ByteFormat::Text(_), Some(&opener)) = (format, text[..start].last()) {
        let closes = b"[({<".contains(&opener)
            && text[start..].trim_ascii_end().ends_with(&[closing(opener)]);
        spec.closer = (closes || DELIMITERS.contains(&opener)).then(|| closing(opener));
    }
    let mut bytes = Vec::new();
    let size = format.decode(&text[start..], quote_before(text, start).or(spec.closer), &mut bytes);
    let (mut before, after) = (&text[..start], &text[start + size..]);
    if let (ByteFormat::List(_), Some(at)) = (format, find_as_text(&bytes, before)) {
        // The text field begins with SOH, however that is written.
        let field =
            before[..at].iter().rposition(|byte| DELIMITERS.contains(byte) || *byte == b' ');
        (before, spec.after_text) = (&before[..field.map_or(0, |field| field + 1)], true);
    }
    let is_delimited =
        after.iter().find(|byte| !b" \"'".contains(byte)).is_some_and(|it| b",;".contains(it));
    if is_delimited || !is_text_column(&bytes, after) {
        let (leading, mut following) = (Context::of(before, 0, lexer), Context::default());
        each_piece(after, &bytes, &mut |piece| following.append(piece, lexer));
        following.classify(0);
        // The end of `<Buffer 01 30>` is not an arrow.
        let gives_direction =
            following.has_direction && !leading.has_direction && !after.starts_with(b">");
        let gives_time = following.stamp.clock.is_some() && leading.stamp.is_none();
        spec.context_follows = gives_direction || gives_time;
    }
    Template { tokens: tokens(before, lexer), spec }
}

/// Calls `each` with the pieces of the text `after` some `bytes` that are neither another frame nor
/// those bytes again as characters.
pub fn each_piece(mut after: &[u8], bytes: &[u8], each: &mut dyn FnMut(&[u8])) {
    while after.len() >= MIN_FRAME_TEXT
        && let Some(found) = notation::find(after)
    {
        each(&after[..found.start]);
        let quote = quote_before(after, found.start);
        let size = found.format.decode(&after[found.start..], quote, &mut Vec::new());
        after = &after[found.start + size.max(1)..];
    }
    if let Some(at) = find_as_text(bytes, after) {
        let is_gap = |byte: &u8| *byte == b' ' || DELIMITERS.contains(byte);
        each(&after[..after[..at].iter().rposition(is_gap).unwrap_or(0)]);
        after = &after[after[at..].iter().position(is_gap).map_or(after.len(), |end| at + end)..];
    }
    each(after);
}

/// Where `text` shows the header of the first frame in `bytes` as characters.
fn find_as_text(bytes: &[u8], text: &[u8]) -> Option<usize> {
    let soh = memchr::memmem::find(bytes, &[SOH, RESERVED])?;
    // The addresses may not be printable.
    let [.., kind, high, low] = *bytes.get(soh..soh + 7)? else { return None };
    let is_header = |window: &[u8]| window[0] == RESERVED && window[3..] == [kind, high, low];
    text.windows(6).position(is_header)
}

/// Whether `text` repeats `bytes` as characters, as a hex dump does beside each row.
fn is_text_column(bytes: &[u8], text: &[u8]) -> bool {
    let shown =
        |bytes: &[u8]| bytes.iter().copied().filter(u8::is_ascii_alphanumeric).collect::<Vec<_>>();
    shown(bytes) == shown(text)
}

/// The start of the text that has a frame at `frame`.
fn start_of_text(text: &[u8], frame: usize, escape: Escape) -> usize {
    let word =
        text[..frame].iter().rposition(|byte| b" \t'\"".contains(byte)).map_or(0, |at| at + 1);
    if quote_before(text, word).is_some()
        && !text[word..frame].iter().any(|byte| b",:=".contains(byte))
    {
        return word;
    }
    // Otherwise only the tail of an earlier frame is included, and it must end in an escape.
    let mut start = frame;
    let mut at = frame;
    while at > word {
        let escaped = (at.saturating_sub(6).max(word)..at)
            .find(|&from| escape.parse(&text[from..at]).is_some_and(|(_, size)| from + size == at));
        match escaped {
            Some(from) => at = from,
            None if at < frame && text[at - 1].is_ascii_alphanumeric() => at -= 1,
            None => break,
        }
        start = at;
    }
    start
}

/// The start of the list that has a frame at `frame`.
fn start_of_list(text: &[u8], frame: usize, format: ByteFormat, lexer: &mut Lexer) -> usize {
    let tokens = tokens(&text[..frame], lexer);
    if format == ByteFormat::Cells {
        return tokens.first().filter(|token| token.start() == 0).map_or(0, LogToken::end);
    }
    let mut bytes = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let start = token.start();
        let is_adjacent = text[..start].last().is_some_and(u8::is_ascii_alphanumeric);
        bytes.clear();
        if is_adjacent || start + format.decode(&text[start..], None, &mut bytes) <= frame {
            continue;
        }
        // One decimal number before a frame is far more often a length or a count than noise.
        let digits = token.text(text);
        let is_last =
            tokens[index + 1..].iter().all(|token| matches!(token.kind, TokenKind::Mark(_)));
        let is_count = is_last
            && token.end() < frame
            && digits.iter().all(u8::is_ascii_digit)
            && digits.len() <= 2
            && digits != b"00";
        let is_offset = index == 0 && digits.len() == 4 && text[token.end()..].starts_with(b":");
        if !is_count && !is_offset {
            return start;
        }
    }
    frame
}
