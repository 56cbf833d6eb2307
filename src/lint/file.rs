//! From the bytes of a file, in any encoding or in a workbook, to its frames.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::item::{Item, Options};
use super::language::Language;
use super::source::lint;
use crate::input::workbook;

/// How much of a file decides whether it is binary.
pub const SAMPLE: usize = 8192;

/// Why a file was not read, or not to its end.
#[derive(Debug, PartialEq, Eq)]
pub enum Skipped {
    Binary,
    /// A clause on what is wrong with the workbook.
    Unreadable(String),
}

/// The text of one file, or of one sheet of a workbook.
pub struct Page<'a> {
    pub text: Cow<'a, str>,
    sheet: Option<String>,
    /// For each line of a sheet, its row and the column of each of its cells.
    rows: Vec<(u32, Vec<u32>)>,
}

impl Page<'_> {
    pub fn lint(&self, language: Language, options: Options) -> Vec<Item> {
        let mut items = lint(&self.text, language, options);
        let (mut characters, mut at, mut cell) = (self.text.chars(), (1, 1), 0);
        for place in items.iter_mut().map(|item| &mut item.place) {
            let Some((row, columns)) = self.rows.get(place.line - 1) else { continue };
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
}

/// The texts in a file, and why there are no more.
pub fn pages(bytes: &[u8], is_workbook: bool) -> (Vec<Page<'_>>, Option<Skipped>) {
    if !is_workbook {
        let page = decode_text(bytes).map(|text| Page { text, sheet: None, rows: Vec::new() });
        let skipped = page.is_none().then_some(Skipped::Binary);
        return (page.into_iter().collect(), skipped);
    }
    let mut pages: Vec<Page<'_>> = Vec::new();
    let outcome = workbook::cells(bytes, &mut |cell| {
        if pages.last().is_none_or(|page| page.sheet.as_deref() != Some(cell.sheet)) {
            pages.push(Page { text: "".into(), sheet: Some(cell.sheet.into()), rows: Vec::new() });
        }
        let Some(Page { text, rows, .. }) = pages.last_mut() else { return };
        let text = text.to_mut();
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
    (pages, outcome.err().map(Skipped::Unreadable))
}

/// `bytes` as text, unless they are binary.
pub fn decode_text(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let sample = &bytes[..bytes.len().min(SAMPLE)];
    let encoding = match (Encoding::for_bom(bytes), sample) {
        (Some((encoding, _)), _) => encoding,
        (_, [b'\t'..=b'~', 0, b'\t'..=b'~', 0, b'\t'..=b'~', 0, ..]) => UTF_16LE,
        (_, [0, b'\t'..=b'~', 0, b'\t'..=b'~', 0, b'\t'..=b'~', ..]) => UTF_16BE,
        _ if sample.contains(&0) => return None,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0;
    // Old Macintosh programs end a line with CR alone.
    let is_mac = !text.contains('\n') && !text.contains('\x03') && text.contains('\r');
    Some(if is_mac { text.replace('\r', "\n").into() } else { text })
}
