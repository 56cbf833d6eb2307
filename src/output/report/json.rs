//! The diagnosis for scripts: one JSON object.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::document::write_document;
use super::summary::Report;
use crate::analysis::{Code, Display, DisplayId, Severity};
use crate::diagnosis::{ControllerSummary, Diagnosis};
use crate::time::Time;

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
    controllers: Vec<ControllerJson>,
    #[serde(serialize_with = "displays")]
    displays: &'a Report<'a>,
}

#[derive(Serialize)]
struct ControllerJson {
    controller: String,
    requests: u64,
    commands: u64,
    first_time: Option<String>,
    last_time: Option<String>,
}

#[derive(Serialize)]
struct DiagnosisJson<'a> {
    code: &'static str,
    severity: &'static str,
    title: &'a str,
    began: Option<String>,
    ended: Option<String>,
    ongoing: bool,
    displays: &'a [String],
    controllers: Vec<String>,
    #[serde(serialize_with = "counts")]
    findings: &'a [(Code, u64)],
    frames: &'a [u64],
    evidence: &'a str,
    reason: &'a str,
    advice: &'a str,
    fix: Option<&'a str>,
}

#[derive(Serialize)]
pub(super) struct DisplayJson<'a> {
    device: &'a str,
    stream: &'a str,
    monitor: Option<u8>,
    model: Option<&'a str>,
    family: Option<&'static str>,
    serial: Option<&'a str>,
    power: Option<Cow<'static, str>>,
    input: Option<Cow<'static, str>>,
    contact: Option<&'static str>,
    last_heard: Option<String>,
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
        healthy: report.severity() <= Some(Severity::Info) && report.counts.frames > 0,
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
        controllers: report.controllers.iter().map(controller).collect(),
        displays: report,
    };
    write_document(&report, out)
}

fn counts<S: Serializer>(findings: &[(Code, u64)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(findings.iter().map(|(code, count)| (code.name(), count)))
}

fn diagnosis(diagnosis: &Diagnosis) -> DiagnosisJson<'_> {
    DiagnosisJson {
        code: diagnosis.fault.name(),
        severity: diagnosis.severity.name(),
        title: &diagnosis.title,
        began: stamp(diagnosis.began),
        ended: stamp(diagnosis.ended),
        ongoing: diagnosis.is_ongoing,
        displays: &diagnosis.displays,
        controllers: diagnosis.controllers.iter().map(ToString::to_string).collect(),
        findings: &diagnosis.findings,
        frames: &diagnosis.frames,
        evidence: &diagnosis.evidence,
        reason: &diagnosis.reason,
        advice: &diagnosis.advice,
        fix: diagnosis.fix.as_deref(),
    }
}

fn controller(summary: &ControllerSummary) -> ControllerJson {
    ControllerJson {
        controller: summary.controller.to_string(),
        requests: summary.requests,
        commands: summary.commands,
        first_time: stamp(summary.first),
        last_time: stamp(summary.last),
    }
}

fn stamp(time: Option<Time>) -> Option<String> {
    time.map(|time| time.to_string())
}

/// Converts one display at a time, because there may be thousands.
fn displays<S: Serializer>(report: &Report<'_>, out: S) -> Result<S::Ok, S::Error> {
    out.collect_seq(
        report.displays.iter().map(|&(id, display)| DisplayJson::of(report, id, display)),
    )
}

impl<'a> DisplayJson<'a> {
    pub fn of(report: &Report<'_>, id: DisplayId, display: &'a Display) -> Self {
        let is_lost = report.lost.contains(&id);
        let latency =
            |percent| Some(display.latencies.percentile(percent)?.as_micros() as f64 / 1e3);
        Self {
            device: display.stream.device.name(),
            stream: &display.stream.name,
            monitor: display.address.monitor(),
            model: display.model.as_deref(),
            family: display.read_as.family().map(|it| it.name),
            serial: display.serial.as_deref(),
            power: display.power().filter(|_| !is_lost),
            input: display.input().filter(|_| !is_lost),
            contact: match display.replies {
                0 => report.never_answered(id, display).then_some("never"),
                _ if is_lost => Some("lost"),
                _ => Some("answering"),
            },
            last_heard: stamp(display.last_heard),
            requests: display.requests,
            answered: display.answered,
            unanswered: display.unanswered,
            null_replies: display.nulls,
            latency_median_ms: latency(50),
            latency_p95_ms: latency(95),
        }
    }
}
