//! The diagnosis for scripts: one JSON object.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::document::write_document;
use super::summary::Report;
use crate::analysis::{Code, Display, DisplayId};
use crate::diagnosis::Diagnosis;

#[derive(Serialize)]
struct ReportJson<'a> {
    source: &'a str,
    complete: bool,
    healthy: bool,
    packets: u64,
    lines: u64,
    dropped_packets: u64,
    frames: u64,
    noise_bytes: u64,
    streams: u64,
    first_time: Option<String>,
    last_time: Option<String>,
    #[serde(serialize_with = "counts")]
    findings: &'a [(Code, u64)],
    diagnoses: Vec<DiagnosisJson<'a>>,
    #[serde(serialize_with = "displays")]
    displays: &'a [(DisplayId, &'a Display)],
}

#[derive(Serialize)]
struct DiagnosisJson<'a> {
    code: &'static str,
    severity: &'static str,
    title: &'a str,
    displays: &'a [String],
    #[serde(serialize_with = "counts")]
    findings: &'a [(Code, u64)],
    frames: &'a [u64],
    evidence: &'a str,
    reason: &'a str,
    advice: &'a str,
    fix: Option<&'a str>,
}

#[derive(Serialize)]
struct DisplayJson<'a> {
    device: &'a str,
    stream: &'a str,
    monitor: Option<u8>,
    model: Option<&'a str>,
    serial: Option<&'a str>,
    power: Option<Cow<'static, str>>,
    input: Option<Cow<'static, str>>,
    requests: u64,
    answered: u64,
    unanswered: u64,
    null_replies: u64,
    latency_median_ms: Option<f64>,
    latency_p95_ms: Option<f64>,
}

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let report = ReportJson {
        source: &report.source,
        complete: report.is_complete,
        healthy: report.diagnoses.is_empty() && report.counts.frames > 0,
        packets: report.totals.packets,
        lines: report.totals.lines,
        dropped_packets: report.totals.drops,
        frames: report.counts.frames,
        noise_bytes: report.counts.noise_bytes,
        streams: report.counts.streams,
        first_time: report.span.map(|span| span.0.to_string()),
        last_time: report.span.map(|span| span.1.to_string()),
        findings: &report.findings.iter().collect::<Vec<_>>(),
        diagnoses: report.diagnoses.iter().map(diagnosis).collect(),
        displays: &report.displays,
    };
    write_document(&report, out)
}

fn counts<S: Serializer>(findings: &[(Code, u64)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(findings.iter().map(|(code, count)| (code.name(), count)))
}

fn diagnosis(diagnosis: &Diagnosis) -> DiagnosisJson<'_> {
    DiagnosisJson {
        code: diagnosis.cause.name(),
        severity: diagnosis.severity.name(),
        title: &diagnosis.title,
        displays: &diagnosis.displays,
        findings: &diagnosis.findings,
        frames: &diagnosis.frames,
        evidence: &diagnosis.evidence,
        reason: &diagnosis.reason,
        advice: &diagnosis.advice,
        fix: diagnosis.fix.as_deref(),
    }
}

/// Converts one display at a time, because there may be thousands.
fn displays<S: Serializer>(list: &[(DisplayId, &Display)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(list.iter().map(|(_, display)| {
        let latency =
            |percent| Some(display.latencies.percentile(percent)?.as_micros() as f64 / 1e3);
        DisplayJson {
            device: display.stream.device.name(),
            stream: &display.stream.name,
            monitor: display.address.monitor(),
            model: display.model.as_deref(),
            serial: display.serial.as_deref(),
            power: display.power(),
            input: display.input(),
            requests: display.requests,
            answered: display.answered,
            unanswered: display.unanswered,
            null_replies: display.nulls,
            latency_median_ms: latency(50),
            latency_p95_ms: latency(95),
        }
    }))
}
