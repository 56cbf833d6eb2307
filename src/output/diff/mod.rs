//! The differences between two captures, as text or as JSON.

mod change;
mod json;

use std::io::{self, Write};

use crate::analysis::Severity;
use crate::diff::{Change, Comparison, LatencyShift};
use crate::output::Palette;
use crate::protocol::{Address, Frame, Mask, Message, Secrets};
use crate::text::{counted, printable};
use crate::time::format_duration;
use crate::transcript::{Occurrences, Target, Transcript};
use change::{ExchangeRef, change_name, sides};

/// The text lists this many exchanges, unless all are asked for.
const MAX_LISTED: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum DiffFormat {
    #[default]
    Text,
    Json,
}

pub struct DiffReport<'a> {
    pub comparison: &'a Comparison<'a>,
    /// The names of the old and the new side.
    pub names: [&'a str; 2],
    pub palette: Palette,
    pub secrets: Secrets,
    pub lists_all: bool,
}

impl<'a> DiffReport<'a> {
    pub fn write(&self, format: DiffFormat, out: &mut dyn Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        match format {
            DiffFormat::Text => self.text(&mut out)?,
            DiffFormat::Json => {
                json::write_comparison(self.comparison, self.names, self.secrets, &mut out)?
            }
        }
        out.flush()
    }

    fn text(&self, out: &mut dyn Write) -> io::Result<()> {
        let (found, palette) = (self.comparison, self.palette);
        let listed = if self.lists_all { usize::MAX } else { MAX_LISTED };
        let changes = found.displays.iter().flat_map(|display| {
            display.changes.iter().enumerate().map(move |(index, &change)| (display, index, change))
        });
        for (display, index, change) in changes.take(listed) {
            if index == 0 {
                writeln!(out, "{}", palette.strong(&printable(&heading(display.targets))))?;
            }
            self.write_change(change, out)?;
        }
        if let Some(more @ 1..) = found.changes().count().checked_sub(listed) {
            writeln!(out, "  ... and {more} more. --all lists them")?;
        }
        for finding in &found.new_findings {
            let word = palette.severity(finding.code.severity(), "new finding");
            writeln!(out, "{word} {}", describe_finding(finding, "new"))?;
        }
        for LatencyShift { target, old, new, replies } in &found.shifts {
            let (old, new) = (format_duration(*old), format_duration(*new));
            let word = palette.severity(Severity::Warning, "latency");
            let target = printable(&target.to_string()).into_owned();
            writeln!(
                out,
                "{word} of {target}: the median of {replies} replies went from {old} to {new}"
            )?;
        }
        for finding in &found.resolved {
            let word = palette.good("no longer found");
            writeln!(out, "{word} {}", describe_finding(finding, "old"))?;
        }
        writeln!(out, "{}", palette.strong(&self.conclusion()))
    }

    fn write_change(&self, change: Change<'a>, out: &mut dyn Write) -> io::Result<()> {
        let (word, sides) = (change_name(change), sides(self.comparison, change));
        let request = sides.iter().flatten().map(|it| it.request()).next().unwrap_or_default();
        let word = self.palette.severity(Severity::Warning, &format!("{word:<7}"));
        writeln!(out, "  {word}  {request}")?;
        let mut replies =
            sides.map(|side| side.map(|it| it.replies(|_, message| message.summary())));
        // A summary leaves out the minor fields, so it may not show the difference.
        if replies[0] == replies[1] {
            replies = sides.map(|side| {
                side.map(|it| {
                    it.replies(|frame, message| self.summary_with_payload(frame, message))
                })
            });
        }
        for ((label, side), replies) in ["old", "new"].into_iter().zip(sides).zip(replies) {
            let Some((ExchangeRef(_, exchange), replies)) = side.zip(replies) else { continue };
            let place = self.palette.faint(&format!("{label} #{:<6}", exchange.n));
            write!(out, "           {place} {replies}")?;
            for code in exchange.findings.faults() {
                let tag = format!("[{}]", code.name());
                write!(out, "  {}", self.palette.severity(code.severity(), &tag))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn summary_with_payload(&self, frame: &Frame<'_>, message: &Message<'_>) -> String {
        let payload =
            Mask::find(frame.bytes(), self.secrets).text(frame.bytes(), frame.payload_range());
        let source = frame.display().map_or(String::new(), |it| format!(" from {it}"));
        format!("{} (payload {payload}{source})", message.summary())
    }

    /// "2 differences: 1 changed, 1 added. 40 exchanges are the same".
    fn conclusion(&self) -> String {
        let found = self.comparison;
        let verb = if found.same == 1 { "is" } else { "are" };
        let same = format!("{} {verb} the same", counted(found.same, "exchange"));
        if found.differences() == 0 {
            return format!("No differences: {same}");
        }
        let count = |name| found.changes().filter(|&it| change_name(it) == name).count();
        let changes = ["changed", "added", "missing"].map(|name| (name, count(name)));
        let changes = changes.into_iter().filter(|it| it.1 > 0);
        let others =
            [(found.new_findings.len(), "new finding"), (found.shifts.len(), "latency shift")];
        let others = others.into_iter().filter(|it| it.0 > 0).map(|it| counted(it.0, it.1));
        let kinds: Vec<_> =
            changes.map(|(word, count)| format!("{count} {word}")).chain(others).collect();
        format!("{}: {}. {same}", counted(found.differences(), "difference"), kinds.join(", "))
    }
}

/// Lists the requests of `transcript`: what a replay of it would send.
pub fn write_requests(
    transcript: &Transcript,
    format: DiffFormat,
    secrets: Secrets,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    let requests = transcript.exchanges.iter().filter_map(|it| {
        Some((it.n, transcript.frame(it.request?), transcript.message(it.request?)))
    });
    match format {
        DiffFormat::Text => {
            for (n, request, message) in requests {
                let address = request.display().map(Address::brief).unwrap_or_default();
                let (summary, bytes) = (message.summary(), request.bytes());
                let hex = Mask::find(bytes, secrets).hex(bytes);
                writeln!(out, "{n:>6} -> {address:<5} {summary:<34} {hex}")?;
            }
        }
        DiffFormat::Json => json::write_requests(requests, secrets, &mut out)?,
    }
    out.flush()
}

/// "192.0.2.20:7142 monitor 1, now on COM3".
fn heading(targets: [Option<&Target>; 2]) -> String {
    match targets {
        [Some(old), Some(new)] if old.device != new.device => {
            format!("{old}, now on {}", new.device.name())
        }
        [Some(old), Some(_)] => old.to_string(),
        [Some(old), None] => format!("{old}, only in the old capture"),
        [None, new] => new.map(|new| format!("{new}, only in the new capture")).unwrap_or_default(),
    }
}

fn describe_finding(finding: &Occurrences, side: &str) -> String {
    let (code, times) = (finding.code, counted(finding.count, "time"));
    format!("{}: {}, {times} from {side} #{}", code.name(), code.title(), finding.first)
}
