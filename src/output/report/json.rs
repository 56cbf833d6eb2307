//! The diagnosis for scripts: one JSON object.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::{Report, millis};
use crate::analysis::{Code, Diagnosis, Display};
use crate::output::jsonl::spell;

/// Writes the long lists an item a line, so that they are never all in memory.
pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let head = json!({
        "source": report.source,
        "complete": report.failure.is_none(),
        "healthy": report.diagnoses.is_empty() && report.counts.frames > 0,
        "packets": report.totals.packets,
        "lines": report.totals.lines,
        "dropped_packets": report.totals.drops,
        "frames": report.counts.frames,
        "noise_bytes": report.counts.noise_bytes,
        "streams": report.counts.streams,
        "first_time": report.span.map(|span| span.0.to_string()),
        "last_time": report.span.map(|span| span.1.to_string()),
        "findings": counts(report.counts.findings()),
    });
    writeln!(out, "{{")?;
    for (key, value) in head.as_object().into_iter().flatten() {
        writeln!(out, "  \"{key}\": {},", spell(value))?;
    }
    list("diagnoses", report.diagnoses.iter().map(diagnosis), out)?;
    writeln!(out, ",")?;
    list("displays", report.displays.iter().map(|(_, it)| display(it)), out)?;
    writeln!(out, "\n}}")
}

fn list(key: &str, items: impl Iterator<Item = Value>, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "  \"{key}\": [")?;
    let mut is_empty = true;
    for item in items {
        write!(out, "{}\n    {}", if is_empty { "" } else { "," }, spell(&item))?;
        is_empty = false;
    }
    write!(out, "{}]", if is_empty { "" } else { "\n  " })
}

fn counts(findings: impl Iterator<Item = (Code, u64)>) -> Map<String, Value> {
    findings.map(|(code, count)| (code.name().to_owned(), count.into())).collect()
}

fn diagnosis(diagnosis: &Diagnosis) -> Value {
    json!({
        "code": diagnosis.cause.name(),
        "severity": diagnosis.severity.name(),
        "title": diagnosis.title,
        "displays": diagnosis.displays,
        "findings": counts(diagnosis.findings.iter().copied()),
        "frames": diagnosis.frames,
        "evidence": diagnosis.evidence,
        "reason": diagnosis.reason,
        "advice": diagnosis.advice,
        "fix": diagnosis.fix,
    })
}

fn display(display: &Display) -> Value {
    let latency = |percent| display.latencies.percentile(percent).map(millis);
    json!({
        "device": display.stream.device.name(),
        "stream": display.stream.name,
        "monitor": display.address.monitor(),
        "model": display.model,
        "serial": display.serial,
        "power": display.power(),
        "input": display.input(),
        "requests": display.requests,
        "answered": display.answered,
        "unanswered": display.unanswered,
        "null_replies": display.nulls,
        "latency_median_ms": latency(50),
        "latency_p95_ms": latency(95),
    })
}
