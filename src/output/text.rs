//! The listing: a line for each record.

use std::fmt::Write;

use super::cache::{PerFrame, PerSecond, PerStream};
use super::numbers::{push_aligned, push_spaces};
use super::writer::LineFormat;
use super::{Palette, TextOptions, tree};
use crate::analysis::{Body, Finding, Record, Severity};
use crate::event::Transport;
use crate::protocol::Direction;
use crate::text::{printable, push_number, pushed, width_of};
use crate::time::{DAY, Time};

const NUMBER_WIDTH: usize = 6;
const TIME_WIDTH: usize = 12;
const ADDRESS_WIDTH: usize = 5;
const SUMMARY_WIDTH: usize = 34;
/// The indent of the lines that `-v` adds.
const INDENT: &str = "         ";

#[derive(Default)]
pub struct TextListing {
    options: TextOptions,
    times: PerSecond,
    /// The name of each stream's device, with its width.
    devices: PerStream<(String, usize)>,
    /// The direction, address and summary, with the padding that the summary needs.
    frames: PerFrame,
    /// Columns only ever grow, so that the listing needs no look ahead.
    device_width: usize,
    /// The latest time, in the zone that is shown.
    latest: Option<Time>,
}

impl TextListing {
    pub fn new(options: TextOptions) -> Self {
        Self { options, ..Self::default() }
    }

    /// The listing streams, so it cannot know beforehand whether its times need dates.
    #[cold]
    fn change_of_day(&self, earlier: Time, time: Time, line: &mut String) {
        let times = &self.options.times;
        if let Some((above, below)) = times.day(earlier).zip(times.day(time)) {
            let text = format!("------  {above} above, {below} below");
            _ = writeln!(line, "{}", self.options.palette.strong(&text));
        }
    }
}

impl LineFormat for TextListing {
    fn misses(&self) -> u64 {
        self.frames.misses()
    }

    fn push(&mut self, record: &Record<'_>, line: &mut String) {
        let palette = self.options.palette;
        let time = record.at.time.map(|time| self.options.times.local(time));
        if let Some((time, earlier)) =
            time.and_then(|time| Some((time, self.latest.replace(time)?)))
            && !self.times.has(time)
            && time.nanos.div_euclid(DAY) != earlier.nanos.div_euclid(DAY)
        {
            self.change_of_day(earlier, time, line);
        }
        push_aligned(record.n, NUMBER_WIDTH, line);
        match time {
            Some(time) => {
                let format = |time: Time| format!("  {:>TIME_WIDTH$}", time.brief().to_string());
                self.times.push(time, format, line);
            }
            None if self.latest.is_some() => push_spaces(2 + TIME_WIDTH, line),
            None => {}
        }
        let (device, width) = self.devices.get(record, || {
            let name = printable(record.stream.device.name());
            let width = width_of(&name);
            // Leave room for the longer names that usually follow.
            let room = match record.stream.transport {
                Transport::Serial if name == "serial" => 0,
                Transport::Serial => 14,
                _ => width + 1,
            };
            if self.device_width == 0 {
                self.device_width = room;
            }
            self.device_width = self.device_width.max(width);
            (format!("  {}", palette.faint(&name)), width)
        });
        line.push_str(device);
        push_spaces(self.device_width - width, line);

        let (meaning, padding) = self.frames.get(record, |out| push_meaning(record, palette, out));
        line.push_str(meaning);
        let is_notice = matches!(record.body, Body::Notice { .. });
        if record.reply_to.is_some() || !(record.findings.is_empty() || is_notice) {
            push_spaces(padding, line);
        }
        push_pairing(record, line);
        for finding in record.findings.iter().skip(is_notice.into()) {
            let is_brief =
                self.options.verbose || is_notice || finding.code.severity() == Severity::Info;
            line.push_str("  ");
            push_finding(finding, !is_brief, palette, line);
        }
        line.push('\n');
        if self.options.verbose && !is_notice {
            push_details(record, palette, line);
        }
    }
}

/// Appends the direction, the address and the summary, and gives the padding that may follow.
fn push_meaning(record: &Record<'_>, palette: Palette, out: &mut String) -> usize {
    let start = |arrow: &str, out: &mut String| {
        out.push_str(arrow);
        let end = out.len() + ADDRESS_WIDTH + 1;
        record.address().into_iter().for_each(|address| address.push_brief(out));
        push_spaces(end - out.len(), out);
    };
    let mut width = 0;
    let mut line = |arrow, out: &mut String| {
        start(arrow, out);
        let summary = out.len();
        record.push_summary(out);
        width = width_of(&out[summary..]);
    };
    out.push(' ');
    match (record.direction(), record.findings) {
        (Some(Direction::Request), _) => palette.push_request(out, |out| line("-> ", out)),
        (Some(Direction::Reply), _) => line("<- ", out),
        (None, [first, ..]) if record.bytes().is_empty() => {
            start("!! ", out);
            push_finding(first, true, palette, out);
        }
        (None, _) => line("?? ", out),
    }
    SUMMARY_WIDTH.saturating_sub(width)
}

/// `48.0 ms after #5`.
#[inline]
fn push_pairing(record: &Record<'_>, line: &mut String) {
    let Some(request) = record.reply_to else { return };
    match request.latency_micros().map(|micros| (micros + 50) / 100) {
        Some(tenths) => {
            push_aligned(tenths / 10, 5, line);
            line.push('.');
            push_number(tenths % 10, line);
            line.push_str(" ms after #");
        }
        None => line.push_str("  answers #"),
    }
    push_number(request.n, line);
}

/// `[error bad-bcc] The BCC is 37; computed 69`.
pub fn format_finding(finding: &Finding, with_message: bool, palette: Palette) -> String {
    pushed(|out| push_finding(finding, with_message, palette, out))
}

fn push_finding(finding: &Finding, with_message: bool, palette: Palette, out: &mut String) {
    let severity = finding.code.severity();
    palette.push_severity(severity, out, |out| {
        out.extend(["[", severity.name(), " ", finding.code.name(), "]"]);
    });
    if with_message {
        out.push(' ');
        out.push_str(&printable(&finding.message));
    }
}

fn push_details(record: &Record<'_>, palette: Palette, line: &mut String) {
    use crate::protocol::FramePart::{Delimiter, Etx, Reserved, Soh, Stx};
    let mut add = |label: &str, text: &str| {
        _ = writeln!(line, "{INDENT}{} {text}", palette.faint(&format!("{label:<13}")))
    };
    add("bytes", &record.hex());
    let constants = [Soh, Reserved, Stx, Etx, Delimiter].map(tree::RowKind::Framing);
    for row in tree::rows(record).iter().filter(|row| !constants.contains(&row.kind)) {
        add(row.label, &row.text);
    }
    for finding in record.findings {
        add("finding", &format_finding(finding, true, palette));
    }
    if let Some(fix) = record.findings.iter().find_map(|finding| finding.fix.as_ref()) {
        add("corrected", &palette.good(&record.hex_of(fix)));
    }
}
