//! The field tree of a record.

use super::{Branch, Node};
use crate::analysis::{Finding, Record, Severity};
use crate::event::Origin;
use crate::filter::quote;
use crate::output::tree;
use crate::output::tree::{Row, Section};
use crate::protocol::Value;
use crate::time::format_duration;
use crate::tui::text::{Tone, sign};

/// Every node, folded or not. `partner` is the record that it pairs with, if that is still there;
/// `files` are the names of the source.
pub fn of_record(record: &Record<'_>, partner: Option<&Record<'_>>, files: &[String]) -> Vec<Node> {
    let mut nodes = Vec::new();
    let mut add = |branch, head: Node, leaves: Vec<Node>| {
        nodes.push(Node { branch: Some(branch), is_head: true, ..head });
        nodes.extend(leaves.into_iter().map(|leaf| Node { branch: Some(branch), ..leaf }));
    };
    let mut findings: Vec<_> = record.findings.iter().collect();
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.code.severity()));
    // Faults come before the fields, and mere remarks after them.
    let faults = findings.iter().filter(|it| it.code.severity() > Severity::Info).count();
    let mut remarks = findings.into_iter().map(|finding| remark(finding, record)).enumerate();
    for (index, (head, leaves)) in remarks.by_ref().take(faults) {
        add(Branch::Finding(index), head, leaves);
    }
    let rows = tree::rows(record);
    for (branch, section, label) in [
        (Branch::Header, Section::Header, "Header"),
        (Branch::Message, Section::Payload, "Message"),
        (Branch::Trailer, Section::Trailer, "Trailer"),
    ] {
        let rows = rows.iter().filter(|row| row.section == section);
        let leaves: Vec<_> = rows.map(|row| leaf(row, record)).collect();
        if !leaves.is_empty() || branch == Branch::Message && !record.bytes().is_empty() {
            add(branch, head(label, section, &leaves, record), leaves);
        }
    }
    add(Branch::Record, Node::new("Record", pairing(record, partner)), context(record, files));
    remarks.for_each(|(index, (head, leaves))| add(Branch::Finding(index), head, leaves));
    nodes
}

fn remark(finding: &Finding, record: &Record<'_>) -> (Node, Vec<Node>) {
    let code = finding.code;
    let head = Node::new(format!("{} {}", sign(code.severity()), code.name()), &*finding.message)
        .toned(Tone::Alert(code.severity()))
        .found_by(format!("finding == {}", code.name()));
    let fix =
        finding.fix.iter().map(|fix| Node::new("corrected", record.hex_of(fix)).toned(Tone::Good));
    let prose = [Node::new("why", code.explanation()), Node::new("advice", code.advice())];
    (head, fix.chain(prose).collect())
}

fn head(label: &str, section: Section, leaves: &[Node], record: &Record<'_>) -> Node {
    let text_of = |label| leaves.iter().find(|it| it.label == label).map_or("", |it| &it.text);
    let text = match section {
        Section::Header => format!("{} → {}", text_of("source"), text_of("destination")),
        Section::Payload => record.summary(),
        Section::Trailer => format!("BCC {}", text_of("BCC")),
    };
    let ranges = || leaves.iter().map(|leaf| &leaf.bytes).filter(|bytes| !bytes.is_empty());
    let bytes = match (ranges().map(|it| it.start).min(), ranges().map(|it| it.end).max()) {
        (Some(start), Some(end)) => start..end,
        _ if record.frame().is_none() => 0..record.bytes().len(),
        _ => 0..0,
    };
    let tone = leaves.iter().map(|it| it.tone).find(|&it| it != Tone::Plain).unwrap_or_default();
    let filter = record.name().filter(|_| section == Section::Payload);
    Node { bytes, tone, ..Node::new(label, text) }
        .found_by(filter.map(|it| format!("name == {it}")))
}

fn leaf(row: &Row, record: &Record<'_>) -> Node {
    let frame = record.frame();
    let is_faulty = match (row.section, row.label) {
        (Section::Payload, label) => label == "left over",
        (_, "BCC") if record.bcc().is_some_and(|bcc| bcc.valid == Some(false)) => true,
        (_, "length") if record.has(crate::analysis::Code::BadLength) => true,
        _ => {
            ["missing", "not valid"].contains(&&*row.text)
                && record.severity() == Some(Severity::Error)
        }
    };
    let filter = match (row.section, row.label) {
        (Section::Header, "destination" | "source") => {
            (!is_faulty).then(|| format!("{} == {}", row.label, quote(&row.text)))
        }
        (Section::Header, "type") => {
            frame.and_then(|it| it.message_type()).map(|kind| format!("type == {}", kind.letter()))
        }
        (Section::Header, "length") => {
            frame.and_then(|it| it.length()).map(|length| format!("length == {length}"))
        }
        (Section::Payload, "code") => {
            record.message().and_then(|it| it.code()).map(|code| format!("code == {code}"))
        }
        (Section::Payload, name) => {
            let field = record.fields().into_iter().find(|field| field.name == name);
            field.and_then(|field| match field.value {
                Value::Number(number) => Some(format!("fields.{name} == {number}")),
                Value::Text(text) => Some(format!("fields.{name} == {}", quote(&text))),
                Value::List(_) => None,
            })
        }
        (Section::Trailer, "BCC") => {
            Some(if is_faulty { "!bcc.valid" } else { "bcc.valid" }.into())
        }
        _ => None,
    };
    let tone = if is_faulty { Tone::Alert(Severity::Error) } else { Tone::Plain };
    Node { bytes: row.range.clone(), tone, ..Node::new(row.label, &*row.text) }.found_by(filter)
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

fn context(record: &Record<'_>, files: &[String]) -> Vec<Node> {
    let place = match record.at.origin {
        Origin::Packet(packet) => format!("packet {packet}"),
        Origin::Line(line) => format!("line {line}"),
        Origin::Offset(offset) => format!("offset {offset}"),
    };
    let file = files.get(usize::from(record.at.file)).filter(|_| files.len() > 1);
    let time = record
        .at
        .time
        .map(|time| Node::new("time", time.to_string()).found_by(format!("time >= {time}")));
    let stream = &record.stream.name;
    let others = [
        Node::new("stream", stream).found_by(format!("stream == {}", quote(stream))),
        Node::new("origin", file.map_or(place.clone(), |file| format!("{place} of {file}"))),
    ];
    time.into_iter().chain(others).collect()
}
