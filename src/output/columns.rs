//! The columns of a record, for CSV and workbooks.

use std::io;

use super::numbers::push_millis;
use super::table::{Column, Table};
use super::writer::RecordWriter;
use crate::analysis::{Finding, Record};
use crate::protocol::{Address, Frame};
use crate::text::{push_number, pushed};

/// A column, and the function that appends a record's cell in it.
pub type RecordColumn = (Column, fn(&Record<'_>, &mut String));

// The columns in their order, in the groups that CSV caches or does not.
pub const KIND: [RecordColumn; 2] = [
    (Column::number("n", 8), |it, out| push_number(it.n, out)),
    (Column::words("kind", 7), |it, out| out.push_str(it.kind())),
];
const TIME: [RecordColumn; 1] =
    [(Column::text("time", 28), |it, out| out.extend(it.at.time.map(|it| it.to_string())))];
pub const ORIGIN: [RecordColumn; 1] = [(Column::words("origin", 13), push_origin)];
pub const STREAM: [RecordColumn; 1] =
    [(Column::text("stream", 36), |it, out| out.push_str(&it.stream.name))];
/// These, and [`HEX`], depend only on a record's bytes and its model.
pub const MEANING: [RecordColumn; 10] = [
    (Column::words("direction", 10), |it, out| out.extend(it.direction().map(|it| it.name()))),
    (Column::words("destination", 12), |it, out| {
        push_some(it.frame().and_then(Frame::destination), Address::push_name, out)
    }),
    (Column::words("source", 12), |it, out| {
        push_some(it.frame().and_then(Frame::source), Address::push_name, out)
    }),
    (Column::number("monitor", 9), |it, out| push_some(it.monitor(), push_number, out)),
    (Column::words("type", 6), |it, out| {
        out.extend(it.frame().and_then(Frame::message_type).map(|it| it.letter()))
    }),
    (Column::words("code", 8), |it, out| push_some(it.message(), |it, out| it.push_code(out), out)),
    (Column::words("name", 24), |it, out| out.extend(it.name())),
    (Column::text("summary", 44), |it, out| it.push_summary(out)),
    (Column::text("fields", 40), push_fields),
    (Column::boolean("bcc_valid", 10), |it, out| {
        out.extend(it.bcc().and_then(|it| it.valid).map(|it| if it { "true" } else { "false" }))
    }),
];
pub const FINDINGS: [RecordColumn; 6] = [
    (Column::number("reply_to", 9), |it, out| {
        push_some(it.reply_to.map(|it| it.n), push_number, out)
    }),
    (Column::number("latency_ms", 11), push_latency),
    (Column::number("about", 8), |it, out| push_some(it.about(), push_number, out)),
    (Column::words("findings", 18), |it, out| push_findings(it, " ", |it| it.code.name(), out)),
    (Column::text("messages", 44), |it, out| push_findings(it, " | ", |it| &it.message, out)),
    (Column::words("fix", 24), |it, out| {
        out.extend(it.findings.iter().find_map(|it| it.fix.as_ref()).map(|fix| it.hex_of(fix)))
    }),
];
pub const HEX: [RecordColumn; 1] =
    [(Column::words("hex", 70), |it, out| it.mask().push_hex(it.bytes(), out))];

pub fn record_columns() -> Vec<Column> {
    all().map(|it| it.0).collect()
}

fn all() -> impl Iterator<Item = &'static RecordColumn> {
    [&KIND[..], &TIME, &ORIGIN, &STREAM, &MEANING, &FINDINGS, &HEX].into_iter().flatten()
}

#[inline(always)]
fn push_some<T>(value: Option<T>, push: impl FnOnce(T, &mut String), out: &mut String) {
    if let Some(value) = value {
        push(value, out);
    }
}

fn push_origin(record: &Record<'_>, out: &mut String) {
    out.push_str(record.at.origin.unit());
    out.push(' ');
    push_number(record.at.origin.number(), out);
}

fn push_fields(record: &Record<'_>, out: &mut String) {
    let start = out.len();
    record.for_each_field(|field| {
        if out.len() > start {
            out.push_str(" | ");
        }
        out.push_str(field.name);
        out.push_str(": ");
        field.push_formatted(out);
    });
}

/// A whole number of milliseconds has no decimals.
fn push_latency(record: &Record<'_>, out: &mut String) {
    match record.reply_to.and_then(|it| it.latency_micros()) {
        Some(micros) if micros.is_multiple_of(1000) => push_number(micros / 1000, out),
        micros => push_some(micros, push_millis, out),
    }
}

#[inline]
fn push_findings(
    record: &Record<'_>,
    separator: &str,
    text: fn(&Finding) -> &str,
    out: &mut String,
) {
    for (index, finding) in record.findings.iter().enumerate() {
        out.extend((index > 0).then_some(separator));
        out.push_str(text(finding));
    }
}

/// A table with a row for each record.
pub struct RecordTable<T>(pub T);

impl<T: Table> RecordWriter for RecordTable<T> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.0.row(&mut all().map(|(_, push)| Some(pushed(|out| push(record, out)))))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }

    fn finish(&mut self) -> io::Result<()> {
        self.0.finish()
    }
}
