//! The listing: a line for each record.

use std::io::Write;

use unicode_width::UnicodeWidthStr;

use super::cache::{PerSecond, PerStream};
use super::writer::LineFormat;
use super::{Palette, TextOptions, numbers, tree};
use crate::analysis::{Body, Finding, Record, Severity};
use crate::event::Transport;
use crate::protocol::{Direction, FrameCache};
use crate::text::printable;
use crate::time::{DAY, Time};

const NUMBER_WIDTH: usize = 6;
const TIME_WIDTH: usize = 12;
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
    frames: FrameCache<(String, usize)>,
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
    fn change_of_day(&self, earlier: Time, time: Time, line: &mut Vec<u8>) {
        let times = &self.options.times;
        if let Some((above, below)) = times.day(earlier).zip(times.day(time)) {
            let text = format!("------  {above} above, {below} below");
            _ = writeln!(line, "{}", self.options.palette.strong(&text));
        }
    }
}

impl LineFormat for TextListing {
    #[inline]
    fn append(&mut self, record: &Record<'_>, line: &mut Vec<u8>) {
        let palette = self.options.palette;
        let time = record.at.time.map(|time| self.options.times.local(time));
        if let Some((time, earlier)) =
            time.and_then(|time| Some((time, self.latest.replace(time)?)))
            && time.nanos.div_euclid(DAY) != earlier.nanos.div_euclid(DAY)
        {
            self.change_of_day(earlier, time, line);
        }
        numbers::aligned(record.n, NUMBER_WIDTH, line);
        match time {
            Some(time) => {
                let format = |time: Time| format!("  {:>TIME_WIDTH$}", time.brief().to_string());
                self.times.append(time, format, line);
            }
            None if self.latest.is_some() => numbers::spaces(2 + TIME_WIDTH, line),
            None => {}
        }
        let (device, width) = self.devices.get(record, || {
            let name = printable(record.stream.device.name());
            // Leave room for the longer names that usually follow.
            let room = match record.stream.transport {
                Transport::Serial if name == "serial" => 0,
                Transport::Serial => 14,
                _ => name.width() + 1,
            };
            if self.device_width == 0 {
                self.device_width = room;
            }
            self.device_width = self.device_width.max(name.width());
            (format!("  {}", palette.faint(&name)), name.width())
        });
        line.extend_from_slice(device.as_bytes());
        numbers::spaces(self.device_width - width, line);

        let (meaning, padding) =
            &*self.frames.get_or_insert_with(record.cache_key(), || meaning(record, palette));
        line.extend_from_slice(meaning.as_bytes());
        let is_notice = matches!(record.body, Body::Notice { .. });
        if record.reply_to.is_some() || !(record.findings.is_empty() || is_notice) {
            numbers::spaces(*padding, line);
        }
        pairing(record, line);
        for finding in record.findings.iter().skip(is_notice.into()) {
            let is_brief =
                self.options.verbose || is_notice || finding.code.severity() == Severity::Info;
            _ = write!(line, "  {}", format_finding(finding, !is_brief, palette));
        }
        line.push(b'\n');
        if self.options.verbose && !is_notice {
            details(record, palette, line);
        }
    }
}

fn meaning(record: &Record<'_>, palette: Palette) -> (String, usize) {
    let address = record.address().map(|address| address.brief()).unwrap_or_default();
    let summary = record.summary();
    let text = match (record.direction(), record.findings) {
        (Some(Direction::Request), _) => palette.request(&format!("-> {address:<5} {summary}")),
        (Some(Direction::Reply), _) => format!("<- {address:<5} {summary}"),
        (None, [first, ..]) if record.bytes().is_empty() => {
            format!("!! {address:<5} {}", format_finding(first, true, palette))
        }
        (None, _) => format!("?? {address:<5} {summary}"),
    };
    (format!(" {text}"), SUMMARY_WIDTH.saturating_sub(summary.width()))
}

/// `48.0 ms after #5`.
#[inline]
fn pairing(record: &Record<'_>, line: &mut Vec<u8>) {
    let Some(request) = record.reply_to else { return };
    match request.latency_micros().map(|micros| (micros + 50) / 100) {
        Some(tenths) => {
            numbers::aligned(tenths / 10, 5, line);
            line.extend_from_slice(&[b'.', b'0' + (tenths % 10) as u8]);
            line.extend_from_slice(b" ms after #");
        }
        None => line.extend_from_slice(b"  answers #"),
    }
    numbers::integer(request.n, line);
}

/// `[error bad-bcc] The BCC is 37; computed 69`.
pub fn format_finding(finding: &Finding, with_message: bool, palette: Palette) -> String {
    let severity = finding.code.severity();
    let tag = palette.severity(severity, &format!("[{} {}]", severity.name(), finding.code.name()));
    if with_message { format!("{tag} {}", printable(&finding.message)) } else { tag }
}

fn details(record: &Record<'_>, palette: Palette, line: &mut Vec<u8>) {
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
