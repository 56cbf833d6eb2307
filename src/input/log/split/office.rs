//! Excel workbooks and Word documents, which are loaded and then read like any structured file.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::grid::{Grid, MAX_COLUMNS};
use super::markup::Dialect;
use super::structure::{Structure, row_at};
use crate::event::EventSink;
use crate::input::log::buffer::{InputBuffer, InputState};
use crate::input::log::lines::{Each, Splitter};
use crate::input::log::row::Cell;
use crate::input::{Error, workbook};

/// The most bytes of a document's text, or of a workbook's rows.
const MAX_CONTENT: usize = 128 << 20;

/// Replaces the zip file in `input` with its content, and returns the structure of that.
pub fn unpack(input: &mut InputBuffer, sink: &mut EventSink) -> Result<Structure, Error> {
    while input.state() != InputState::Ended && input.bytes().len() <= workbook::MAX_SIZE {
        input.fill(sink)?;
    }
    input.take_error()?;
    let advice = "Save the log in it as CSV or as plain text, and open that";
    let (content, structure) = content(input.bytes())
        .map_err(|problem| Error::unreadable(&input.opened.name, problem, advice))?;
    input.restart_with(content);
    Ok(structure)
}

fn content(file: &[u8]) -> Result<(Vec<u8>, Structure), String> {
    if file.len() > workbook::MAX_SIZE {
        return Err(format!(
            "this is an Office file of more than {} MiB",
            workbook::MAX_SIZE >> 20
        ));
    }
    let damaged = |cause: &dyn std::fmt::Display| format!("this Office file is damaged ({cause})");
    let mut archive = ZipArchive::new(Cursor::new(file)).map_err(|cause| damaged(&cause))?;
    let has = |part| archive.index_for_name(part).is_some();
    let (content, structure) = if has("xl/workbook.xml") {
        let (rows, broken_line) = rows(file)?;
        let splitter = Box::new(Rows { count: 0, broken_line });
        (rows, Structure { name: "Excel workbook", splitter, is_certain: true })
    } else if has("word/document.xml") {
        let mut text = Vec::new();
        let part = archive.by_name("word/document.xml").map_err(|cause| damaged(&cause))?;
        part.take(MAX_CONTENT as u64 + 1).read_to_end(&mut text).map_err(|it| damaged(&it))?;
        (text, Dialect::Word.structure(&[]))
    } else {
        let what = match () {
            () if has("content.xml") => "an OpenDocument file",
            () if has("ppt/presentation.xml") => "a PowerPoint presentation",
            () if has("xl/workbook.bin") => "a binary Excel workbook (xlsb)",
            () => "a zip file that is neither an Excel workbook nor a Word document",
        };
        return Err(format!("this is {what}, which necscope does not read as a log"));
    };
    if content.len() > MAX_CONTENT {
        return Err(format!("this {} holds more than {} MiB", structure.name, MAX_CONTENT >> 20));
    }
    Ok((content, structure))
}

/// The rows of all sheets, each after its number and size, and the first that has too many columns.
fn rows(file: &[u8]) -> Result<(Vec<u8>, Option<u64>), String> {
    let (mut grid, mut rows, mut too_wide) = (Grid::default(), Vec::new(), None);
    let (mut sheet, mut number, mut texts) = (String::new(), 0, Vec::<String>::new());
    let mut take = |cell: workbook::Cell| {
        if (cell.sheet, cell.row) != (&sheet, number) {
            let cells: Vec<&[u8]> = texts.iter().map(String::as_bytes).collect();
            let extra = Cell::named(b"(sheet)", sheet.as_bytes());
            grid.row(number.into(), &cells, Some(extra), &mut |row| {
                if rows.len() <= MAX_CONTENT {
                    rows.extend(number.to_le_bytes());
                    rows.extend((row.text.len() as u32).to_le_bytes());
                    rows.extend_from_slice(row.text);
                }
            });
            if cell.sheet != sheet {
                grid.restart();
            }
            (sheet, number) = (cell.sheet.to_owned(), cell.row);
            texts.clear();
        }
        if let column @ 1..=MAX_COLUMNS = cell.column as usize {
            texts.resize(texts.len().max(column), String::new());
            cell.text.clone_into(&mut texts[column - 1]);
        } else if cell.column > 0 {
            too_wide.get_or_insert(cell.row.into());
        }
    };
    workbook::cells(file, &mut take)?;
    // A cell of no sheet ends the last row.
    take(workbook::Cell { sheet: "", row: 0, column: 0, text: "" });
    Ok((rows, too_wide))
}

#[derive(Clone)]
struct Rows {
    count: u64,
    broken_line: Option<u64>,
}

impl Splitter for Rows {
    fn split(&mut self, text: &[u8], _: InputState, each: Each) -> usize {
        let word = |bytes: &[u8]| bytes.first_chunk().copied().map(u32::from_le_bytes);
        let mut rest = text;
        while let Some((number, size)) = word(rest).zip(rest.get(4..).and_then(word))
            && let Some((row, after)) = rest[8..].split_at_checked(size as usize)
        {
            each(row_at(number.into(), row));
            (self.count, rest) = (self.count + 1, after);
        }
        text.len() - rest.len()
    }

    fn lines(&self) -> u64 {
        self.count
    }

    fn broken_line(&self) -> Option<u64> {
        self.broken_line
    }
}
