//! A record as rows of named bytes: the body of `-v`, of `explain` and of the field tree.

use std::ops::Range;

use crate::analysis::{Body, Record};
use crate::protocol::{Frame, FramePart, Message, Value, wire};

/// One part of a record.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub label: &'static str,
    /// Printable, and free of PINs.
    pub text: String,
    /// Its bytes in the record; empty where the part is missing.
    pub range: Range<usize>,
    pub section: Section,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Header,
    Payload,
    Trailer,
}

/// The parts of a frame in the order of their bytes. Other records have none.
pub fn rows(record: &Record<'_>) -> Vec<Row> {
    let Body::Frame { frame, message, rebuilt } = &record.body else { return Vec::new() };
    let row = |section, label, part, text: Option<String>| {
        let range = frame.range(part);
        let text = match text {
            _ if range.is_empty() => "missing".to_owned(),
            Some(text) => text,
            None => "not valid".to_owned(),
        };
        Row { label, text, range, section }
    };
    let fixed = |section, label, part, byte: u8, text: &str| {
        let text = if *rebuilt && byte != wire::RESERVED { "not in the log" } else { text };
        row(section, label, part, (frame.part(part) == [byte]).then(|| text.to_owned()))
    };
    let header = |label, part, text| row(Section::Header, label, part, text);
    let mut rows = vec![
        fixed(Section::Header, "SOH", FramePart::Soh, wire::SOH, "start of header"),
        fixed(Section::Header, "reserved", FramePart::Reserved, wire::RESERVED, "always 0"),
        header("destination", FramePart::Destination, frame.destination().map(|it| it.to_string())),
        header("source", FramePart::Source, frame.source().map(|it| it.to_string())),
        header(
            "type",
            FramePart::MessageType,
            frame.message_type().map(|it| format!("{}, {}", it.letter(), it.title())),
        ),
        header("length", FramePart::Length, length(frame)),
        fixed(Section::Header, "STX", FramePart::Stx, wire::STX, "start of message"),
    ];
    rows.extend(payload(record, frame, message));
    rows.extend([
        fixed(Section::Trailer, "ETX", FramePart::Etx, wire::ETX, "end of message"),
        row(Section::Trailer, "BCC", FramePart::Bcc, Some(bcc(record))),
        fixed(Section::Trailer, "CR", FramePart::Delimiter, wire::CR, "end of frame"),
    ]);
    rows
}

fn length(frame: &Frame<'_>) -> Option<String> {
    let (length, actual) = (frame.length()?, frame.actual_length());
    let doubt = if usize::from(length) == actual || frame.is_cut_short() {
        String::new()
    } else {
        format!(", but there are {actual}")
    };
    Some(format!("{length} bytes from STX to ETX{doubt}"))
}

fn payload(record: &Record<'_>, frame: &Frame<'_>, message: &Message<'_>) -> Vec<Row> {
    let whole = frame.payload_range();
    let row = |label, text, range| Row { label, text, range, section: Section::Payload };
    let codes = message.layout().into_iter().flat_map(|layout| &layout.codes);
    let codes = codes.map(|(offset, code)| whole.start + offset..whole.start + offset + code.len());
    let name = record.name().unwrap_or("not in the catalogue");
    let mut rows: Vec<_> = codes
        .filter(|range| range.end <= whole.end)
        .map(|range| {
            row(
                "code",
                format!("{}, {name}", record.mask().text(frame.bytes(), range.clone())),
                range,
            )
        })
        .collect();
    for field in record.fields() {
        let text = match (&field.value, field.text()) {
            (Value::Number(number), Some(text)) => format!("{text} ({number})"),
            _ => field.formatted(),
        };
        rows.push(row(field.name, text, field.range));
    }
    rows.sort_by_key(|row| row.range.start);
    let covered = rows.last().map_or(whole.start, |row| row.range.end);
    if covered < whole.end {
        rows.push(row(
            "left over",
            record.mask().text(frame.bytes(), covered..whole.end),
            covered..whole.end,
        ));
    }
    rows
}

fn bcc(record: &Record<'_>) -> String {
    let Some(bcc) = record.bcc() else { return String::new() };
    match (bcc.valid, bcc.received, bcc.computed) {
        (Some(true), Some(received), _) => format!("{received:02X}, valid"),
        (Some(true), ..) => "hidden, valid".to_owned(),
        (Some(false), Some(received), Some(computed)) => {
            format!("wrong: received {received:02X}, computed {computed:02X}")
        }
        (Some(false), _, Some(computed)) => format!("wrong: computed {computed:02X}"),
        (Some(false), ..) => "hidden, wrong".to_owned(),
        (None, ..) => "not checked".to_owned(),
    }
}
