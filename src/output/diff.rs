//! The differences between two captures, as text or as JSON.

use std::io::{self, Write};
use std::time::Duration;

use serde_json::{Value as Json, json};

use super::Palette;
use super::jsonl::spell;
use crate::analysis::Severity;
use crate::diff::{Change, Comparison, Shift, Tally};
use crate::protocol::{Address, Frame, Mask, Message, Secrets};
use crate::text::counted;
use crate::text::printable;
use crate::time::format_duration;
use crate::transcript::{Exchange, Party, Transcript};

/// The text lists this many exchanges, unless all are asked for.
const MAX_LISTED: usize = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DiffFormat {
    /// A list, display by display
    #[default]
    Text,
    /// One JSON object
    Json,
}

pub struct DiffReport<'a> {
    pub comparison: &'a Comparison<'a>,
    /// The names of the old and the new side.
    pub names: [&'a str; 2],
    pub paint: Palette,
    pub secrets: Secrets,
    pub lists_all: bool,
}

/// An exchange with the transcript that holds its frames.
#[derive(Clone, Copy)]
struct Side<'a>(&'a Transcript, &'a Exchange);

impl<'a> DiffReport<'a> {
    pub fn write(&self, format: DiffFormat, out: impl Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        match format {
            DiffFormat::Text => self.text(&mut out)?,
            DiffFormat::Json => self.json(&mut out)?,
        }
        out.flush()
    }

