//! Dissects a frame into labelled rows, for `-v`, `explain` and the TUI's field tree.

use std::ops::Range;

use crate::analysis::{Bcc, Body, Code, Record};
use crate::protocol::{Frame, FramePart, Message, Value, wire};
use crate::sort::Sort;

/// One field of a frame.
#[derive(PartialEq, Eq)]
pub struct Row {
    pub label: &'static str,
    /// Printable, and free of PINs.
    pub text: String,
    /// Its bytes in the record; empty where the part is missing.
    pub range: Range<usize>,
    pub section: Section,
    pub kind: RowKind,
    pub state: RowState,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowKind {
    Framing(FramePart),
    /// The code of the command, in the payload.
    Code,
    /// Any other bytes of the payload.
    Data,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowState {
    Valid,
    Missing,
    /// The bytes are not allowed here.
    Invalid,
    /// The length or the BCC disagrees with the rest of the frame.
    Mismatch,
    /// The bytes follow the last field of the payload.
    Surplus,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Header,
    Payload,
    Trailer,
}

/// The fields of a frame in the order of their bytes. Noise and notices have no rows.
pub fn rows(record: &Record<'_>) -> Vec<Row> {
    let Body::Frame { frame, message, rebuilt } = &record.body else { return Vec::new() };
    let bcc = record.bcc();
    let row = |label, part, text: Option<String>| {
        let range = frame.range(part);
        let (mut state, text) = match text {
            _ if range.is_empty() => (RowState::Missing, "missing".to_owned()),
            Some(text) => (RowState::Valid, text),
            None => (RowState::Invalid, "not valid".to_owned()),
        };
        if part == FramePart::Length && record.has(Code::BadLength)
            || part == FramePart::Bcc && bcc.is_some_and(|bcc| bcc.valid == Some(false))
        {
            state = RowState::Mismatch;
        }
        let is_trailer = matches!(part, FramePart::Etx | FramePart::Bcc | FramePart::Delimiter);
        let section = if is_trailer { Section::Trailer } else { Section::Header };
        Row { label, text, range, section, kind: RowKind::Framing(part), state }
    };
    let fixed = |label, part, byte: u8, text: &str| {
        let text = if *rebuilt && byte != wire::RESERVED { "not in the log" } else { text };
        row(label, part, (frame.part(part) == [byte]).then(|| text.to_owned()))
    };
    let message_type = frame.message_type().map(|it| format!("{}, {}", it.letter(), it.title()));
    let mut rows = vec![
        fixed("SOH", FramePart::Soh, wire::SOH, "start of header"),
        fixed("reserved", FramePart::Reserved, wire::RESERVED, "always 0"),
        row("destination", FramePart::Destination, frame.destination().map(|it| it.to_string())),
        row("source", FramePart::Source, frame.source().map(|it| it.to_string())),
        row("type", FramePart::MessageType, message_type),
        row("length", FramePart::Length, length(frame)),
        fixed("STX", FramePart::Stx, wire::STX, "start of message"),
    ];
    rows.extend(payload(record, frame, message));
    rows.extend([
        fixed("ETX", FramePart::Etx, wire::ETX, "end of message"),
        row("BCC", FramePart::Bcc, bcc.map(describe_bcc)),
        fixed("CR", FramePart::Delimiter, wire::CR, "end of frame"),
    ]);
    rows
}

fn length(frame: &Frame<'_>) -> Option<String> {
    let (length, actual) = (frame.length()?, frame.actual_length());
    let mismatch = if usize::from(length) == actual || frame.is_cut_short() {
        String::new()
    } else {
        format!(", but there are {actual}")
    };
    Some(format!("{length} bytes from STX to ETX{mismatch}"))
}

fn payload(record: &Record<'_>, frame: &Frame<'_>, message: &Message<'_>) -> Vec<Row> {
    let whole = frame.payload_range();
    let section = Section::Payload;
    let row = |kind, label, text, range| Row {
        label,
        text,
        range,
        section,
        kind,
        state: RowState::Valid,
    };
    let masked = |range: &Range<usize>| record.mask().text(frame.bytes(), range.clone());
    let codes = message.layout().into_iter().flat_map(|layout| &layout.codes);
    let codes = codes.map(|(offset, code)| whole.start + offset..whole.start + offset + code.len());
    let name = record.name().unwrap_or("not in the catalogue");
    let mut rows: Vec<_> = codes
        .filter(|range| range.end <= whole.end)
        .map(|range| row(RowKind::Code, "code", format!("{}, {name}", masked(&range)), range))
        .collect();
    for field in record.fields() {
        let text = match (&field.value, field.text()) {
            (Value::Number(number), Some(text)) => format!("{text} ({number})"),
            _ => field.formatted(),
        };
        let caveat = message.caveat(&field).map_or(String::new(), |it| format!(" [{it}]"));
        rows.push(row(RowKind::Data, field.name, text + &caveat, field.range));
    }
    rows.order_by_key(|row| row.range.start);
    let rest = rows.last().map_or(whole.start, |row| row.range.end)..whole.end;
    if !rest.is_empty() {
        let left_over = row(RowKind::Data, "left over", masked(&rest), rest);
        rows.push(Row { state: RowState::Surplus, ..left_over });
    }
    rows
}

fn describe_bcc(bcc: Bcc) -> String {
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
