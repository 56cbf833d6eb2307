//! The frames of one text, each with its place and with what the text around it says.

use std::ops::Range;

use super::judge::{Conventions, judge, lacks_only_cr};
use super::{Excerpt, Item, Language, Options, Place, name, part};
use crate::analysis::{Code, Finding};
use crate::notation::{self, Style};
use crate::protocol::{Frame, Given, Mask, Slot, complete};
use crate::sort::Sort;

/// The most text on either side of a frame that is shown, or read as its name.
const MAX_CONTEXT: usize = 100;
/// The most of a frame's own text that is shown.
const MAX_SHOWN: usize = 240;

pub type Spanned = (Range<usize>, Item);

/// The frames in `text`, in order.
pub fn lint(text: &str, language: Language, options: Options) -> Vec<Item> {
    place(text, find(text, language, options), options)
}

pub fn find(text: &str, language: Language, options: Options) -> Vec<Spanned> {
    let literals = notation::scan(text.as_bytes(), language == Language::Lua);
    let count =
        |test: fn(&[u8]) -> bool| literals.iter().filter(|it| test(&it.pasted.bytes)).count();
    let without_cr = count(lacks_only_cr);
    let operators = ["^=", " ^ ", "xor", "Xor", "XOR", " ~ "];
    let conventions = Conventions {
        computes_bcc: !literals.is_empty()
            && language != Language::Other
            && operators.iter().any(|it| text.contains(it)),
        adds_cr: without_cr > 1 && without_cr >= count(|it| Frame::parse(it).is_valid()),
    };
    let mut found = Vec::new();
    for literal in &literals {
        let Some(mut item) = judge(literal, text, conventions, options) else { continue };
        if language == Language::C {
            greedy_escape(&text.as_bytes()[literal.span.clone()], &mut item);
        }
        found.push((literal.span.clone(), item));
    }
    let is_free = |span: &Range<usize>| {
        let next = literals.partition_point(|it| it.span.end <= span.start);
        literals.get(next).is_none_or(|it| it.span.start >= span.end)
    };
    found.extend(quoted_payloads(text, options).filter(|it| is_free(&it.0)));
    found.order_by_key(|it| it.0.start);
    found
}

/// Strings such as `"C203D60001"`. Only a header or a long command code sets one apart from any
/// other hex number.
fn quoted_payloads(text: &str, options: Options) -> impl Iterator<Item = Spanned> {
    const SIZES: Range<usize> = 8..64;
    let bytes = text.as_bytes();
    memchr::memchr2_iter(b'"', b'\'', bytes).filter_map(move |quote| {
        let rest = &bytes[quote + 1..];
        let size = rest
            .iter()
            .take(SIZES.end)
            .position(|it| !matches!(it, b'0'..=b'9' | b'A'..=b'Z' | b'*'))?;
        let is_candidate =
            SIZES.contains(&size) && rest[size] == bytes[quote] && matches!(rest[0], b'0' | b'C');
        let cells: Vec<_> =
            is_candidate.then(|| rest[..size].iter().copied().map(Some).collect())?;
        let whole = complete(&cells, options.display).filter(|it| it.message().is_familiar())?;
        let has_header = whole.given[Slot::Reserved as usize] == Given::Written;
        let is_telling = has_header && whole.message().payload().len() + 6 == size
            || rest.starts_with(b"C203D6");
        is_telling
            .then(|| (quote + 1..quote + 1 + size, part::item(whole, &Style::plain(), options)))
    })
}

fn greedy_escape(source: &[u8], item: &mut Item) {
    let runs_on = |it: &[u8]| it.starts_with(br"\x") && it[2..].iter().all(u8::is_ascii_hexdigit);
    if source.windows(5).any(runs_on) {
        let message = "In this language a hex escape takes in the hex digits that follow it";
        let fix = item.frame().and_then(|frame| frame.repaired());
        item.findings.push(Finding::new(Code::GreedyEscape, message).with_fix(fix));
    }
    item.style = item.style.clone().fully_escaped();
}