    /// The word for a change, and its old and new exchange.
    fn sides(&self, change: Change<'a>) -> (&'static str, [Option<Side<'a>>; 2]) {
        let old = |exchange| Some(Side(self.comparison.old, exchange));
        let new = |exchange| Some(Side(self.comparison.new, exchange));
        match change {
            Change::Added(added) => ("added", [None, new(added)]),
            Change::Missing(missing) => ("missing", [old(missing), None]),
            Change::Changed(before, after) => ("changed", [old(before), new(after)]),
        }
    }

    fn text(&self, out: &mut impl Write) -> io::Result<()> {
        let (found, paint) = (self.comparison, self.paint);
        let listed = if self.lists_all { usize::MAX } else { MAX_LISTED };
        let changes = found.displays.iter().flat_map(|display| {
            display.changes.iter().enumerate().map(move |(index, &change)| (display, index, change))
        });
        for (display, index, change) in changes.take(listed) {
            if index == 0 {
                writeln!(out, "{}", paint.strong(&printable(&heading(display.parties))))?;
            }
            self.write_change(change, out)?;
        }
        if let Some(more @ 1..) = found.changes().count().checked_sub(listed) {
            writeln!(out, "  ... and {more} more. --all lists them")?;
        }
        for tally in &found.new_findings {
            writeln!(
                out,
                "{} {}",
                paint.severity(tally.code.severity(), "new finding"),
                told(tally, "new")
            )?;
        }
        for Shift { party, old, new, replies } in &found.shifts {
            let (party, old, new) =
                (party.to_string(), format_duration(*old), format_duration(*new));
            let word = paint.severity(Severity::Warning, "latency");
            let party = printable(&party);
            writeln!(
                out,
                "{word} of {party}: the median of {replies} replies went from {old} to {new}"
            )?;
        }
        for tally in &found.resolved {
            writeln!(out, "{} {}", paint.good("no longer found"), told(tally, "old"))?;
        }
        writeln!(out, "{}", paint.strong(&self.verdict()))
    }

    fn write_change(&self, change: Change<'a>, out: &mut impl Write) -> io::Result<()> {
        let (word, sides) = self.sides(change);
        let question = sides.iter().flatten().map(|it| it.question()).next().unwrap_or_default();
        let word = self.paint.severity(Severity::Warning, &format!("{word:<7}"));
        writeln!(out, "  {word}  {question}")?;
        let mut answers =
            sides.map(|side| side.map(|it| it.answer(|frame| Message::decode(frame).summary())));
        // A summary leaves the duller fields out.
        if answers[0] == answers[1] {
            answers = sides.map(|side| side.map(|it| it.answer(|frame| self.in_full(frame))));
        }
        for ((label, side), answer) in ["old", "new"].into_iter().zip(sides).zip(answers) {
            let Some((Side(_, exchange), answer)) = side.zip(answer) else { continue };
            let place = self.paint.faint(&format!("{label} #{:<6}", exchange.n));
            write!(out, "           {place} {answer}")?;
            for code in exchange.findings.faults() {
                let tag = format!("[{}]", code.name());
                write!(out, "  {}", self.paint.severity(code.severity(), &tag))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn in_full(&self, frame: &Frame<'_>) -> String {
        let payload =
            Mask::find(frame.bytes(), self.secrets).text(frame.bytes(), frame.payload_range());
        let source = frame.display().map_or(String::new(), |it| format!(" from {it}"));
        format!("{} (payload {payload}{source})", Message::decode(frame).summary())
    }

    /// "2 differences: 1 changed, 1 added. 40 exchanges are the same".
    fn verdict(&self) -> String {
        let found = self.comparison;
        let verb = if found.same == 1 { "is" } else { "are" };
        let same = format!("{} {verb} the same", counted(found.same, "exchange"));
        if found.differences() == 0 {
            return format!("No differences: {same}");
        }
        let changes = self.counts().into_iter().filter(|it| it.1 > 0);
        let others =
            [(found.new_findings.len(), "new finding"), (found.shifts.len(), "latency shift")];
        let others = others.into_iter().filter(|it| it.0 > 0).map(|it| counted(it.0, it.1));
        let kinds: Vec<_> =
            changes.map(|(word, count)| format!("{count} {word}")).chain(others).collect();
        format!("{}: {}. {same}", counted(found.differences(), "difference"), kinds.join(", "))
    }

    fn counts(&self) -> [(&'static str, usize); 3] {
        ["changed", "added", "missing"].map(|word| {
            (word, self.comparison.changes().filter(|&it| self.sides(it).0 == word).count())
        })
    }

    fn json(&self, out: &mut impl Write) -> io::Result<()> {
        let found = self.comparison;
        let [old, new] = [(self.names[0], found.old), (self.names[1], found.new)].map(
            |(name, transcript)| json!({ "name": name, "exchanges": transcript.exchanges.len() }),
        );
        let resolved: Vec<_> = found.resolved.iter().map(|it| tally("resolved", it)).collect();
        let head = spell(&json!({
            "old": old, "new": new, "same": found.same, "count": found.differences(),
            "minimal": found.is_minimal, "resolved": resolved,
        }));
        let start = format!("{},\"differences\":", &head[..head.len() - 1]);
        let changes = found.changes().map(|change| self.change(change));
        let findings = found.new_findings.iter().map(|it| tally("finding", it));
        write_list(&start, changes.chain(findings).chain(found.shifts.iter().map(shift)), out)
    }

    fn change(&self, change: Change<'a>) -> Json {
        let (kind, sides) = self.sides(change);
        let first = sides.into_iter().flatten().next();
        let [old, new] = sides.map(|side| side.map(|side| self.exchange(side)));
        json!({
            "kind": kind,
            "monitor": first.and_then(|it| it.party().address?.monitor()),
            "name": first.and_then(Side::name),
            "old": old,
            "new": new,
        })
    }

    fn exchange(&self, Side(transcript, exchange): Side<'_>) -> Json {
        let frame = |id| frame(&transcript.frame(id), self.secrets);
        json!({
            "n": exchange.n,
            "display": transcript.party(exchange).to_string(),
            "request": exchange.request.map(frame),
            "replies": exchange.replies.iter().map(|it| frame(it.frame)).collect::<Vec<_>>(),
            "findings": exchange.findings.faults().map(|code| code.name()).collect::<Vec<_>>(),
        })
    }
}

impl<'a> Side<'a> {
    fn party(self) -> &'a Party {
        self.0.party(self.1)
    }

    fn name(self) -> Option<&'static str> {
        let first = self.1.request.or(self.1.replies.first().map(|reply| reply.frame))?;
        self.0.message(first).subject().name()
    }

    fn question(self) -> String {
        self.1.request.map_or("A reply without a request".into(), |id| self.0.message(id).summary())
    }

    fn answer(self, describe: impl Fn(&Frame<'_>) -> String) -> String {
        let is_broadcast = self.party().address.is_some_and(Address::is_broadcast);
        let replies = self.1.replies.iter().map(|reply| self.0.frame(reply.frame));
        let replies = replies.map(|frame| match frame.display().filter(|_| is_broadcast) {
            Some(source) => format!("{source}: {}", describe(&frame)),
            None => describe(&frame),
        });
        match self.1.replies.len() {
            0 if self.1.is_concluded() || is_broadcast => "No reply".into(),
            0 => "No reply was recorded".into(),
            _ => replies.collect::<Vec<_>>().join("; "),
        }
    }
}

/// Lists the requests of `transcript`: what a replay of it would send.
pub fn write_requests(
    transcript: &Transcript,
    format: DiffFormat,
    secrets: Secrets,
    out: impl Write,
) -> io::Result<()> {
    let mut out = io::BufWriter::new(out);
    let requests =
        transcript.exchanges.iter().filter_map(|it| Some((it.n, transcript.frame(it.request?))));
    match format {
        DiffFormat::Text => {
            for (n, request) in requests {
                let address = request.display().map(Address::brief).unwrap_or_default();
                let (summary, bytes) = (Message::decode(&request).summary(), request.bytes());
                writeln!(
                    out,
                    "{n:>6} -> {address:<5} {summary:<34} {}",
                    Mask::find(bytes, secrets).hex(bytes)
                )?;
            }
        }
        DiffFormat::Json => {
            let item = |(n, request)| json!({ "n": n, "request": frame(&request, secrets) });
            write_list("{\"requests\":", requests.map(item), &mut out)?;
        }
    }
    out.flush()
}

/// Ends an object with a list, item by item, because it can be as long as a capture.
fn write_list(
    start: &str,
    items: impl Iterator<Item = Json>,
    out: &mut impl Write,
) -> io::Result<()> {
    write!(out, "{start}[")?;
    for (index, item) in items.enumerate() {
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, spell(&item))?;
    }
    writeln!(out, "]}}")
}

fn frame(frame: &Frame<'_>, secrets: Secrets) -> Json {
    let hex = Mask::find(frame.bytes(), secrets).hex(frame.bytes());
    json!({ "summary": Message::decode(frame).summary(), "hex": hex })
}

/// "192.0.2.20:7142 monitor 1, now on COM3".
fn heading(parties: [Option<&Party>; 2]) -> String {
    match parties {
        [Some(old), Some(new)] if old.device != new.device => {
            format!("{old}, now on {}", new.device.name())
        }
        [Some(old), Some(_)] => old.to_string(),
        [Some(old), None] => format!("{old}, only in the old capture"),
        [None, new] => new.map(|new| format!("{new}, only in the new capture")).unwrap_or_default(),
    }
}

fn told(tally: &Tally, side: &str) -> String {
    let (code, times) = (tally.code, counted(tally.count, "time"));
    format!("{}: {}, {times} from {side} #{}", code.name(), code.title(), tally.first)
}

fn tally(kind: &str, tally: &Tally) -> Json {
    json!({
        "kind": kind, "code": tally.code.name(), "severity": tally.code.severity().name(),
        "count": tally.count, "first": tally.first,
    })
}

fn shift(shift: &Shift<'_>) -> Json {
    let millis = |span: Duration| span.as_micros() as f64 / 1000.0;
    json!({
        "kind": "latency", "display": shift.party.to_string(),
        "monitor": shift.party.address.and_then(Address::monitor),
        "old_ms": millis(shift.old), "new_ms": millis(shift.new), "replies": shift.replies,
    })
}
