//! From the bytes of a file, in any encoding or in a workbook, to its frames.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::item::{Item, Options};
use super::language::Language;
use super::source::{line_start, lint};
use crate::input::workbook;
use crate::notation::{self, MAX_LITERAL};

/// How much of a file decides whether it is binary.
const SAMPLE: usize = 8192;
/// A longer text is checked in pages of about this size, so that memory does not grow with it.
const PAGE_SIZE: usize = 1 << 20;

/// Why a file was not read, or not to its end.
#[derive(Debug, PartialEq, Eq)]
pub enum Skipped {
    Binary,
    /// What is wrong with it.
    Unreadable(String),
}

/// The text of one file or of one sheet of a workbook, or a part of that.
#[derive(Default)]
pub struct Page {
    pub text: String,
    /// How many lines of its file come before it, and how many characters of its first line.
    before: (usize, usize),
    sheet: Option<String>,
    /// For each line of a sheet, its row and the column of each of its cells.
    rows: Vec<(u32, Vec<u32>)>,
}

/// Takes a page, and returns whether more are wanted.
type Each<'a> = &'a mut dyn FnMut(Page) -> bool;

impl Page {
    pub fn lint(&self, language: Language, options: Options) -> Vec<Item> {
        let mut items = lint(&self.text, language, options);
        let (mut characters, mut at, mut cell) = (self.text.chars(), (1, 1), 0);
        for place in items.iter_mut().map(|item| &mut item.place) {
            let Some((row, columns)) = self.rows.get(place.line - 1) else {
                place.column += if place.line == 1 { self.before.1 } else { 0 };
                place.line += self.before.0;
                continue;
            };
            while at < (place.line, place.column) {
                (at, cell) = match characters.next() {
                    Some('\n') | None => ((at.0 + 1, 1), 0),
                    Some(other) => ((at.0, at.1 + 1), cell + usize::from(other == '\t')),
                };
            }
            (place.line, place.column) = (*row as usize, columns[cell] as usize);
            place.sheet.clone_from(&self.sheet);
        }
        items
    }

    /// Cuts the page near its end, but not inside a frame, and returns the rest.
    fn split_off(&mut self) -> Self {
        let text = &self.text;
        let (from, last) = (text.len() - 2 * MAX_LITERAL, text.len() - MAX_LITERAL);
        let mut cut =
            line_start(text, (0..=last).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0));
        let literals = notation::scan(&text.as_bytes()[from..], false);
        let spans = literals.iter().map(|it| from + it.span.start..from + it.span.end);
        let mut earlier = spans.rev().skip_while(|span| span.start >= cut);
        if let Some(span) = earlier.next().filter(|span| span.end > cut) {
            cut = line_start(text, span.start).max(earlier.next().map_or(0, |span| span.end));
        }
        let cut = (cut..).find(|&at| text.is_char_boundary(at)).unwrap_or(cut);
        let (lines, column) = self.before;
        let before = match text[..cut].rsplit_once('\n') {
            Some((above, line)) => (lines + above.matches('\n').count() + 1, line.chars().count()),
            None => (lines, column + text[..cut].chars().count()),
        };
        Self { text: self.text.split_off(cut), before, ..Self::default() }
    }
}

/// All the pages of a file, and why there are no more.
pub fn pages(mut bytes: &[u8], is_workbook: bool) -> (Vec<Page>, Option<Skipped>) {
    let mut pages = Vec::new();
    let skipped = each_page(&mut bytes, is_workbook, &mut |page| {
        pages.push(page);
        true
    });
    (pages, skipped)
}

/// Calls `each` with the pages of `file`, and returns why there are no more.
pub fn each_page(file: &mut dyn Read, is_workbook: bool, each: Each) -> Option<Skipped> {
    let outcome = if is_workbook { read_workbook(file, each) } else { read_text(file, each) };
    outcome.unwrap_or_else(|error| Some(Skipped::Unreadable(format!("cannot read it: {error}"))))
}

fn read_text(file: &mut dyn Read, each: Each) -> io::Result<Option<Skipped>> {
    let (mut bytes, mut page) = (Vec::new(), Page::default());
    file.take(SAMPLE as u64).read_to_end(&mut bytes)?;
    if encoding(&bytes).is_none() {
        return Ok(Some(Skipped::Binary));
    }
    let mut decoder = None;
    loop {
        let is_last = file.take(PAGE_SIZE as u64).read_to_end(&mut bytes)? < PAGE_SIZE;
        let decoder =
            decoder.get_or_insert_with(|| encoding(&bytes).unwrap_or(UTF_8).new_decoder());
        let mut text =
            String::with_capacity(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
        _ = decoder.decode_to_string(&bytes, &mut text, is_last);
        bytes.clear();
        page.text += &with_line_feeds(text.into());
        let rest = (!is_last).then(|| page.split_off());
        match (each(page), rest) {
            (true, Some(rest)) => page = rest,
            _ => return Ok(None),
        }
    }
}

fn read_workbook(file: &mut dyn Read, each: Each) -> io::Result<Option<Skipped>> {
    let (mut bytes, mut page, mut is_wanted) = (Vec::new(), Page::default(), true);
    file.take(workbook::MAX_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    let mut hand_over = |page: Page| is_wanted = is_wanted && (page.rows.is_empty() || each(page));
    let outcome = workbook::cells(&bytes, &mut |cell| {
        // A page ends between two rows, unless one row alone would fill it.
        let is_in_row = page.rows.last().is_some_and(|row| row.0 == cell.row);
        let is_full = page.text.len() > if is_in_row { 2 * PAGE_SIZE } else { PAGE_SIZE };
        if is_full || page.sheet.as_deref() != Some(cell.sheet) {
            let next = Page { sheet: Some(cell.sheet.into()), ..Page::default() };
            hand_over(std::mem::replace(&mut page, next));
        }
        let Page { text, rows, .. } = &mut page;
        match rows.last_mut().filter(|row| row.0 == cell.row) {
            Some((_, columns)) => {
                text.push('\t');
                columns.push(cell.column);
            }
            None => {
                text.extend((!rows.is_empty()).then_some('\n'));
                rows.push((cell.row, vec![cell.column]));
            }
        }
        text.push_str(&cell.text.replace(['\t', '\n', '\r'], " "));
    });
    hand_over(page);
    Ok(outcome
        .err()
        .map(|cause| Skipped::Unreadable(format!("{cause}. Save it again as xlsx or CSV"))))
}

/// `bytes` as text, unless they are binary.
pub fn decode_text(bytes: &[u8]) -> Option<Cow<'_, str>> {
    Some(with_line_feeds(encoding(bytes)?.decode(bytes).0))
}

/// The encoding of a file that starts with `bytes`, unless it is binary.
fn encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    Some(match (Encoding::for_bom(bytes), sample, str::from_utf8(bytes)) {
        (Some((encoding, _)), ..) => encoding,
        (_, [b'\t'..=b'~', 0, b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..], _) => UTF_16LE,
        (_, [0, b'\t'..=b'~', 0, b'\t'..=b'~', 0, b'\t'..=b'~', ..], _) => UTF_16BE,
        _ if sample.contains(&0) => return None,
        // The end of a full page may be inside a character.
        (.., Err(error)) if error.error_len().is_some() || bytes.len() < PAGE_SIZE => WINDOWS_1252,
        _ => UTF_8,
    })
}

/// Old Macintosh programs end a line with CR alone.
fn with_line_feeds(text: Cow<'_, str>) -> Cow<'_, str> {
    let is_mac = text.contains('\r') && !text.contains(['\n', '\x03']);
    if is_mac { text.replace('\r', "\n").into() } else { text }
}
