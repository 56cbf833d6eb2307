//! Analyses pasted bytes, which are a list of frames and not a conversation.

use super::{Analyzer, Code, Emit, Finding, Record, Settings};
use crate::event::{Channel, Ending, EventSink, Origin, Position, Stream};
use crate::protocol::{Frame, FramePart, Message, Secrets};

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
pub fn analyze_standalone(bytes: &[u8], placeholders: &[usize], secrets: Secrets, emit: Emit<'_>) {
    let mut analyzer = Analyzer::new(Settings { secrets, ..Settings::default() });
    let mut sink = EventSink::new(|batch| {
        analyzer.batch(&batch, &mut |record| {
            if !record.bytes().is_empty() {
                emit(&Record { findings: &findings(record, placeholders), ..*record });
            }
        });
        true
    });
    let id = sink.open(Stream::serial("pasted"));
    // Nothing was missed before the first byte, so a frame without its SOH is a faulty frame.
    sink.learn(id, crate::event::Fact::FromStart);
    sink.data(
        id,
        Channel::Unknown(0),
        Position { time: None, origin: Origin::Offset(0), file: 0 },
        bytes,
        Ending::Sealed,
    );
    drop(sink.flush());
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

    // The other readings would reveal a masked BCC.
    if record.mask().is_empty() {
        let (typos, lead) = match frame.typo_repairs() {
            typos if typos.is_empty() => {
                (frame.near_misses(), "One character away is a known command")
            }
            typos => (typos, "Or the BCC is right and one character is wrong"),
        };
        findings.extend(typos.into_iter().take(MAX_TYPOS).map(|fix| {
            let meaning = Message::decode(&Frame::parse(&fix)).summary();
            Finding::new(Code::PossibleTypo, format!("{lead} ({meaning})")).with_fix(Some(fix))
        }));
    }
    findings
}
