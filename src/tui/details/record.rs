//! The field tree of a record.

use super::node::{Branch, Node};
use crate::analysis::{Finding, Record, Severity};
use crate::filter::quote;
use crate::output::tree::{self, Row, RowKind, RowState, Section};
use crate::protocol::{FramePart, Value};
use crate::sort::Sort;
use crate::time::{Clock, SECOND, Time, TimeStyle, format_duration};
use crate::tui::text::Tone;

/// Every node, folded or not. `partner` is the paired record, unless that has been evicted, and
/// `files` are the names of the source.
pub fn of_record(
    record: &Record<'_>,
    partner: Option<&Record<'_>>,
    files: &[String],
    times: &TimeStyle,
) -> Vec<Node> {
    let mut findings: Vec<_> = record.findings.iter().collect();
    findings.order_by_key(|finding| std::cmp::Reverse(finding.code.severity()));
    let mut branches: Vec<_> = findings
        .iter()
        .enumerate()
        .map(|(index, it)| (Branch::Finding(index), of_finding(it, record)))
        .collect();
    // Errors and warnings come before the fields, and informational findings after them.
    let infos =
        branches.split_off(findings.partition_point(|it| it.code.severity() > Severity::Info));
    let rows = tree::rows(record);
    let sections = [Section::Header, Section::Payload, Section::Trailer];
    branches.extend(sections.into_iter().filter_map(|it| of_section(it, &rows, record)));
    let parent = Node { label_tone: Tone::Strong, ..Node::new("Record", pairing(record, partner)) };
    branches.push((Branch::Record, [vec![parent], origin(record, files, times)].concat()));
    let nodes = branches.into_iter().chain(infos).flat_map(|(branch, nodes)| {
        let branch = Some(branch);
        nodes.into_iter().zip(0..).map(move |(it, index)| Node {
            branch,
            is_parent: index == 0,
            ..it
        })
    });
    nodes.collect()
}

/// The nodes of a finding's branch, the parent first.
fn of_finding(finding: &Finding, record: &Record<'_>) -> Vec<Node> {
    let code = finding.code;
    let parent = Node::alert(code.severity(), code.name(), &finding.message);
    let mut nodes = vec![parent.with_filter(format!("finding == {}", code.name()))];
    let fix = finding.fix.as_ref().map(|fix| record.hex_of(fix));
    nodes.extend(fix.map(|fix| Node::new("corrected", fix).with_tone(Tone::Good)));
    let [why, advice] = finding.help();
    nodes.extend([Node::new("why", why), Node::new("advice", advice)]);
    nodes
}

/// The branch for `section` and its nodes, the parent first. Noise has only a message branch.
fn of_section(section: Section, rows: &[Row], record: &Record<'_>) -> Option<(Branch, Vec<Node>)> {
    let text = |part| Some(&rows.iter().find(|it| it.kind == RowKind::Framing(part))?.text);
    let (branch, mut parent) = match section {
        Section::Header => {
            let route = format!("{} → {}", text(FramePart::Source)?, text(FramePart::Destination)?);
            (Branch::Header, Node::new("Header", route))
        }
        Section::Payload if record.bytes().is_empty() => return None,
        Section::Payload => {
            let filter = record.name().map(|name| format!("name == {name}"));
            (Branch::Message, Node { filter, ..Node::new("Message", record.summary()) })
        }
        Section::Trailer => {
            (Branch::Trailer, Node::new("Trailer", format!("BCC {}", text(FramePart::Bcc)?)))
        }
    };
    let rows = rows.iter().filter(|row| row.section == section);
    let children: Vec<_> = rows.map(|row| of_row(row, record)).collect();
    let ranges = children.iter().map(|it| it.bytes.clone()).filter(|bytes| !bytes.is_empty());
    let bytes = ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
    parent.bytes =
        bytes.unwrap_or(0..if record.frame().is_none() { record.bytes().len() } else { 0 });
    let is_faulty = children.iter().any(|it| it.tone == Tone::ERROR);
    (parent.label_tone, parent.tone) =
        if is_faulty { (Tone::ERROR, Tone::ERROR) } else { (Tone::Strong, Tone::Plain) };
    Some((branch, [vec![parent], children].concat()))
}

