//! The cells of an Excel workbook (xlsx), as text.

use std::io::{self, Cursor, Read, Write};

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};
use zip::ZipArchive;

/// The largest workbook that is loaded.
pub const MAX_SIZE: usize = 32 << 20;
/// The most that its parts may unpack to, and the most text in all its cells.
const MAX_UNPACKED: u64 = 256 << 20;
/// The most that its table of strings, or of styles, may unpack to. Those are held in memory.
const MAX_TABLE: u64 = 64 << 20;
/// The most text in one cell. Excel itself allows far less.
const MAX_CELL: usize = 1 << 20;

/// A cell that is not empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell<'a> {
    pub sheet: &'a str,
    /// Rows and columns count from 1.
    pub row: u32,
    pub column: u32,
    /// A date or time is written as in `2026-03-17 09:41:07.250`.
    pub text: &'a str,
}

/// Calls `each` with the cells of every sheet, row by row. An error is a clause such as "it is
/// larger than 32 MiB", and the cells before it have been delivered.
pub fn cells(bytes: &[u8], each: &mut dyn FnMut(Cell<'_>)) -> Result<(), String> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut total = 0;
    for sheet in &workbook.sheet_names() {
        let mut reader = match workbook.worksheet_cells_reader(sheet) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
            reader => reader.map_err(damaged)?,
        };
        while let Some(cell) = reader.next_cell().map_err(damaged)? {
            let written;
            let text: &str = match cell.get_value() {
                DataRef::Empty | DataRef::Error(_) => continue,
                DataRef::SharedString(text) => text,
                DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                    text
                }
                value => {
                    written = spelled(value);
                    &written
                }
            };
            // Any number of cells can share one long string.
            total += text.len() as u64;
            if total > MAX_UNPACKED {
                return Err(too_large());
            }
            if text.len() > MAX_CELL {
                return Err(format!("a cell holds more than {} MiB", MAX_CELL >> 20));
            }
            let (row, column) = cell.get_position();
            if !text.is_empty() {
                each(Cell {
                    sheet,
                    row: row.saturating_add(1),
                    column: column.saturating_add(1),
                    text,
                });
            }
        }
    }
    Ok(())
}

/// Unpacks every part once, because the sizes that a zip file declares may be false.
fn check_size(bytes: &[u8]) -> Result<(), String> {
    if bytes.len() > MAX_SIZE {
        return Err(format!("the workbook is larger than {} MiB", MAX_SIZE >> 20));
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut left = MAX_UNPACKED;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name_raw().to_ascii_lowercase();
        let is_table = name.ends_with(b"strings.xml") || name.ends_with(b"styles.xml");
        let size = match part.size() {
            size if size > left => size,
            _ => io::copy(&mut part.take(left + 1), &mut Claims::default()).map_err(damaged)?,
        };
        left = left.checked_sub(size).ok_or_else(too_large)?;
        if is_table && size > MAX_TABLE {
            return Err(format!(
                "its strings or styles unpack to more than {} MiB",
                MAX_TABLE >> 20
            ));
        }
    }
    Ok(())
}

/// Refuses a part that claims an absurd number of strings, because calamine reserves room for them.
#[derive(Default)]
struct Claims(Vec<u8>);

impl Write for Claims {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        /// Enough for the attribute and its value, which two writes may share.
        const OVERLAP: usize = 256;
        const MAX_DIGITS: usize = 7;
        self.0.drain(..self.0.len().saturating_sub(OVERLAP));
        self.0.extend_from_slice(bytes);
        let is_absurd = |at: usize| {
            let value = self.0[at..].split(|byte| b"\"'".contains(byte)).nth(1);
            value.is_some_and(|digits| digits.len() > MAX_DIGITS)
        };
        if memchr::memmem::find_iter(&self.0, b"uniqueCount").any(is_absurd) {
            return Err(io::Error::other("it claims too many strings"));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn too_large() -> String {
    format!("the workbook unpacks to more than {} MiB", MAX_UNPACKED >> 20)
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("it cannot be read as an Excel workbook ({cause})")
}

fn spelled(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::DateTime(time) => spelled_time(time),
        _ => String::new(),
    }
}

fn spelled_time(time: &ExcelDateTime) -> String {
    /// Excel counts days, and its last is in the year 9999.
    const LAST_DAY: f64 = 2_958_465.0;
    let days = time.as_f64();
    if !(0.0..=LAST_DAY).contains(&days) {
        return days.to_string();
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let clock = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
    match days {
        ..1.0 => clock,
        _ if days.fract() == 0.0 => date,
        _ => format!("{date} {clock}"),
    }
}
