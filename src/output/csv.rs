//! CSV in which no cell can be taken for a formula by a spreadsheet.

use std::io::{self, Write};

use super::writer::{BUFFER_SIZE, RecordWriter};
use crate::analysis::Record;
use crate::text::printable;

type Cell = fn(&Record<'_>) -> Option<String>;

const COLUMNS: &[(&str, Cell)] = &[
    ("n", |it| cell(it.n)),
    ("kind", |it| cell(it.kind())),
    ("time", |it| cell(it.at.time?)),
    ("origin", |it| cell(it.at.origin)),
    ("stream", |it| cell(&it.stream.name)),
    ("direction", |it| cell(it.direction()?.name())),
    ("destination", |it| cell(it.frame()?.destination()?)),
    ("source", |it| cell(it.frame()?.source()?)),
    ("monitor", |it| cell(it.monitor()?)),
    ("type", |it| cell(it.frame()?.message_type()?.letter())),
    ("code", |it| cell(it.message()?.code()?)),
    ("name", |it| cell(it.name()?)),
    ("summary", |it| Some(it.summary())),
    ("fields", |it| list(&it.fields(), " | ", |it| format!("{}: {}", it.name, it.formatted()))),
    ("bcc_valid", |it| cell(it.bcc()?.valid?)),
    ("reply_to", |it| cell(it.reply_to?.n)),
    ("latency_ms", |it| cell(it.latency_ms()?)),
    ("about", |it| cell(it.about()?)),
    ("findings", |it| list(it.findings, " ", |it| it.code.name().into())),
    ("messages", |it| list(it.findings, " | ", |it| it.message.clone())),
    ("fix", |it| Some(it.hex_of(it.findings.iter().find_map(|it| it.fix.as_ref())?))),
    ("hex", |it| Some(it.hex())),
];

fn cell(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn list<T>(items: &[T], separator: &str, format: fn(&T) -> String) -> Option<String> {
    Some(items.iter().map(format).collect::<Vec<_>>().join(separator))
}

pub struct CsvWriter<W: Write>(Table<W>);

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W) -> Self {
        Self(Table::new(COLUMNS.iter().map(|it| it.0).collect(), out))
    }
}

impl<W: Write> RecordWriter for CsvWriter<W> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.0.row(&mut COLUMNS.iter().map(|(_, cell)| cell(record)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Rows under a header, which is written even if no row follows.
pub struct Table<W: Write> {
    writer: csv::Writer<W>,
    header: Option<Vec<&'static str>>,
}

impl<W: Write> Table<W> {
    pub fn new(header: Vec<&'static str>, out: W) -> Self {
        let writer = csv::WriterBuilder::new().buffer_capacity(BUFFER_SIZE).from_writer(out);
        Self { writer, header: Some(header) }
    }

    pub fn row(&mut self, cells: &mut dyn Iterator<Item = Option<String>>) -> io::Result<()> {
        self.write_header()?;
        self.write(cells.map(|cell| escape_formula(&cell.unwrap_or_default())))
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.write_header()?;
        self.writer.flush()
    }

    fn write_header(&mut self) -> io::Result<()> {
        self.header.take().map_or(Ok(()), |header| self.write(header.into_iter()))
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
