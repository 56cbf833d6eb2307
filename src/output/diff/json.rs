//! A comparison, or the requests of a replay, as one JSON object.

use std::cell::RefCell;
use std::io::{self, Write};
use std::time::Duration;

use serde::{Serialize, Serializer};

use super::change::{ExchangeRef, change_name, sides};
use crate::diff::Comparison;
use crate::output::json;
use crate::protocol::{Address, Frame, Mask, Message, Secrets};
use crate::transcript::{Occurrences, Transcript};

#[derive(Serialize)]
struct ComparisonJson<'a> {
    old: CaptureJson<'a>,
    new: CaptureJson<'a>,
    same: usize,
    count: usize,
    minimal: bool,
    resolved: Vec<DifferenceJson>,
    differences: LazyList<'a, DifferenceJson>,
}

#[derive(Serialize)]
struct CaptureJson<'a> {
    name: &'a str,
    exchanges: usize,
}

type Word = &'static str;

#[derive(Serialize)]
#[serde(untagged)]
enum DifferenceJson {
    Change {
        kind: Word,
        monitor: Option<u8>,
        name: Option<Word>,
        old: Option<Box<ExchangeJson>>,
        new: Option<Box<ExchangeJson>>,
    },
    Finding {
        kind: Word,
        code: Word,
        severity: Word,
        count: u64,
        first: u64,
    },
    Latency {
        kind: Word,
        display: String,
        monitor: Option<u8>,
        old_ms: f64,
        new_ms: f64,
        replies: usize,
    },
}

#[derive(Serialize)]
struct ExchangeJson {
    n: u64,
    display: String,
    request: Option<BytesJson>,
    replies: Vec<BytesJson>,
    findings: Vec<Word>,
}

#[derive(Serialize)]
struct BytesJson {
    summary: String,
    hex: String,
}

#[derive(Serialize)]
struct RequestsJson<'a> {
    requests: LazyList<'a, RequestJson>,
}

#[derive(Serialize)]
struct RequestJson {
    n: u64,
    request: BytesJson,
}

/// A list that is made item by item as it is written, because it can be as long as a capture.
struct LazyList<'a, T>(RefCell<&'a mut dyn Iterator<Item = T>>);

impl<T: Serialize> Serialize for LazyList<'_, T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_seq(&mut *self.0.borrow_mut())
    }
}

pub fn write_comparison(
    found: &Comparison<'_>,
    names: [&str; 2],
    secrets: Secrets,
    out: &mut dyn Write,
) -> io::Result<()> {
    let changes = found.changes().map(|change| {
        let sides = sides(found, change);
        let first = sides[0].or(sides[1]);
        let [old, new] = sides.map(|side| Some(Box::new(exchange(side?, secrets))));
        let (monitor, name) =
            (first.and_then(|it| it.address()?.monitor()), first.and_then(ExchangeRef::name));
        DifferenceJson::Change { kind: change_name(change), monitor, name, old, new }
    });
    let findings = found.new_findings.iter().map(|it| finding("finding", it));
    let millis = |span: Duration| span.as_micros() as f64 / 1000.0;
    let shifts = found.shifts.iter().map(|shift| DifferenceJson::Latency {
        kind: "latency",
        display: shift.target.to_string(),
        monitor: shift.target.address.and_then(Address::monitor),
        old_ms: millis(shift.old),
        new_ms: millis(shift.new),
        replies: shift.replies,
    });
    let capture = |name, it: &Transcript| CaptureJson { name, exchanges: it.exchanges.len() };
    let mut differences = changes.chain(findings).chain(shifts);
    let report = ComparisonJson {
        old: capture(names[0], found.old),
        new: capture(names[1], found.new),
        same: found.same,
        count: found.differences(),
        minimal: found.is_minimal,
        resolved: found.resolved.iter().map(|it| finding("resolved", it)).collect(),
        differences: LazyList(RefCell::new(&mut differences)),
    };
    json::write(&report, 1, &mut *out)?;
    writeln!(out)
}

pub fn write_requests<'a>(
    requests: impl Iterator<Item = (u64, Frame<'a>, Message<'a>)>,
    secrets: Secrets,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut items =
        requests.map(|(n, it, message)| RequestJson { n, request: frame(&it, &message, secrets) });
    json::write(&RequestsJson { requests: LazyList(RefCell::new(&mut items)) }, 0, &mut *out)?;
    writeln!(out)
}

fn exchange(ExchangeRef(transcript, exchange): ExchangeRef<'_>, secrets: Secrets) -> ExchangeJson {
    let frame = |id| frame(&transcript.frame(id), &transcript.message(id), secrets);
    ExchangeJson {
        n: exchange.n,
        display: transcript.target(exchange).to_string(),
        request: exchange.request.map(frame),
        replies: exchange.replies.iter().map(|it| frame(it.frame)).collect(),
        findings: exchange.findings.faults().map(|code| code.name()).collect(),
    }
}

fn frame(frame: &Frame<'_>, message: &Message<'_>, secrets: Secrets) -> BytesJson {
    let hex = Mask::find(frame.bytes(), secrets).hex(frame.bytes());
    BytesJson { summary: message.summary(), hex }
}

fn finding(kind: Word, &Occurrences { code, count, first }: &Occurrences) -> DifferenceJson {
    DifferenceJson::Finding {
        kind,
        code: code.name(),
        severity: code.severity().name(),
        count,
        first,
    }
}