/// Gives each item its line, column and excerpt, and compares it with its name.
pub fn place(text: &str, mut found: Vec<Spanned>, options: Options) -> Vec<Item> {
    let spans: Vec<_> = found.iter().map(|it| it.0.clone()).collect();
    let has_pin = |(_, item): &&Spanned| {
        let mut frames = item.findings.iter().filter_map(|it| it.fix.as_ref()).chain([&item.bytes]);
        frames.any(|bytes| !Mask::find(bytes, options.secrets).is_empty())
    };
    let secrets: Vec<_> = found.iter().filter(has_pin).map(|it| it.0.clone()).collect();
    let (mut at, mut line, mut column) = (0, 1, 1);
    for (index, (span, item)) in found.iter_mut().enumerate() {
        for &byte in &text.as_bytes()[at..span.start] {
            let is_character = byte & 0xC0 != 0x80;
            (line, column) = if byte == b'\n' {
                (line + 1, 1)
            } else {
                (line, column + usize::from(is_character))
            };
        }
        at = span.start;
        item.place = Place { line, column, ..item.place.clone() };

        let marked = span.start..line_end(text, span.start, MAX_SHOWN.min(span.len()));
        let is_whole = marked.end == span.end;
        let end = if is_whole { line_end(text, span.end, MAX_CONTEXT) } else { marked.end };
        let shown = line_start(text, span.start)..end;
        let secret = secrets.get(secrets.partition_point(|it| it.end <= shown.start));
        item.excerpt = secret.is_none_or(|it| it.start >= shown.end).then(|| Excerpt {
            text: slice(text, shown.clone()).to_owned(),
            marked: marked.start - shown.start..marked.end - shown.start,
        });
        let names = names(text, &spans, index);
        let finding =
            item.frame().and_then(|frame| name::contradiction(&frame, item.model, &names));
        item.findings.extend(finding);
    }
    found.into_iter().map(|it| it.1).collect()
}

/// The texts that may name frame number `index`: before it, after it, and on the line above.
fn names<'a>(text: &'a str, spans: &[Range<usize>], index: usize) -> [&'a str; 3] {
    let span = &spans[index];
    let floor = index.checked_sub(1).map_or(0, |it| spans[it].end);
    let ceiling = spans.get(index + 1).map_or(usize::MAX, |it| it.start);
    let (start, end) = (line_start(text, span.start), line_end(text, span.end, MAX_CONTEXT));
    let before = slice(text, start.max(floor)..span.start);
    // Between two frames on a line, a comma or a semicolon ends what belongs to the first.
    let before =
        if floor > start { before.rsplit([',', ';', '|', '\t']).next() } else { Some(before) };
    let after = if ceiling < end { "" } else { slice(text, span.end..end) };

    let above_end = text.get(..start).map_or(0, |it| it.trim_end_matches(['\n', '\r']).len());
    let above_start = line_start(text, above_end);
    let above = if above_start < floor { "" } else { slice(text, above_start..above_end).trim() };
    let is_next = start - above_end <= "\r\n".len();
    let is_opening = above.ends_with(['{', '[', '(', ':', '=']);
    let is_comment = ["//", "#", "--", "'", "/*", "(*"].iter().any(|it| above.starts_with(it));
    let key = above.trim_start_matches(['-', '[', '{', ' ', '"']);
    let is_key = ["name", "label", "title"].iter().any(|it| key.starts_with(it));
    let is_first_key = above.starts_with(['-', '[', '{'])
        || text.get(..above_start).is_some_and(|it| it.trim_end().ends_with('{'));
    let is_heading = is_next && (is_opening || is_comment || is_key && is_first_key);
    [before.unwrap_or_default(), after, if is_heading { above } else { "" }]
}

fn slice(text: &str, range: Range<usize>) -> &str {
    text.get(range).unwrap_or_default()
}

/// The start of the line that holds `at`, but no more than [`MAX_CONTEXT`] bytes before it.
pub fn line_start(text: &str, at: usize) -> usize {
    let least =
        (at.saturating_sub(MAX_CONTEXT)..at).find(|&it| text.is_char_boundary(it)).unwrap_or(at);
    memchr::memrchr(b'\n', &text.as_bytes()[least..at]).map_or(least, |it| least + it + 1)
}

/// The end of the line that holds `at`, but no more than `most` bytes after it.
pub fn line_end(text: &str, at: usize, most: usize) -> usize {
    let last =
        (at..=text.len().min(at + most)).rfind(|&it| text.is_char_boundary(it)).unwrap_or(at);
    memchr::memchr2(b'\n', b'\r', &text.as_bytes()[at..last]).map_or(last, |it| at + it)
}