fn of_row(row: &Row, record: &Record<'_>) -> Node {
    let is_faulty = match row.state {
        RowState::Valid => false,
        RowState::Missing | RowState::Invalid => record.severity() == Some(Severity::Error),
        RowState::Mismatch | RowState::Surplus => true,
    };
    let tone = if is_faulty { Tone::ERROR } else { Tone::Plain };
    let filter = row_filter(row, is_faulty, record);
    Node { bytes: row.range.clone(), tone, filter, ..Node::new(row.label, &*row.text) }
}

fn row_filter(row: &Row, is_faulty: bool, record: &Record<'_>) -> Option<String> {
    use FramePart::{Bcc, Destination, Length, MessageType, Source};
    let frame = record.frame()?;
    Some(match row.kind {
        RowKind::Framing(Destination) if !is_faulty => {
            format!("destination == {}", quote(&row.text))
        }
        RowKind::Framing(Source) if !is_faulty => format!("source == {}", quote(&row.text)),
        RowKind::Framing(MessageType) => format!("type == {}", frame.message_type()?.letter()),
        RowKind::Framing(Length) => format!("length == {}", frame.length()?),
        RowKind::Framing(Bcc) => if is_faulty { "!bcc.valid" } else { "bcc.valid" }.into(),
        RowKind::Framing(_) => return None,
        RowKind::Code => format!("code == {}", record.message()?.code()?),
        RowKind::Data => match record.fields().into_iter().find(|it| it.name == row.label)?.value {
            Value::Number(number) => format!("fields.{} == {number}", row.label),
            Value::Text(text) => format!("fields.{} == {}", row.label, quote(&text)),
            Value::List(_) => return None,
        },
    })
}

fn pairing(record: &Record<'_>, partner: Option<&Record<'_>>) -> String {
    let after = |reply: &Record<'_>| {
        let latency = reply.reply_to.and_then(|request| request.latency);
        latency.map(|latency| format!(" after {}", format_duration(latency))).unwrap_or_default()
    };
    let relation = match (record.reply_to, record.about(), partner) {
        (Some(request), ..) => format!(" answers #{}{}", request.n, after(record)),
        (_, Some(subject), _) => format!(" is about #{subject}"),
        (.., Some(reply)) if reply.reply_to.is_some() => {
            format!(", answered by #{}{}", reply.n, after(reply))
        }
        (.., Some(notice)) => {
            let code = notice.findings.first().map_or("notice", |finding| finding.code.name());
            format!(", then {code} at #{}", notice.n)
        }
        _ => String::new(),
    };
    format!("#{}{relation}", record.n)
}

fn origin(record: &Record<'_>, files: &[String], times: &TimeStyle) -> Vec<Node> {
    let place = record.at.origin.to_string();
    let file = files.get(usize::from(record.at.file)).filter(|_| files.len() > 1);
    let node = |time| {
        let time = exact_time(time, times);
        Node::new("time", &time).with_filter(format!("time >= {time}"))
    };
    let stream = &*record.stream.name;
    let others = [
        Node::new("stream", stream).with_filter(format!("stream == {}", quote(stream))),
        Node::new("origin", file.map_or(place.clone(), |file| format!("{place} of {file}"))),
    ];
    record.at.time.map(node).into_iter().chain(others).collect()
}

/// ISO 8601 in the chosen zone. The offset keeps it exact in the hour that a clock repeats.
fn exact_time(time: Time, times: &TimeStyle) -> String {
    if time.clock != Clock::Utc || times.zone.is_none() {
        return time.to_string();
    }
    let local = times.local(time);
    let minutes = (local.nanos - time.nanos) / (60 * SECOND);
    let sign = if minutes < 0 { '-' } else { '+' };
    format!("{local}{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
}
