//! CSV in which no cell can be taken for a formula by a spreadsheet.

use std::io::{self, BufWriter, Write};

use super::cache::{PerFrame, PerSecond, PerStream};
use super::columns::{self, RecordColumn};
use super::table::{Column, Table};
use super::writer::LineFormat;
use crate::analysis::Record;
use crate::text::{has_byte, is_unusual, printable, pushed};
use crate::time::Time;

/// Any table.
pub struct Csv<'a> {
    out: BufWriter<Box<dyn Write + 'a>>,
    /// What has yet to be written, which at first is the header.
    line: String,
}

impl<'a> Csv<'a> {
    pub fn new(columns: Vec<Column>, out: Box<dyn Write + 'a>) -> Self {
        Self { out: BufWriter::new(out), line: header(&columns) }
    }

    fn write(&mut self) -> io::Result<()> {
        self.out.write_all(self.line.drain(..).as_str().as_bytes())
    }
}

impl Table for Csv<'_> {
    fn row(&mut self, cells: &mut dyn Iterator<Item = Option<String>>) -> io::Result<()> {
        cells.for_each(|cell| push_cell(&mut self.line, |out| out.extend(cell)));
        end_line(&mut self.line);
        self.write()
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write().and_then(|()| self.out.flush())
    }
}

/// The table of records.
#[derive(Default)]
pub struct CsvRecords {
    times: PerSecond,
    streams: PerStream<String>,
    /// The cells of the meaning, and then the hex.
    frames: PerFrame,
}

impl LineFormat for CsvRecords {
    fn header(&self) -> String {
        header(&columns::record_columns())
    }

    fn misses(&self) -> u64 {
        self.frames.misses()
    }

    fn twin(&self) -> Option<Box<dyn LineFormat>> {
        Some(Box::<Self>::default())
    }

    fn push(&mut self, record: &Record<'_>, line: &mut String) {
        push_cells(&columns::KIND, record, line);
        let cell = |time: Time| pushed(|out| push_cell(out, |out| out.push_str(&time.to_string())));
        match record.at.time {
            Some(time) => self.times.push(time, cell, line),
            None => line.push(','),
        }
        push_cells(&columns::ORIGIN, record, line);
        let stream = || pushed(|out| push_cells(&columns::STREAM, record, out));
        line.push_str(self.streams.get(record, stream));
        let (meaning, hex) = self.frames.get_parts(
            record,
            |record, text| push_cells(&columns::MEANING, record, text),
            |record, text| push_cells(&columns::HEX, record, text),
        );
        line.push_str(meaning);
        push_cells(&columns::FINDINGS, record, line);
        line.push_str(hex);
        end_line(line);
    }
}

fn header(columns: &[Column]) -> String {
    columns.iter().map(|it| it.name).collect::<Vec<_>>().join(",") + "\n"
}

/// Turns the comma after the last cell into the end of the line.
fn end_line(line: &mut String) {
    line.pop();
    line.push('\n');
}

#[inline(always)]
fn push_cells(columns: &[RecordColumn], record: &Record<'_>, out: &mut String) {
    for (column, push) in columns {
        if column.is_free_text {
            push_cell(out, |out| push(record, out));
        } else {
            push(record, out);
            out.push(',');
        }
    }
}

/// Appends a cell, whose text `push` appends, and a comma.
#[inline(always)]
fn push_cell(out: &mut String, push: impl FnOnce(&mut String)) {
    let start = out.len();
    push(out);
    if out.len() > start && !is_plain(&out[start..]) {
        escape_from(start, out);
    }
    out.push(',');
}

#[inline]
fn is_plain(cell: &str) -> bool {
    cell.as_bytes()[0].is_ascii_alphanumeric()
        && !has_byte(cell, |it| is_unusual(it) | (it == b',') | (it == b';') | (it == b'"'))
}

/// Makes the cell at `start` printable and no formula, and quotes it as RFC 4180 asks.
#[inline(never)]
fn escape_from(start: usize, out: &mut String) {
    let cell = out.split_off(start);
    let needs_quotes = cell.contains([',', '"']);
    out.extend(needs_quotes.then_some('"'));
    // Spreadsheets in many countries start a new cell after a semicolon.
    for part in printable(&cell).split_inclusive(';') {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        out.extend(is_formula.then_some('\''));
        for piece in part.split_inclusive('"') {
            out.push_str(piece);
            out.extend(piece.ends_with('"').then_some('"'));
        }
    }
    out.extend(needs_quotes.then_some('"'));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(text: &str) -> String {
        pushed(|out| push_cell(out, |out| out.push_str(text)))
    }

    #[test]
    fn nothing_reads_as_a_formula() {
        assert_eq!(cell("=HYPERLINK(1)"), "'=HYPERLINK(1),");
        assert_eq!(cell(" @SUM(1);+1;x"), "' @SUM(1);'+1;x,");
        assert_eq!(cell("\t=1"), r"\t=1,");
        assert_eq!(cell("Temperature is -25.0 °C"), "Temperature is -25.0 °C,");
    }

    proptest::proptest! {
        #[test]
        fn cells_are_quoted_as_the_csv_crate_does(text in "[a-z]{0,20}[a-z,\"; é']{0,20}") {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.write_record([&text, ""]).unwrap();
            assert_eq!((cell(&text) + "\n").into_bytes(), writer.into_inner().unwrap());
        }
    }
}
