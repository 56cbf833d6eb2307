//! A table that a spreadsheet opens without running anything.

use std::io::{self, Write};

use super::{BUFFER_SIZE, RecordWriter};
use crate::analysis::Record;
use crate::event::Origin;
use crate::text::printable;

const COLUMNS: [&str; 22] = [
    "n",
    "kind",
    "time",
    "origin",
    "stream",
    "direction",
    "destination",
    "source",
    "monitor",
    "type",
    "code",
    "name",
    "summary",
    "fields",
    "bcc_valid",
    "reply_to",
    "latency_ms",
    "about",
    "findings",
    "messages",
    "fix",
    "hex",
];

pub struct Table<W: Write> {
    writer: csv::Writer<W>,
    has_header: bool,
}

impl<W: Write> Table<W> {
    pub fn new(out: W) -> Self {
        let writer = csv::WriterBuilder::new().buffer_capacity(BUFFER_SIZE).from_writer(out);
        Self { writer, has_header: false }
    }

    fn header(&mut self) -> io::Result<()> {
        if std::mem::replace(&mut self.has_header, true) { Ok(()) } else { self.row(COLUMNS) }
    }

    fn row(&mut self, cells: [impl AsRef<[u8]>; COLUMNS.len()]) -> io::Result<()> {
        // The crate's own conversion would hide a closed pipe behind another kind of error.
        self.writer.write_record(cells).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })
    }
}

impl<W: Write> RecordWriter for Table<W> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.header()?;
        self.row(cells(record).map(|cell| inert(&cell)))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.header()?;
        self.writer.flush()
    }
}

fn cells(record: &Record<'_>) -> [String; COLUMNS.len()] {
    fn cell(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let (frame, findings) = (record.frame(), record.findings.iter());
    let fields = record.fields().into_iter().map(|it| format!("{}: {}", it.name, it.formatted()));
    [
        record.n.to_string(),
        record.kind().to_owned(),
        cell(record.at.time),
        match record.at.origin {
            Origin::Packet(packet) => format!("packet {packet}"),
            Origin::Line(line) => format!("line {line}"),
            Origin::Offset(offset) => format!("offset {offset}"),
        },
        record.stream.name.clone(),
        cell(record.direction().map(|direction| direction.name())),
        cell(frame.and_then(|frame| frame.destination())),
        cell(frame.and_then(|frame| frame.source())),
        cell(record.monitor()),
        cell(frame.and_then(|frame| frame.message_type()).map(|kind| kind.letter())),
        cell(record.message().and_then(|message| message.code())),
        cell(record.name()),
        record.summary(),
        fields.collect::<Vec<_>>().join(" | "),
        cell(record.bcc().and_then(|bcc| bcc.valid)),
        cell(record.reply_to.map(|request| request.n)),
        cell(record.latency_ms()),
        cell(record.about()),
        findings.clone().map(|it| it.code.name()).collect::<Vec<_>>().join(" "),
        findings.clone().map(|it| it.message.as_str()).collect::<Vec<_>>().join(" | "),
        cell(findings.clone().find_map(|it| it.fix.as_ref()).map(|fix| record.hex_of(fix))),
        record.hex(),
    ]
}

/// Puts an apostrophe before anything that would be taken for a formula: at the start of the cell,
/// and after a semicolon, where spreadsheets in many countries start a new one.
fn inert(cell: &str) -> String {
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
        assert_eq!(inert("=HYPERLINK(1)"), "'=HYPERLINK(1)");
        assert_eq!(inert(" @SUM(1);+1;x"), "' @SUM(1);'+1;x");
        assert_eq!(inert("\t=1"), r"\t=1");
        assert_eq!(inert("Temperature is -25.0 °C"), "Temperature is -25.0 °C");
    }
}
