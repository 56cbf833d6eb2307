//! Monitor IDs that never answer, on a line where others do.

use super::case::{Case, id_ranges};
use super::inquiry::Inquiry;
use crate::analysis::{Code, DeviceId, DisplayId, Severity};
use crate::diagnosis::history::Silence;
use crate::diagnosis::symptoms::Symptoms;
use crate::diagnosis::{Fault, Place};
use crate::protocol::{Address, Mask, MessageType, Subject, compose, wire};
use crate::text::counted;

/// An ID is only looked for if it is asked at most this often, or a tenth as often as the others.
const MAX_SCANS: u64 = 3;

type Absent = Vec<(DisplayId, Silence)>;

pub fn apply(inquiry: &mut Inquiry<'_>) {
    for (device, log) in inquiry.devices() {
        let (site, displays) = (inquiry.site, inquiry.displays);
        let is_absent = |id: DisplayId, it: &Silence| {
            let answers =
                displays[id].replies > 0 && !site.displays[id.0 as usize].answers_broadcasts;
            it.last_heard.is_none() && it.ended.is_none() && it.missed.count > 0 && !answers
        };
        let absent = inquiry.claim_silences(device, &is_absent);
        let busiest = log.chain.iter().map(|&id| displays[id].requests).max().unwrap_or(0);
        let polled_until = log.chain.iter().filter_map(|&id| inquiry.log(id).last_heard).max();
        let is_scanned = |(id, silence): &(DisplayId, Silence)| {
            let asked = displays[*id].requests;
            let later =
                polled_until.map_or(0, |it| it.n.saturating_sub(inquiry.log(*id).polling.last.n));
            silence.power_commands + silence.other_commands == 0
                && (asked <= MAX_SCANS || asked * 10 <= busiest)
                && busiest > 2 * asked
                && later >= 4 * log.chain.len() as u64
        };
        let (scanned, absent): (Absent, Absent) = absent.into_iter().partition(is_scanned);
        if !scanned.is_empty() {
            let mut case = case_of(inquiry, Fault::IdScan, Severity::Info, &scanned);
            case.ended = Some(case.symptoms.last);
            inquiry.cases.push(case);
        }
        if !absent.is_empty() {
            let case = missing(inquiry, device, &absent);
            inquiry.cases.push(case);
        }
    }
}

fn case_of(inquiry: &Inquiry<'_>, fault: Fault, severity: Severity, absent: &Absent) -> Case {
    let began = absent.iter().map(|it| it.1.symptoms.first).min().unwrap_or_default();
    let mut case = Case::new(fault, inquiry.medium(Place::Display(absent[0].0)), severity, began);
    absent.iter().for_each(|(id, it)| case.add(Place::Display(*id), &it.symptoms));
    case.effect = absent.iter().map(|it| inquiry.effect(it.1.symptoms.first, None)).sum();
    case
}

fn missing(inquiry: &mut Inquiry<'_>, device: DeviceId, absent: &Absent) -> Case {
    let displays = inquiry.displays;
    let silent: Vec<_> = absent.iter().filter_map(|it| displays[it.0].address.monitor()).collect();
    let chain = inquiry.chain(device).displays.clone();
    let answering =
        chain.iter().filter(|&&id| displays[id].replies > 0 && absent.iter().all(|it| it.0 != id));
    let answering: Vec<_> = answering.filter_map(|&id| displays[id].address.monitor()).collect();
    let duplicates = inquiry.claim(device, &|it| it.fault == Fault::Finding(Code::DuplicateId));
    let is_thin = absent.iter().all(|it| displays[it.0].requests < 2);
    let severity = if is_thin { Severity::Warning } else { Severity::Error };
    let only_broadcasts = inquiry.site.devices[device.0 as usize].chain.is_empty()
        && chain.iter().any(|&id| inquiry.log(id).answers_broadcasts);

    let mut case = case_of(inquiry, Fault::SilentId, severity, absent);
    if let Some(first) = duplicates.first() {
        let silence = std::mem::replace(
            &mut case,
            Case::new(first.fault, inquiry.medium(first.place), severity, first.symptoms.first),
        );
        duplicates.iter().for_each(|it| case.add(it.place, &it.symptoms));
        case.add(silence.places[0], &Symptoms { example: None, ..silence.symptoms });
        case.places.extend(silence.places);
        case.began = case.began.min(silence.began);
        case.effect = 2.0 * silence.effect;
        case.reason += &format!(
            " Nothing answers as {}, so one of the two probably should.",
            id_ranges(&silent)
        );
    } else if only_broadcasts {
        wrong_id(&mut case, &answering);
    } else if let Some(last) = last_before_break(&answering, &silent) {
        case = case_of(inquiry, Fault::ChainBreak, severity, absent);
        describe_break(&mut case, last, &silent);
        case.reason += " It may also be that those displays have other IDs.";
    } else if silent.len() > 1 {
        case.title = format!(
            "{} are silent while others on the chain answer",
            counted(silent.len(), "monitor ID")
        );
        case.reason = "Probably no displays have those IDs, or they are without power.".into();
        case.advice =
            "Check the monitor IDs in the menus of those displays, their power, and their cables."
                .into();
    }
    case.reason = format!("{}. {}", inquiry.addresses(device), case.reason);
    if is_thin {
        case.reason += " No silent ID was asked more than once, so the evidence is thin.";
    }
    case
}

/// The last ID that answers, if two or more are `silent` and all come after it.
pub fn last_before_break(answering: &[u8], silent: &[u8]) -> Option<u8> {
    let last = answering.iter().copied().max()?;
    (silent.len() >= 2 && silent.iter().all(|&id| id > last)).then_some(last)
}

pub fn describe_break(case: &mut Case, last: u8, silent: &[u8]) {
    let first = silent.iter().copied().min().unwrap_or(last);
    let tense = if case.ended.is_some() { "was" } else { "is" };
    case.title = format!("The chain {tense} broken between {last} and {first}");
    case.advice = format!(
        "Check the cable between displays {last} and {first}, and the mains power of {first}: without it, a display passes nothing on."
    );
}

/// The line answers ALL, and nothing else.
fn wrong_id(case: &mut Case, answering: &[u8]) {
    let real = answering.first().and_then(|&id| Address::of_monitor(id));
    case.title = "Only requests to ALL are answered".into();
    (case.reason, case.advice) = match real {
        Some(real) => (
            format!("The line is good, and the display calls itself {real}."),
            "Send to that ID, or change the monitor ID in the display's menu.".into(),
        ),
        None => (
            "The line is good. Only ALL (2A) is answered, although the reply names the ID that was tried; some models do that.".into(),
            "If it is alone on the line, send everything to ALL.".into(),
        ),
    };
    let request = case.symptoms.example.as_ref().and_then(|it| it.request);
    case.fix = request
        .filter(|it| it.1 != Some(MessageType::SetReply))
        .and_then(|it| read_of(it.2, real.unwrap_or(Address::ALL)))
        .map(|it| Mask::default().hex(&it));
}

/// The request that reads `subject` from `address`, if it takes no arguments.
fn read_of(subject: Subject, address: Address) -> Option<Vec<u8>> {
    match subject {
        Subject::Parameter(code) => Some(wire::assemble(
            address.0,
            Address::CONTROLLER.0,
            MessageType::Get as u8,
            code.to_string().as_bytes(),
        )),
        _ => compose::request(&[subject.name()?.to_owned()], address).ok(),
    }
}
