//! CSV in which no cell can be taken for a formula by a spreadsheet.

use std::io::{self, Write};

use super::table::{Column, Table};
use super::writer::BUFFER_SIZE;
use crate::text::printable;

pub struct Csv<'a> {
    writer: csv::Writer<Box<dyn Write + 'a>>,
    /// `None` once it is written.
    header: Option<Vec<Column>>,
}

impl Table for Csv<'_> {
    fn row(&mut self, cells: &mut dyn Iterator<Item = Option<String>>) -> io::Result<()> {
        self.write_header()?;
        self.write(cells.map(|cell| escape_formula(&cell.unwrap_or_default())))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_header()?;
        self.writer.flush()
    }
}

impl<'a> Csv<'a> {
    pub fn new(columns: Vec<Column>, out: Box<dyn Write + 'a>) -> Self {
        let writer = csv::WriterBuilder::new().buffer_capacity(BUFFER_SIZE).from_writer(out);
        Self { writer, header: Some(columns) }
    }

    fn write_header(&mut self) -> io::Result<()> {
        self.header.take().map_or(Ok(()), |header| self.write(header.iter().map(|it| it.name)))
    }

    fn write(&mut self, cells: impl Iterator<Item: AsRef<[u8]>>) -> io::Result<()> {
        // The crate's own conversion would hide a closed pipe behind another kind of error.
        self.writer.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

/// Puts an apostrophe before anything that would be taken for a formula: at the start of the cell,
/// and after a semicolon, where spreadsheets in many countries start a new one.
fn escape_formula(cell: &str) -> String {
    let guard =
        |part: &str| match part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
            true => format!("'{part}"),
            false => part.to_owned(),
        };
    printable(cell).split_inclusive(';').map(guard).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_reads_as_a_formula() {
        assert_eq!(escape_formula("=HYPERLINK(1)"), "'=HYPERLINK(1)");
        assert_eq!(escape_formula(" @SUM(1);+1;x"), "' @SUM(1);'+1;x");
        assert_eq!(escape_formula("\t=1"), r"\t=1");
        assert_eq!(escape_formula("Temperature is -25.0 °C"), "Temperature is -25.0 °C");
    }
}
