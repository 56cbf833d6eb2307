//! Faults of a whole line: what garbles its bytes, and lines on which no frame ever comes back.

use super::case::Case;
use super::inquiry::Inquiry;
use crate::analysis::{Code, DeviceId, Severity};
use crate::diagnosis::fault::Medium;
use crate::diagnosis::history::{DeviceLog, Tally};
use crate::diagnosis::{Fault, Place};
use crate::text::counted;

/// What may fill a line with bytes that are no frames, the most certain first.
const GARBLING: [Code; 3] = [Code::FrameAsText, Code::ForeignProtocol, Code::WrongBaud];

pub fn apply(inquiry: &mut Inquiry<'_>) {
    let mut cases: Vec<(Medium, Case)> = Vec::new();
    for (device, log) in inquiry.devices() {
        let has_replies = inquiry.displays.device(device).replies > 0;
        let Some(case) = (if has_replies {
            working_line(inquiry, device, log)
        } else {
            silent_line(inquiry, device, log)
        }) else {
            continue;
        };
        let medium = inquiry.medium(Place::Device(device));
        match cases
            .iter_mut()
            .find(|it| (it.0, it.1.fault, &it.1.title) == (medium, case.fault, &case.title))
        {
            Some((_, first)) => {
                first.symptoms.merge(&case.symptoms);
                first.places.extend(case.places);
                first.lost.extend(case.lost);
                first.began = first.began.min(case.began);
                first.severity = first.severity.max(case.severity);
                first.effect += case.effect;
            }
            None => cases.push((medium, case)),
        }
    }
    inquiry.cases.extend(cases.into_iter().map(|it| it.1));
}

/// Files the noise of a line that has carried replies under its cause.
fn working_line(inquiry: &mut Inquiry<'_>, device: DeviceId, log: &DeviceLog) -> Option<Case> {
    let has_parity = log.line.as_ref().is_some_and(|it| it.parity.is_some());
    let tallies = &mut inquiry.chain(device).tallies;
    for tally in tallies.iter_mut().filter(|it| it.fault == Fault::Finding(Code::WrongBaud)) {
        // Good replies since show that the baud rate is right.
        if tally.passed + tally.since > 0 || tally.symptoms.count < 3 {
            tally.fault = Fault::Finding(Code::Noise);
            tally.symptoms.example = None;
        }
    }
    let is_seen = |fault: &Fault| tallies.iter().any(|it| it.fault == *fault);
    let root =
        GARBLING.map(Fault::Finding).into_iter().chain([Fault::DamagedReplies]).find(is_seen);
    let root = has_parity.then_some(Fault::WrongParity).or(root)?;
    let is_garbage =
        |it: &&mut Tally| matches!(it.fault, Fault::Finding(Code::Noise | Code::WrongBaud));
    tallies.iter_mut().filter(is_garbage).for_each(|it| it.fault = root);
    None
}

/// Makes one case of all that happens on a line where no frame has come back.
fn silent_line(inquiry: &mut Inquiry<'_>, device: DeviceId, log: &DeviceLog) -> Option<Case> {
    let (displays, line) = (inquiry.displays, log.line.as_deref());
    let chain = inquiry.chain(device);
    let requests: u64 = chain.displays.iter().map(|&id| displays[id].requests).sum();
    let count = |fault| {
        chain.tallies.iter().filter(|it| it.fault == fault).map(Tally::failures).max().unwrap_or(0)
    };
    let is_malformed = |it: &Fault| matches!(*it, Fault::Finding(code) if code.is_framing() || code == Code::BadPayload);
    let malformed = chain
        .tallies
        .iter()
        .map(|it| it.fault)
        .find(|it| is_malformed(it) && count(*it) * 2 > requests);
    let garbling = GARBLING.map(Fault::Finding).into_iter().find(|&it| count(it) > 0);
    let answers = line.filter(|it| it.foreign_answers * 2 >= requests.max(1));
    let fault = match (line.and_then(|it| it.parity), garbling, answers) {
        (Some(_), ..) => Fault::WrongParity,
        (_, Some(fault), _) => fault,
        (_, _, Some(line)) if line.has_binary_answer => Fault::Finding(Code::WrongBaud),
        (_, _, Some(_)) => Fault::Finding(Code::ForeignProtocol),
        _ if chain.silences.iter().any(|it| it.1.missed.count > 0) && malformed.is_none() => {
            Fault::DeadLine
        }
        _ => {
            // Malformed requests account for the silence.
            let one_sided =
                chain.tallies.iter_mut().filter(|it| it.fault == Fault::Finding(Code::OneSided));
            one_sided.for_each(|it| it.fault = malformed.unwrap_or(it.fault));
            return None;
        }
    };
    let is_symptom = |it: &Tally| match it.fault {
        Fault::Finding(
            Code::OneSided | Code::OverlappingRequest | Code::BusyPeriod | Code::NoReply,
        ) => true,
        Fault::Finding(Code::Noise | Code::WrongBaud) | Fault::CutEnd(_) => {
            fault != Fault::DeadLine
        }
        other => other == fault || fault == Fault::WrongParity && is_malformed(&other),
    };
    let is_own = |it: &Tally| {
        fault != Fault::DeadLine
            && (it.fault == fault
                || matches!(it.fault, Fault::Finding(Code::Noise | Code::WrongBaud)))
    };
    let (own, others): (Vec<_>, Vec<_>) =
        inquiry.claim(device, &is_symptom).into_iter().partition(is_own);
    let silences = inquiry.claim_silences(device, &|_, _| true);
    let firsts = own
        .iter()
        .chain(&others)
        .map(|it| it.symptoms.first)
        .chain(silences.iter().map(|it| it.1.symptoms.first));
    let began = firsts.min()?;

    // Bytes of another device, or of a recorder at the wrong speed, need not be a fault of the site.
    let lost: u64 = silences.iter().map(|it| it.1.missed.count).sum();
    let is_certain = match fault {
        Fault::DeadLine => lost > 1,
        Fault::WrongParity | Fault::Finding(Code::FrameAsText) => true,
        _ => answers.is_some() && requests > 0 || lost > 1,
    };
    let severity = if is_certain { Severity::Error } else { Severity::Warning };
    let mut case = Case::new(fault, inquiry.medium(Place::Device(device)), severity, began);
    own.iter().for_each(|it| case.add(it.place, &it.symptoms));
    for (id, mut silence) in silences {
        silence.symptoms.example.take_if(|_| !own.is_empty());
        case.add(Place::Display(id), &silence.symptoms);
    }
    case.add_consequences(others);
    case.lost = inquiry.chain(device).displays.clone();
    // The line is not one-sided if anything answers.
    case.symptoms.findings.retain(|it| it.0 != Code::OneSided);
    case.effect = inquiry.effect(began, None) * inquiry.chain(device).displays.len().max(1) as f64;
    if let Some(line) = answers.filter(|_| requests > 0) {
        case.facts.push(format!(
            "Something answers {} of {}, but never with a frame",
            line.foreign_answers.min(requests),
            counted(requests, "request")
        ));
        if fault == Fault::Finding(Code::ForeignProtocol) {
            case.title = "The other end speaks another protocol".into();
            case.reason = "The line is alive, and its speed is right. What is at the other end is probably no NEC display, or is set to another protocol.".into();
            case.advice = "Check which device this port leads to. On a Sharp PN model, choose N-format in the menu.".into();
        }
    }
    if lost == 1 && fault == Fault::DeadLine {
        case.facts.push("It was asked only once, so the evidence is thin".into());
    }
    Some(case)
}
