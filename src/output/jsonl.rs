//! A JSON object on each line. Every record has the same keys; a notice also has `about`.
//!
//! The keys are written out here, because a serialiser takes five times as long. Names from the
//! catalogue need no escaping; all other text goes through [`push_string`].

use super::cache::{PerFrame, PerSecond, PerStream};
use super::json::{self, push_string};
use super::numbers::push_millis;
use super::writer::LineFormat;
use crate::analysis::{Bcc, Body, Finding, Record};
use crate::event::{Origin, StreamId};
use crate::protocol::{Address, FieldValue, Frame, Message, Value};
use crate::text::{push_number, pushed};

#[derive(Default)]
pub struct JsonLines {
    times: PerSecond,
    streams: PerStream<String>,
    /// The keys from `direction` to `bcc`, and then `hex`.
    frames: PerFrame,
}

impl LineFormat for JsonLines {
    fn misses(&self) -> u64 {
        self.frames.misses()
    }

    fn twin(&self) -> Option<Box<dyn LineFormat>> {
        Some(Box::<Self>::default())
    }

    fn push(&mut self, record: &Record<'_>, line: &mut String) {
        line.push_str(r#"{"n":"#);
        push_number(record.n, line);
        match record.body {
            Body::Frame { .. } => line.push_str(r#","kind":"frame","time":"#),
            _ => line.extend([r#","kind":""#, record.kind(), r#"","time":"#]),
        }
        match record.at.time {
            Some(time) => self.times.push(time, |time| format!("\"{time}\""), line),
            None => line.push_str("null"),
        }
        push_origin(record, line);
        let stream = || format!(r#","stream":{}"#, json::to_string(&record.stream.name));
        line.push_str(self.streams.get(record, stream));

        let (meaning, hex) = self.frames.get_parts(record, push_meaning, push_hex);
        line.push_str(meaning);
        key(line, r#","reply_to":"#, record.reply_to.map(|it| it.n), push_number);
        let latency = record.reply_to.and_then(|it| it.latency_micros());
        key(line, r#","latency_ms":"#, latency, push_millis);
        if record.findings.is_empty() {
            line.push_str(r#","findings":[]"#);
        } else {
            line.push_str(r#","findings":["#);
            record.findings.iter().for_each(|finding| push_finding(finding, record, line));
            close(line, ']');
        }
        line.push_str(hex);
    }
}

/// The JSON object of one record, without the line end.
pub fn json_line(record: &Record<'_>) -> String {
    let record = Record { stream_id: StreamId(0), ..*record };
    let mut line = pushed(|line| JsonLines::default().push(&record, line));
    line.pop();
    line
}

/// Appends `name`, which has its own punctuation, and then `value` or null.
#[inline(always)]
fn key<T>(out: &mut String, name: &str, value: Option<T>, push: impl FnOnce(T, &mut String)) {
    out.push_str(name);
    match value {
        Some(value) => push(value, out),
        None => out.push_str("null"),
    }
}

/// Turns a function that appends text that needs no escaping into one that appends it as a string.
#[inline(always)]
fn quoted<T>(push: impl FnOnce(T, &mut String)) -> impl FnOnce(T, &mut String) {
    |value, out| {
        out.push('"');
        push(value, out);
        out.push('"');
    }
}

#[inline(always)]
fn push_name(name: &str, out: &mut String) {
    quoted(|name, out| out.push_str(name))(name, out);
}

/// Ends a list or an object, each of whose items has been followed by a comma.
#[inline]
fn close(out: &mut String, bracket: char) {
    out.truncate(out.len() - usize::from(out.ends_with(',')));
    out.push(bracket);
}

#[inline]
fn push_origin(record: &Record<'_>, out: &mut String) {
    // The key and its punctuation are one constant, which is copied without a call.
    match record.at.origin {
        Origin::Packet(_) => out.push_str(r#","origin":{"packet":"#),
        Origin::Line(_) => out.push_str(r#","origin":{"line":"#),
        Origin::Offset(_) => out.push_str(r#","origin":{"offset":"#),
    }
    push_number(record.at.origin.number(), out);
    if record.at.file > 0 {
        key(out, r#","file":"#, Some(u64::from(record.at.file) + 1), push_number);
    }
    out.push('}');
}

/// The keys that depend only on a record's bytes and its model.
fn push_meaning(record: &Record<'_>, out: &mut String) {
    let (frame, address) = (record.frame(), || quoted(Address::push_name));
    key(out, r#","direction":"#, record.direction().map(|it| it.name()), push_name);
    key(out, r#","destination":"#, frame.and_then(Frame::destination), address());
    key(out, r#","source":"#, frame.and_then(Frame::source), address());
    key(out, r#","monitor":"#, record.monitor(), push_number);
    let letter = frame.and_then(Frame::message_type).map(|it| it.letter());
    key(out, r#","type":"#, letter, quoted(|letter, out| out.push(letter)));
    key(out, r#","length":"#, frame.and_then(Frame::length), push_number);
    key(out, r#","code":"#, record.message(), |message, out| {
        quoted(Message::push_code)(message, out);
        if out.ends_with(r#""""#) {
            out.replace_range(out.len() - 2.., "null");
        }
    });
    key(out, r#","name":"#, record.name(), push_name);
    out.push_str(r#","summary":"#);
    push_string(out, |out| record.push_summary(out));
    out.push_str(r#","fields":{"#);
    record.for_each_field(|field| push_field(&field, record, out));
    close(out, '}');
    key(out, r#","bcc":"#, record.bcc(), push_bcc);
    if let Body::Notice { about, .. } = record.body {
        key(out, r#","about":"#, about, push_number);
    }
}

fn push_field(field: &FieldValue, record: &Record<'_>, out: &mut String) {
    push_name(field.name, out);
    out.push_str(r#":{"value":"#);
    match &field.value {
        Value::Number(number) => push_number(*number, out),
        other => out.push_str(&json::to_string(other)),
    }
    let (start, mut has_text) = (out.len(), false);
    out.push_str(r#","text":"#);
    push_string(out, |out| has_text = field.push_text(out));
    if !has_text {
        out.truncate(start);
    }
    if let Some(caveat) = record.message().and_then(|message| message.caveat(field)) {
        out.push_str(r#","caveat":"#);
        push_string(out, |out| out.push_str(&caveat));
    }
    out.push_str("},");
}

fn push_bcc(bcc: Bcc, out: &mut String) {
    key(out, r#"{"received":"#, bcc.received, push_number);
    key(out, r#","computed":"#, bcc.computed, push_number);
    key(out, r#","valid":"#, bcc.valid, |is_valid, out| match is_valid {
        true => out.push_str("true"),
        false => out.push_str("false"),
    });
    out.push('}');
}

fn push_finding(finding: &Finding, record: &Record<'_>, out: &mut String) {
    key(out, r#"{"code":"#, Some(finding.code.name()), push_name);
    key(out, r#","severity":"#, Some(finding.code.severity().name()), push_name);
    out.push_str(r#","message":"#);
    push_string(out, |out| out.push_str(&finding.message));
    if let Some(fix) = &finding.fix {
        key(out, r#","fix":"#, Some(&*record.hex_of(fix)), push_name);
    }
    out.push_str("},");
}

/// The last key, and the end of the line.
fn push_hex(record: &Record<'_>, out: &mut String) {
    let bytes = Some(record.bytes()).filter(|_| !matches!(record.body, Body::Notice { .. }));
    key(out, r#","hex":"#, bytes, quoted(|bytes, out| record.mask().push_hex(bytes, out)));
    out.push_str("}\n");
}
