//! Analyses written or pasted bytes, which are a list of frames and not a conversation.

use super::finding::frame_findings;
use super::framing::Boundary;
use super::{Analyzer, Code, Emit, Finding, Record, Settings};
use crate::event::{Channel, Ending, EventSink, Fact, Origin, Position, Stream};
use crate::protocol::catalog::Model;
use crate::protocol::{Frame, FramePart, Mask, Message, Role, Secrets, encode};

/// At most this many other readings of a wrong BCC are offered.
const MAX_TYPOS: usize = 6;

/// The findings about order and timing, which mean nothing in a list of frames.
const CONVERSATIONAL: [Code; 6] = [
    Code::Retry,
    Code::OverlappingRequest,
    Code::UnrequestedReply,
    Code::DuplicateId,
    Code::ValueNotApplied,
    Code::PairingAmbiguous,
];

/// The frames and noise of `bytes`. `placeholders` are the offsets at which a word stood for a BCC.
pub fn analyze_standalone(
    bytes: &[u8],
    placeholders: &[usize],
    secrets: Secrets,
    model: Model,
    emit: Emit<'_>,
) {
    let events = EventSink::collect(|sink| {
        let id = sink.open(Stream::serial("pasted"));
        // Nothing was missed before the first byte, so a frame without its SOH is a faulty frame.
        sink.learn(id, Fact::FromStart);
        let at = Position { time: None, origin: Origin::Offset(0), file: 0 };
        sink.data(id, Channel::Unknown(0), at, bytes, Ending::Sealed);
    });
    let mut analyzer = Analyzer::new(Settings { secrets, model, ..Settings::default() });
    analyzer.batch(&events, &mut |record| {
        if !record.bytes().is_empty() {
            emit(&Record { findings: &findings(record, placeholders), ..*record });
        }
    });
}

fn findings(record: &Record<'_>, placeholders: &[usize]) -> Vec<Finding> {
    let mut findings = record.findings.to_vec();
    findings.retain(|finding| !CONVERSATIONAL.contains(&finding.code));
    let (Some(frame), Origin::Offset(start)) = (record.frame(), record.at.origin) else {
        return findings;
    };

    let etx_end = start as usize + frame.range(FramePart::Etx).end;
    let is_about_bcc =
        |it: &&mut Finding| matches!(it.code, Code::BadBcc | Code::Truncated | Code::MissingCr);
    if let Some(finding) =
        findings.iter_mut().find(is_about_bcc).filter(|_| placeholders.contains(&etx_end))
    {
        let bcc = finding
            .fix
            .as_ref()
            .filter(|_| record.mask().is_empty())
            .map(|fix| format!("; it is {:02X}", fix[fix.len() - 2]));
        finding.code = Code::BadBcc;
        finding.message = format!("A placeholder stands for the BCC{}", bcc.unwrap_or_default());
    }

    findings.extend(doubts(frame, record.secrets, record.model()));
    findings
}

/// The findings of one written frame, which is paired with nothing.
pub fn written_findings(frame: &Frame<'_>, secrets: Secrets, model: Model) -> Vec<Finding> {
    let mut findings =
        frame_findings(frame, &Message::decode(frame).on(model), Boundary::Wire, secrets);
    findings.extend(doubts(frame, secrets, model));
    findings
}

/// The findings that are worth raising only with the author of a frame.
fn doubts(frame: &Frame<'_>, secrets: Secrets, model: Model) -> Vec<Finding> {
    // The other readings would reveal a masked BCC.
    if !Mask::find(frame.bytes(), secrets).is_empty() {
        return Vec::new();
    }
    let (typos, lead) = match frame.typo_repairs() {
        typos if typos.is_empty() => (frame.near_misses(), "One character away is a known command"),
        typos => (typos, "Or the BCC is right and one character is wrong"),
    };
    let typos = typos.into_iter().take(MAX_TYPOS).map(|fix| {
        let meaning = Message::decode(&Frame::parse(&fix)).on(model).summary();
        Finding::new(Code::PossibleTypo, format!("{lead} ({meaning})")).with_fix(Some(fix))
    });
    let message = Message::decode(frame).on(model);
    let is_judged = message.role() == Role::Request && message.out_of_range().is_none();
    let lack = message.lack().filter(|_| is_judged).map(|it| Finding::new(Code::UnlistedValue, it));
    // What the model has is more to the point than what any manual lists, but a correction is more so.
    let unlisted = unlisted_value(frame, &message)
        .filter(|it| is_judged && (it.fix.is_some() || lack.is_none()));
    unlisted.or(lack).into_iter().chain(typos).collect()
}

/// The finding for a request with a value that no manual lists, with the listed value that its
/// digits suggest.
fn unlisted_value(frame: &Frame<'_>, message: &Message<'_>) -> Option<Finding> {
    let (field, model) = (message.fields().find(|field| !field.is_known())?, message.model());
    let name = message.subject().name()?;
    let (meaning, digits) = (field.meaning?, &message.payload()[field.range.clone()]);
    let digits = String::from_utf8_lossy(digits);
    let what = if field.name == "value" { name } else { field.name };
    let (code, mut text) = match meaning.limits().filter(|_| !meaning.is_choice()) {
        Some(limits) => (
            Code::ValueOutOfRange,
            format!("The manuals allow {what} {} to {}, not", limits.start(), limits.end()),
        ),
        None => (Code::UnlistedValue, format!("No manual lists {what}")),
    };
    text += &format!(" {digits} ({})", field.value);
    // 0017 for HDMI 1, which is 17 in decimal and 0011 in hex.
    let decimal = digits.parse().ok().filter(|&it| meaning.knows(it));
    let fix = decimal.and_then(|value: u32| {
        let mut payload = message.payload().to_vec();
        payload.splice(field.range.clone(), format!("{value:00$X}", digits.len()).into_bytes());
        let bytes = encode::frame(frame.display()?, message.message_type()?, &payload).ok()?;
        Frame::parse(&bytes).repaired()
    });
    if let Some(fix) = &fix {
        let meant = Message::decode(&Frame::parse(fix)).on(model).summary();
        text += &format!(". If the digits were meant as decimal: {meant}");
    } else if meaning.is_choice() {
        let listed =
            meaning.labels().map(|(value, label)| format!("{value:00$X} {label}", digits.len()));
        text += &format!(". They list {}", listed.collect::<Vec<_>>().join(", "));
    }
    Some(Finding::new(code, text).with_fix(fix))
}
