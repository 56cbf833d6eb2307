//! Part of a frame, or a frame with variables: what it lacks, and what is wrong with the rest.

use super::{Item, Options};
use crate::analysis::{Code, Finding, trimmed_bcc, written_findings};
use crate::notation::Style;
use crate::protocol::wire::HEADER_SIZE;
use crate::protocol::{Completion, Direction, Frame, FramePart, Given, Mask, MessageType};

pub fn item(whole: Completion, style: &Style, options: Options) -> Item {
    let frame = Frame::parse(&whole.bytes);
    let is_variable = |index: &usize| whole.given[*index] == Given::Variable;
    let unknown = frame.payload_range().find(is_variable);
    let is_bcc_written =
        whole.given.get(frame.range(FramePart::Bcc).start) == Some(&Given::Written);

    let mut findings = written_findings(&frame, options.secrets, options.model);
    // A fault in the bytes that were filled in here is not the author's.
    findings.retain(|it| match it.code {
        Code::BadBcc => is_bcc_written,
        Code::PossibleTypo | Code::UnlistedValue | Code::ValueOutOfRange => unknown.is_none(),
        _ => true,
    });
    if whole.has_fixed_bcc {
        let message = "The BCC is a constant, so it fits only one value of the variables before it";
        findings.push(Finding::new(Code::FixedBcc, message));
    }
    let message = describe(&whole, &frame, unknown.is_some(), options);
    findings.push(Finding::new(Code::IncompleteFrame, message).with_fix(frame.repaired()));

    let Completion { mut bytes, given, part, .. } = whole;
    bytes.truncate(unknown.unwrap_or(bytes.len()));
    Item { given, part: Some(part), ..Item::new(bytes, true, findings, style, options.model) }
}

fn describe(whole: &Completion, frame: &Frame<'_>, has_example: bool, options: Options) -> String {
    use FramePart::{
        Bcc, Delimiter, Destination, Etx, Length, Payload, Reserved, Soh, Source, Stx,
    };
    let is_reply = frame.direction() == Some(Direction::Reply);
    let [to, from] = ["the monitor ID", "the controller's address 0"];
    let [to, from] = if is_reply { [from, to] } else { [to, from] };
    let has = |part, given| whole.given[frame.range(part)].contains(&given);
    let has_no_header = whole.given[..HEADER_SIZE - 1].iter().all(|it| *it == Given::Absent);
    let header = [
        (Soh, "SOH"),
        (Reserved, "the reserved 0"),
        (Destination, to),
        (Source, from),
        (FramePart::MessageType, "the type"),
        (Length, "the length"),
    ];
    let header = if has_no_header { &[(Soh, "the header")][..] } else { &header };
    let rest =
        [(Stx, "STX"), (Payload, "the value"), (Etx, "ETX"), (Bcc, "the BCC"), (Delimiter, "CR")];
    let named = |given| {
        let parts = header
            .iter()
            .chain(&rest)
            .filter(|(part, _)| has(*part, given) && !(*part == Bcc && whole.has_fixed_bcc));
        let names: Vec<_> = parts.map(|part| part.1).collect();
        match names.split_last()? {
            (last, []) => Some((*last).to_owned()),
            (last, others) => Some(format!("{} and {last}", others.join(", "))),
        }
    };

    let is_shown = !has_no_header && has(Stx, Given::Absent);
    let mut sentences = Vec::new();
    sentences.extend(named(Given::Variable).map(|it| format!("The program fills in {it}")));
    sentences.extend(named(Given::Absent).map(|it| match () {
        () if is_shown => format!("It lacks {it}, as when a terminal hides the control bytes"),
        () if has(Stx, Given::Absent) => format!("This is a payload alone, without {it}"),
        () if is_reply => format!("It lacks {it}"),
        () => format!("It lacks {it}, which the program must add"),
    }));
    let up_to_etx = Frame::parse(&whole.bytes[..frame.range(Etx).end]);
    let is_trimmed =
        has(Soh, Given::Written) && has(Etx, Given::Written) && has(Bcc, Given::Absent);
    if let Some((bcc, name)) = trimmed_bcc(&up_to_etx)
        && is_trimmed
        && !whole.given.contains(&Given::Variable)
        && Mask::find(&whole.bytes, options.secrets).is_empty()
    {
        sentences
            .push(format!("The BCC is {bcc:02X}, {name}, so it was probably trimmed with the CR"));
    }
    if frame.message_type() == Some(MessageType::GetReply)
        && !has(FramePart::MessageType, Given::Written)
    {
        sentences.push("The reply to a set looks the same, with type F".into());
    }
    if has_example {
        sentences.push("The value in the whole frame is only an example".into());
    }
    sentences.join(". ")
}
