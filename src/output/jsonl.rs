//! A JSON object on each line. Every record has the same keys; a notice also has `about`.

use std::borrow::Cow;
use std::io::Write;

use serde::{Serialize, Serializer};

use super::cache::{PerSecond, PerStream};
use super::writer::LineFormat;
use super::{json, numbers};
use crate::analysis::{Bcc, Body, Record};
use crate::event::{Origin, StreamId};
use crate::protocol::{FrameCache, Value};

#[derive(Default)]
pub struct JsonLines {
    times: PerSecond,
    streams: PerStream<String>,
    /// The keys from `direction` to `bcc`, and the end of the line from `hex` on.
    frames: FrameCache<(String, String)>,
}

impl LineFormat for JsonLines {
    #[inline]
    fn append(&mut self, record: &Record<'_>, line: &mut Vec<u8>) {
        line.extend_from_slice(b"{\"n\":");
        numbers::integer(record.n, line);
        match record.body {
            Body::Frame { .. } => line.extend_from_slice(b",\"kind\":\"frame\",\"time\":"),
            _ => _ = write!(line, ",\"kind\":\"{}\",\"time\":", record.kind()),
        }
        match record.at.time {
            Some(time) => self.times.append(time, |time| format!("\"{time}\""), line),
            None => line.extend_from_slice(b"null"),
        }
        let (key, place): (&[u8], _) = match record.at.origin {
            Origin::Packet(packet) => (b",\"origin\":{\"packet\":", packet),
            Origin::Line(number) => (b",\"origin\":{\"line\":", number),
            Origin::Offset(offset) => (b",\"origin\":{\"offset\":", offset),
        };
        line.extend_from_slice(key);
        numbers::integer(place, line);
        if record.at.file > 0 {
            line.extend_from_slice(b",\"file\":");
            numbers::integer(u64::from(record.at.file) + 1, line);
        }
        let stream = || format!("}},\"stream\":{},", json::to_string(&record.stream.name));
        line.extend_from_slice(self.streams.get(record, stream).as_bytes());

        let (meaning, hex) =
            &*self.frames.get_or_insert_with(record.cache_key(), || (meaning(record), hex(record)));
        line.extend_from_slice(meaning.as_bytes());
        pairing(record, line);
        match record.findings {
            [] => line.extend_from_slice(b",\"findings\":[]"),
            _ => _ = write!(line, ",\"findings\":{}", findings(record)),
        }
        line.extend_from_slice(hex.as_bytes());
    }
}

/// The JSON object of one record, without the line end.
pub fn json_line(record: &Record<'_>) -> String {
    let mut line = Vec::new();
    JsonLines::default().append(&Record { stream_id: StreamId(0), ..*record }, &mut line);
    String::from_utf8_lossy(line.trim_ascii_end()).into_owned()
}

/// The keys that depend only on a record's bytes and its model.
#[derive(Serialize)]
struct FrameJson<'a> {
    direction: Option<&'static str>,
    destination: Option<String>,
    source: Option<String>,
    monitor: Option<u8>,
    r#type: Option<char>,
    length: Option<u8>,
    code: Option<Cow<'static, str>>,
    name: Option<&'static str>,
    summary: String,
    #[serde(serialize_with = "by_name")]
    fields: &'a Record<'a>,
    bcc: Option<Bcc>,
    #[serde(skip_serializing_if = "Option::is_none")]
    about: Option<Option<u64>>,
}

#[derive(Serialize)]
struct FieldJson<'a> {
    value: &'a Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<Cow<'static, str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    caveat: Option<String>,
}

#[derive(Serialize)]
struct FindingJson<'a> {
    code: &'static str,
    severity: &'static str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<String>,
}

fn by_name<S: Serializer>(record: &Record<'_>, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(record.fields().iter().map(|it| {
        let caveat = record.message().and_then(|message| message.caveat(it));
        (it.name, FieldJson { value: &it.value, text: it.text(), caveat })
    }))
}

/// The keys of [`FrameJson`], without the braces around them.
fn meaning(record: &Record<'_>) -> String {
    let frame = record.frame();
    let text = json::to_string(&FrameJson {
        direction: record.direction().map(|direction| direction.name()),
        destination: frame.and_then(|it| it.destination()).map(|it| it.to_string()),
        source: frame.and_then(|it| it.source()).map(|it| it.to_string()),
        monitor: record.monitor(),
        r#type: frame.and_then(|it| it.message_type()).map(|it| it.letter()),
        length: frame.and_then(|it| it.length()),
        code: record.message().and_then(|message| message.code()),
        name: record.name(),
        summary: record.summary(),
        fields: record,
        bcc: record.bcc(),
        about: matches!(record.body, Body::Notice { .. }).then(|| record.about()),
    });
    text.get(1..text.len().saturating_sub(1)).unwrap_or_default().to_owned()
}

#[inline]
fn pairing(record: &Record<'_>, line: &mut Vec<u8>) {
    let Some(request) = record.reply_to else {
        return line.extend_from_slice(b",\"reply_to\":null,\"latency_ms\":null");
    };
    line.extend_from_slice(b",\"reply_to\":");
    numbers::integer(request.n, line);
    line.extend_from_slice(b",\"latency_ms\":");
    match request.latency_micros() {
        Some(micros) => numbers::millis(micros, line),
        None => line.extend_from_slice(b"null"),
    }
}

fn findings(record: &Record<'_>) -> String {
    let objects = record.findings.iter().map(|finding| FindingJson {
        code: finding.code.name(),
        severity: finding.code.severity().name(),
        message: &finding.message,
        fix: finding.fix.as_ref().map(|fix| record.hex_of(fix)),
    });
    json::to_string(&objects.collect::<Vec<_>>())
}

fn hex(record: &Record<'_>) -> String {
    match record.body {
        Body::Notice { .. } => ",\"hex\":null}\n".to_owned(),
        _ => format!(",\"hex\":\"{}\"}}\n", record.hex()),
    }
}
