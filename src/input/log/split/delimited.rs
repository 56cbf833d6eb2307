//! CSV, and the like with semicolons, tabs or bars.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};
use memchr::{memchr, memchr2};

use super::grid::{Grid, MAX_COLUMNS};
use super::structure::{MAX_ROW, Structure};
use crate::input::log::buffer::InputState;
use crate::input::log::lines::{BOM, Each, LineStore, Splitter};
use crate::protocol::wire::{CR, LF};

/// How many lines show whether a delimiter is on most of them.
const LINES_COUNTED: usize = 256;

const DELIMITERS: [(u8, &str); 4] =
    [(b'\t', "table with tabs"), (b';', "CSV"), (b'|', "table with bars"), (b',', "CSV")];

pub fn detect(text: &[u8], sample: &LineStore) -> Vec<Structure> {
    let lines = || sample.iter().take(LINES_COUNTED);
    let is_common = |&(delimiter, _): &(u8, &str)| {
        lines().filter(|line| line.text.contains(&delimiter)).count() * 4 > lines().len()
    };
    let line_end = if memchr(LF, text).is_some() { LF } else { CR };
    let structure = |(delimiter, name)| Structure {
        name,
        splitter: Box::new(Delimited { delimiter, line_end, ..Delimited::default() }),
        is_certain: false,
    };
    DELIMITERS.into_iter().filter(is_common).map(structure).collect()
}

#[derive(Clone, Default)]
struct Delimited {
    delimiter: u8,
    line_end: u8,
    grid: Grid,
    lines: u64,
    broken_line: Option<u64>,
}

/// The cells of one row.
struct RowReader {
    reader: Reader,
    text: Vec<u8>,
    ends: Vec<usize>,
    count: usize,
}

impl RowReader {
    /// Reads the row at the start of `text`, and returns its length if it ends there.
    fn read(&mut self, text: &[u8], is_all: bool) -> Option<usize> {
        self.reader.reset();
        let (mut result, size, written, mut count) =
            self.reader.read_record(text, &mut self.text, &mut self.ends);
        if result == ReadRecordResult::InputEmpty && is_all {
            let (text, ends) = (&mut self.text[written..], &mut self.ends[count..]);
            let (last, .., more) = self.reader.read_record(&[], text, ends);
            (result, count) = (last, count + more);
        }
        self.count = count;
        (result == ReadRecordResult::Record).then_some(size)
    }

    fn cells(&self) -> Vec<&[u8]> {
        let mut start = 0;
        let cell = |&end| &self.text[std::mem::replace(&mut start, end)..end];
        self.ends[..self.count].iter().map(cell).collect()
    }
}

impl Splitter for Delimited {
    fn split(&mut self, text: &[u8], state: InputState, each: Each) -> usize {
        let mut row = RowReader {
            reader: ReaderBuilder::new().delimiter(self.delimiter).build(),
            text: vec![0; text.len().min(MAX_ROW) + 1],
            ends: vec![0; MAX_COLUMNS],
            count: 0,
        };
        let mut rest = text;
        while let [first, ..] = *rest {
            let window = &rest[..rest.len().min(MAX_ROW)];
            let size = if matches!(first, CR | LF) {
                1
            } else if rest.starts_with(BOM) {
                BOM.len()
            } else if let Some(size) = row.read(window, false) {
                self.grid.row(self.lines + 1, &row.cells(), None, each);
                size
            } else if state == InputState::Ended || rest.len() > MAX_ROW {
                // A quote that is never closed must not swallow the rows below it.
                let size = memchr2(CR, LF, window).unwrap_or(window.len());
                if row.read(&window[..size], true).is_none() || size == MAX_ROW {
                    self.broken_line.get_or_insert(self.lines + 1);
                }
                self.grid.row(self.lines + 1, &row.cells(), None, each);
                self.lines += u64::from(size == rest.len());
                size
            } else {
                break;
            };
            self.lines += memchr::memchr_iter(self.line_end, &rest[..size]).count() as u64;
            rest = &rest[size..];
        }
        text.len() - rest.len()
    }

    fn lines(&self) -> u64 {
        self.lines
    }

    fn broken_line(&self) -> Option<u64> {
        self.broken_line
    }
}
