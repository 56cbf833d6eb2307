//! What CSV and workbooks share: the interface of a table, and the columns of a record.

use std::io;

use super::writer::RecordWriter;
use crate::analysis::Record;

/// Rows under a header, which is written even if no row follows.
pub trait Table {
    fn row(&mut self, cells: &mut dyn Iterator<Item = Option<String>>) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()>;

    /// Ends the table. No row may follow.
    fn finish(&mut self) -> io::Result<()> {
        self.flush()
    }
}

#[derive(Clone, Copy)]
pub struct Column {
    pub name: &'static str,
    pub kind: Kind,
    /// In characters, for a workbook.
    pub width: u8,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Text,
    Number,
    Boolean,
}

impl Column {
    pub const fn text(name: &'static str, width: u8) -> Self {
        Self { name, kind: Kind::Text, width }
    }

    pub const fn number(name: &'static str, width: u8) -> Self {
        Self { name, kind: Kind::Number, width }
    }

    const fn boolean(name: &'static str, width: u8) -> Self {
        Self { name, kind: Kind::Boolean, width }
    }
}

type Cell = fn(&Record<'_>) -> Option<String>;

const COLUMNS: &[(Column, Cell)] = &[
    (Column::number("n", 8), |it| cell(it.n)),
    (Column::text("kind", 7), |it| cell(it.kind())),
    (Column::text("time", 28), |it| cell(it.at.time?)),
    (Column::text("origin", 13), |it| cell(it.at.origin)),
    (Column::text("stream", 36), |it| cell(&it.stream.name)),
    (Column::text("direction", 10), |it| cell(it.direction()?.name())),
    (Column::text("destination", 12), |it| cell(it.frame()?.destination()?)),
    (Column::text("source", 12), |it| cell(it.frame()?.source()?)),
    (Column::number("monitor", 9), |it| cell(it.monitor()?)),
    (Column::text("type", 6), |it| cell(it.frame()?.message_type()?.letter())),
    (Column::text("code", 8), |it| cell(it.message()?.code()?)),
    (Column::text("name", 24), |it| cell(it.name()?)),
    (Column::text("summary", 44), |it| Some(it.summary())),
    (Column::text("fields", 40), |it| {
        list(&it.fields(), " | ", |it| format!("{}: {}", it.name, it.formatted()))
    }),
    (Column::boolean("bcc_valid", 10), |it| cell(it.bcc()?.valid?)),
    (Column::number("reply_to", 9), |it| cell(it.reply_to?.n)),
    (Column::number("latency_ms", 11), |it| cell(it.latency_ms()?)),
    (Column::number("about", 8), |it| cell(it.about()?)),
    (Column::text("findings", 18), |it| list(it.findings, " ", |it| it.code.name().into())),
    (Column::text("messages", 44), |it| list(it.findings, " | ", |it| it.message.clone())),
    (Column::text("fix", 24), |it| {
        Some(it.hex_of(it.findings.iter().find_map(|it| it.fix.as_ref())?))
    }),
    (Column::text("hex", 70), |it| Some(it.hex())),
];

fn cell(value: impl ToString) -> Option<String> {
    Some(value.to_string())
}

fn list<T>(items: &[T], separator: &str, format: fn(&T) -> String) -> Option<String> {
    Some(items.iter().map(format).collect::<Vec<_>>().join(separator))
}

/// A table with a row for each record.
pub struct RecordTable<T>(pub T);

pub fn record_columns() -> Vec<Column> {
    COLUMNS.iter().map(|it| it.0).collect()
}

impl<T: Table> RecordWriter for RecordTable<T> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.0.row(&mut COLUMNS.iter().map(|(_, cell)| cell(record)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.0.finish()
    }
}
