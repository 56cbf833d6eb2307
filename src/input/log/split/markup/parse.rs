//! Reads tags and text as they arrive. The text is cut into pieces here, and quick-xml parses each,
//! so that a slip in one tag, which is usual in HTML, does not end the reading.

use std::borrow::Cow;

use memchr::{memchr2, memmem, memrchr};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::input::log::buffer::InputState;
use crate::input::log::context::decoded;
use crate::input::log::lines::{BOM, Each};
use crate::protocol::wire::LF;

/// What takes the tags and text of a document.
pub trait Handler {
    fn start(&mut self, tag: &BytesStart, line: u64, each: Each);
    fn end(&mut self, name: &str, line: u64, each: Each);
    fn text(&mut self, text: &str, line: u64, each: Each);
    fn pause(&mut self, _state: InputState, _each: Each) {}
    fn broken_line(&self) -> Option<u64>;
}

/// Reads the events of `text`, and returns the length consumed and the first line that is broken.
pub fn parse(
    text: &[u8],
    is_all: bool,
    lines: &mut u64,
    handler: &mut dyn Handler,
    each: Each,
) -> (usize, Option<u64>) {
    // Text counts as complete only once a tag or a line end has followed it.
    let last = memrchr(b'>', text).max(memrchr(LF, text)).map_or(0, |last| last + 1);
    let text = if is_all { text } else { &text[..last] };
    let (mut at, mut broken_line) = (0, None);
    while at < text.len() {
        // Files that were joined have a byte order mark each.
        if text[at..].starts_with(BOM) {
            at += BOM.len();
            continue;
        }
        // Each piece is converted alone, so that offsets in a legacy code page stay right.
        let size = piece_size(&text[at..]).or(is_all.then_some(text.len() - at));
        let Some(piece) = size.map(|size| &text[at..at + size]) else { break };
        let (source, line) = (decoded(piece), *lines + 1);
        let mut reader = Reader::from_str(&source);
        reader.config_mut().allow_unmatched_ends = true;
        match is_tag(piece).then(|| reader.read_event()) {
            _ if is_script(piece) => {}
            None => handler.text(&unescaped(&source), line, each),
            Some(Ok(Event::Start(tag))) => handler.start(&tag, line, each),
            Some(Ok(Event::Empty(tag))) => {
                handler.start(&tag, line, each);
                handler.end(tag.local_name().as_ref(), line, each);
            }
            Some(Ok(Event::End(tag))) => handler.end(tag.local_name().as_ref(), line, each),
            Some(Ok(Event::CData(text))) => handler.text(&text, line, each),
            Some(Ok(_)) => {}
            Some(Err(_)) => broken_line = broken_line.or(Some(line)),
        }
        *lines += memchr::memchr_iter(LF, piece).count() as u64;
        at += piece.len();
    }
    (at, broken_line)
}

/// The length of the tag, comment or run of text that `text` starts with. Text is cut at every line
/// end, so that the pieces do not depend on the reads.
fn piece_size(text: &[u8]) -> Option<usize> {
    let through = |end: &[u8]| memmem::find(text, end).map(|at| at + end.len());
    match text {
        _ if text.starts_with(b"<!--") => through(b"-->"),
        _ if text.starts_with(b"<![CDATA[") => through(b"]]>"),
        _ if is_script(text) => through(b"</script>").or_else(|| through(b"</SCRIPT>")),
        _ if is_tag(text) => {
            let (mut quote, mut last) = (None, 0);
            let is_end = |&byte: &u8| {
                match quote {
                    None if last == b'=' && b"\"'".contains(&byte) => quote = Some(byte),
                    Some(open) if open == byte => quote = None,
                    _ => {}
                }
                last = byte;
                byte == b'>' && quote.is_none()
            };
            text.iter().position(is_end).map(|at| at + 1)
        }
        [LF, ..] => Some(1),
        _ => memchr2(b'<', LF, &text[1..]).map(|at| at + 1 + usize::from(text[at + 1] == LF)),
    }
}

/// A script may have any character in it, so it is skipped whole.
fn is_script(text: &[u8]) -> bool {
    text.get(..8)
        .is_some_and(|it| it[..7].eq_ignore_ascii_case(b"<script") && b" >".contains(&it[7]))
}

fn is_tag(text: &[u8]) -> bool {
    matches!(text, [b'<', next, ..] if next.is_ascii_alphabetic() || b"/?!_".contains(next))
}

/// An entity that is not known stays as it is written.
pub fn unescaped(text: &str) -> Cow<'_, str> {
    let entity = |name: &str| match name {
        "nbsp" => Some("\u{A0}"),
        "rarr" => Some("→"),
        "larr" => Some("←"),
        _ => quick_xml::escape::resolve_xml_entity(name),
    };
    let part = |part| quick_xml::escape::unescape_with(part, entity);
    part(text).unwrap_or_else(|_| {
        // Only the last ampersand before a semicolon can start an entity.
        let or_written = |text| {
            let (before, entity) = str::split_at(text, str::rfind(text, '&').unwrap_or(0));
            let value = match entity {
                "&#0;" | "&#x0;" => "\0".into(),
                _ => part(entity).unwrap_or(entity.into()),
            };
            [before.into(), value]
        };
        text.split_inclusive(';').flat_map(or_written).collect::<String>().into()
    })
}
