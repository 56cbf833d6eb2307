//! The symptoms that no larger fault accounts for: one case for each kind, by its effect.

use rustc_hash::{FxHashMap, FxHashSet};

use super::case::Case;
use super::inquiry::Inquiry;
use crate::analysis::{Code, DeviceId, Severity};
use crate::diagnosis::fault::Medium;
use crate::diagnosis::history::{Tally, meant_request};
use crate::diagnosis::{Fault, Place};
use crate::protocol::catalog::{Effect, OpCode};
use crate::protocol::{Mask, MessageType, Subject};
use crate::sort::Sort;
use crate::text::counted;
use crate::time::format_duration;

/// A request keeps failing once it has failed this often, and in this share of the tries. Where any
/// request may be hit, a smaller share is enough.
const MIN_FAILURES: u64 = 3;
const SHARE_OF_ONE: f64 = 0.5;
const SHARE_OF_ALL: f64 = 0.2;
/// A read that fails and is not tried again within this many records was a probe for a feature.
const PROBE_RECORDS: u64 = 20;

/// What sets the tallies of one case apart from the others of their fault.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Variant {
    All,
    /// A request, by its action, that keeps failing.
    Request(String),
    Probe,
}

pub fn apply(inquiry: &mut Inquiry<'_>) {
    inquiry.devices().for_each(|(device, _)| find_causes(inquiry, device));
    let mut groups: FxHashMap<(Fault, Medium, Variant), Vec<Tally>> = FxHashMap::default();
    for tally in
        inquiry.chains.iter_mut().flat_map(|it| std::mem::take(&mut it.tallies)).collect::<Vec<_>>()
    {
        let key = (tally.fault, inquiry.medium(tally.place), variant(inquiry, &tally));
        groups.entry(key).or_default().push(tally);
    }
    for ((fault, medium, variant), mut tallies) in groups {
        tallies.order_by_key(|it| (!it.is_harm, it.symptoms.first));
        if fault != Fault::SplitOnCr || inquiry.site.repeats.are_suspicious() {
            let mut case = case_of(inquiry, fault, medium, &tallies);
            describe(inquiry, &tallies, &variant, &mut case);
            inquiry.cases.push(case);
        }
    }
}

/// Moves tallies to the fault that the rest of the history shows them to be symptoms of.
fn find_causes(inquiry: &mut Inquiry<'_>, device: DeviceId) {
    let displays = inquiry.displays;
    let chain = inquiry.chain(device);
    let monitors: Vec<_> =
        chain.displays.iter().filter_map(|&id| displays[id].address.monitor()).collect();
    // Silence is a normal answer to a group. It is suspicious if a value was asked for, or if no
    // display is known that would call for a group.
    chain.tallies.retain(|it| {
        let group = it
            .place
            .display()
            .map(|id| &displays[id])
            .filter(|_| it.fault == Fault::GroupForMonitor);
        group.is_none_or(|it| {
            it.answered == 0
                && (it.was_read || monitors.iter().all(|&id| Some(id) == it.address.group()))
        })
    });
    let has_frames = chain
        .displays
        .iter()
        .map(|&id| displays[id].requests + u64::from(displays[id].replies))
        .sum::<u64>()
        > 1;
    let others: Vec<_> = chain
        .tallies
        .iter()
        .map(|it| {
            (
                it.fault,
                it.place,
                it.subject,
                it.is_harm,
                it.failures(),
                it.symptoms.first,
                it.symptoms.last,
            )
        })
        .collect();
    for tally in &mut chain.tallies {
        let here =
            |fault| others.iter().filter(move |it| it.0 == fault).filter(|it| it.1 == tally.place);
        let is_within = |fault| {
            others.iter().any(|it| {
                it.0 == fault && it.5 <= tally.symptoms.last && tally.symptoms.first <= it.6
            })
        };
        let count =
            |fault, is_harm| here(fault).filter(|it| it.3 == is_harm).map(|it| it.4).sum::<u64>();
        tally.fault = match tally.fault {
            Fault::CutEnd(code) if !has_frames => Fault::Finding(code),
            Fault::Finding(Code::NoReply) if count(Fault::SlowReplies, true) > 0 => {
                Fault::SlowReplies
            }
            Fault::Finding(Code::NoReply | Code::UnrequestedReply)
                if is_within(Fault::DamagedReplies) && tally.subject.is_none() =>
            {
                Fault::DamagedReplies
            }
            // Where nearly all overlapping requests are answered, the overlap is not what loses one.
            fault @ Fault::Finding(Code::OverlappingRequest)
                if tally.is_harm && count(fault, true) * 10 < count(fault, false) =>
            {
                Fault::Finding(Code::NoReply)
            }
            Fault::Finding(
                Code::ValueNotApplied | Code::Refused | Code::NullReply | Code::ValueOutOfRange,
            ) if here(Fault::UnlistedValue).any(|it| it.2 == tally.subject) => Fault::UnlistedValue,
            fault => fault,
        };
    }
}

fn keeps_failing(tally: &Tally) -> bool {
    let share = if tally.subject.is_some() { SHARE_OF_ONE } else { SHARE_OF_ALL };
    tally.is_harm && tally.failures() >= MIN_FAILURES && tally.share() >= share
}

fn variant(inquiry: &Inquiry<'_>, tally: &Tally) -> Variant {
    let Fault::Finding(code @ (Code::Refused | Code::NullReply | Code::NoReply)) = tally.fault
    else {
        return Variant::All;
    };
    let Some((example, request)) =
        tally.symptoms.example.as_ref().and_then(|it| Some((it, it.request?)))
    else {
        return Variant::All;
    };
    let last_heard =
        tally.place.display().and_then(|id| inquiry.log(id).last_heard).unwrap_or_default();
    let is_read = request.1 == Some(MessageType::GetReply)
        || request.2.command().is_some_and(|it| it.effect == Effect::Read);
    let is_dropped = tally.since == 0 && last_heard.n > tally.symptoms.last.n + PROBE_RECORDS;
    match example.action.clone().filter(|_| tally.subject.is_some()) {
        Some(action)
            if keeps_failing(tally)
                || meant_request(request.0, request.1, request.2).is_some() && !is_dropped =>
        {
            Variant::Request(action)
        }
        Some(_)
            if code != Code::NoReply
                && is_read
                && is_dropped
                && tally.failures() < MIN_FAILURES =>
        {
            Variant::Probe
        }
        _ => Variant::All,
    }
}

fn case_of(inquiry: &Inquiry<'_>, fault: Fault, medium: Medium, tallies: &[Tally]) -> Case {
    // The times are those of the harm, if there is any, and not those of stray symptoms elsewhere.
    let is_harmful = tallies[0].is_harm;
    let timed = || tallies.iter().filter(|it| it.is_harm == is_harmful || is_malformed(fault));
    let most = timed().map(Tally::failures).max().unwrap_or(0);
    let timed = || timed().filter(move |it| it.failures() * 5 >= most);
    let began = timed().map(|it| it.span().0).min().unwrap_or_default();
    let mut case = Case::new(fault, medium, severity(inquiry, fault, tallies), began);
    tallies.iter().for_each(|it| case.add(it.place, &it.symptoms));

    let going_on = || timed().filter(|it| !it.has_ended());
    let weight =
        |tallies: &mut dyn Iterator<Item = &Tally>| tallies.map(Tally::failures).sum::<u64>();
    let lasts = going_on().any(|it| it.share() > 0.9 && it.failures() > 1)
        || 2 * weight(&mut going_on()) > weight(&mut timed());
    case.ended =
        timed().map(|it| it.span().1).max().filter(|_| !lasts || matches!(fault, Fault::CutEnd(_)));
    let effect =
        |it: &Tally| inquiry.effect(it.span().0, case.ended.map(|_| it.span().1)) * it.share();
    case.effect = timed().map(effect).sum::<f64>()
        * if is_harmful || is_malformed(fault) { 1.0 } else { 0.1 };
    case
}

/// Whether the controller sent something that is no valid request.
fn is_malformed(fault: Fault) -> bool {
    matches!(fault, Fault::Finding(code) if code.is_framing() || matches!(code, Code::BadPayload | Code::FrameAsText))
}

fn severity(inquiry: &Inquiry<'_>, fault: Fault, tallies: &[Tally]) -> Severity {
    use Code::{
        BusyPeriod, ConnectionRefused, ConnectionReset, ConnectionUnanswered, IdleDisconnect,
        LowercaseHex, OverlappingRequest,
    };
    let is_free = tallies.iter().all(|it| !it.is_harm);
    let log = |it: &Tally| it.place.display().map(|id| inquiry.log(id));
    let took_lower_case =
        |it: &Tally| log(it).and_then(|it| it.state.as_ref()).is_some_and(|it| it.took_lower_case);
    let never_connects = |it: &Tally| {
        it.place.device(inquiry.displays).is_some_and(|id| inquiry.displays.device(id).replies == 0)
    };
    match fault {
        _ if is_malformed(fault) => Severity::Error,
        Fault::WrongParity => Severity::Error,
        Fault::CutEnd(_) | Fault::TrimmedBcc | Fault::SplitReplies | Fault::JoinedReplies => {
            Severity::Info
        }
        Fault::Finding(BusyPeriod | OverlappingRequest | IdleDisconnect | ConnectionReset)
            if is_free =>
        {
            Severity::Info
        }
        Fault::Finding(LowercaseHex) if is_free && tallies.iter().any(took_lower_case) => {
            Severity::Info
        }
        Fault::Finding(ConnectionRefused | ConnectionUnanswered)
            if tallies.iter().any(never_connects) =>
        {
            Severity::Error
        }
        // The site recovers from these, or they are a guess.
        Fault::Finding(BusyPeriod | ConnectionReset)
        | Fault::DisplayOff
        | Fault::SplitOnCr
        | Fault::GroupForMonitor => Severity::Warning,
        _ if tallies.iter().any(keeps_failing) => Severity::Error,
        _ => Severity::Warning,
    }
}

/// Adds what the history says beyond the standard wording.
fn describe(inquiry: &Inquiry<'_>, tallies: &[Tally], variant: &Variant, case: &mut Case) {
    let first = &tallies[0];
    let state = first.place.display().and_then(|id| inquiry.log(id).state.as_deref());
    let count = case.symptoms.count;
    // The example is of the fault itself where it has one, and not of the harm that follows.
    if let Some(own) = tallies.iter().find(|it| {
        !it.is_harm && (!first.is_harm || it.place == first.place) && it.symptoms.example.is_some()
    }) {
        case.symptoms.example.clone_from(&own.symptoms.example);
    }
    match (case.fault, variant) {
        (_, Variant::Probe) => {
            case.severity = Severity::Info;
            case.ended = Some(case.symptoms.last);
            case.title = "The controller asks once for things that the display lacks".into();
            case.reason =
                "It does not ask again, as a driver does that probes for features.".into();
            case.advice = "Nothing.".into();
        }
        (Fault::Finding(code), Variant::Request(action)) => {
            case.title = match code {
                Code::Refused => format!("The display refuses to {action}"),
                Code::NullReply => {
                    format!("The display answers \"{action}\" with the null message")
                }
                _ => format!("The display never answers \"{action}\""),
            };
            if code == Code::NoReply {
                case.reason =
                    "It answers other requests, so this model probably ignores this one.".into();
                case.advice =
                    "Check the model's manual for it, and stop sending it if it is not there."
                        .into();
            }
            let request = first.symptoms.example.as_ref().and_then(|it| it.request);
            if let Some((text, fix)) = request.and_then(|it| meant_request(it.0, it.1, it.2)) {
                case.reason = format!("{text}.");
                case.advice = "Send the corrected frame.".into();
                case.fix = Some(Mask::default().hex(&fix));
            }
        }
        (Fault::Finding(Code::LowercaseHex), _) if case.symptoms.count_of(Code::NullReply) > 0 => {
            case.reason =
                "A null message (BE) carries no data: the display did not take the request. "
                    .into();
            if let Some(n) = state.and_then(|it| it.lower_case_until) {
                case.title = "Null messages answer the lower-case poll since power on".into();
                case.reason += &format!(
                    "It took lower case until power on (#{n}), so that is the probable cause, not a proven one."
                );
            } else {
                case.title = "Null messages answer requests in lower case".into();
                case.reason += "The lower case is the probable cause, not a proven one.";
            }
        }
        (Fault::Finding(Code::BusyPeriod), _) => {
            if let Some((code, delay)) = state
                .and_then(|it| it.settled_after)
                .filter(|_| first.symptoms.count_of(Code::ValueNotApplied) > 0)
            {
                let noun = Subject::Parameter(code).noun();
                case.title = format!("The old {noun} is still reported during the change");
                case.facts.push(format!(
                    "The new {noun} was reported from {} after the set",
                    format_duration(delay)
                ));
                case.symptoms.example.clone_from(&first.symptoms.example);
                case.symptoms.findings.retain(|it| it.0 != Code::ValueNotApplied);
                case.reason = "A display acknowledges the set at once, and takes some seconds to switch. A read in that time gives the old value.".into();
            }
        }
        (Fault::Finding(Code::OverlappingRequest), _) if first.is_harm => {
            case.title =
                "The controller does not wait for replies, and the display drops requests".into();
            case.reason =
                "The requests that were lost had been sent while an earlier one was still open."
                    .into();
        }
        (Fault::Finding(Code::ConnectionReset), _) if !first.is_harm => {
            case.title = "Connections are reset instead of closed".into();
            case.reason = "No request was waiting, so nothing was lost.".into();
            case.advice = "Nothing.".into();
        }
        (Fault::Finding(Code::ConnectionRefused | Code::ConnectionUnanswered), _)
            if case.severity < Severity::Error =>
        {
            case.reason = "The display answers at other times, so its address and settings are right. It was probably restarting, or the network was down for a moment.".into();
            case.advice =
                "Have the driver try again. If it recurs, look in the switch's log.".into();
        }
        (Fault::Finding(Code::ValueNotApplied), _)
            if first.subject == Some(Subject::Parameter(OpCode::POWER_MODE)) =>
        {
            case.title = "A power command is acknowledged but not carried out".into();
            case.reason = "A reply only echoes the request. A schedule, a timer, a lock or a fault may keep the display as it is, or switch it back.".into();
            case.advice = "Look at its schedule and off timer, and read its self-diagnosis (`necscope build self_diagnosis_read`).".into();
        }
        (Fault::Finding(Code::NoReply | Code::Noise) | Fault::DamagedReplies, _) => {
            let places =
                tallies.iter().filter_map(|it| it.place.display()).collect::<FxHashSet<_>>();
            let answered: u64 = places.iter().map(|&id| inquiry.log(id).losses.answered).sum();
            case.facts.extend(
                (answered > 0).then(|| format!("{} came intact", counted(answered, "reply"))),
            );
        }
        (Fault::MalformedReply(_), _) => {
            if let Some(whole) = first.symptoms.example.as_ref().and_then(|it| it.fix.as_ref()) {
                case.reason += &format!(" It should probably be {whole}.");
            }
        }
        (Fault::SlowReplies, _) if !first.is_harm => {
            case.title = "A display has become slow to answer".into();
            case.reason = "It still answers, but takes ten times as long as it has before, or more. It may be overloaded, or the link may be losing packets.".into();
            case.advice = "Look for what changed at that time, such as another controller or more polls. A restart may clear it.".into();
            case.facts.push(format!("{} came late", counted(count, "reply")));
        }
        (Fault::GroupForMonitor, _) => group(inquiry, first.place, case),
        (Fault::SplitOnCr, _) => {
            let (delimiter, ordinary) = inquiry.site.repeats.stats();
            case.symptoms.example = None;
            case.facts.push(format!(
                "The request is repeated after {} of {} with such a BCC, and after {} of {} with another",
                delimiter.repeats, counted(delimiter.replies, "valid reply"), ordinary.repeats, ordinary.replies
            ));
        }
        (Fault::UnlistedValue, _) => {
            let sets =
                tallies.iter().filter(|it| !it.is_harm).map(|it| it.symptoms.count).sum::<u64>();
            case.facts
                .push(format!("{} set a value that no manual lists", counted(sets, "request")));
        }
        (Fault::SplitReplies, _) => {
            case.facts.push(format!("{} came in more than one read", counted(count, "reply")))
        }
        (Fault::JoinedReplies, _) => case
            .facts
            .push(format!("{} began in the read that ended another", counted(count, "reply"))),
        _ => {}
    }
}

fn group(inquiry: &Inquiry<'_>, place: Place, case: &mut Case) {
    let Some(display) = place.display().map(|id| &inquiry.displays[id]) else { return };
    let (address, id) = (display.address, display.address.group().unwrap_or(1));
    let (digit, letter) = (char::from(address.0), char::from(0x40 + id));
    case.title = format!("Requests go to {address}, where monitor {id} was probably meant");
    case.facts.push(format!(
        "{} went to a group, and none was answered",
        counted(case.symptoms.count, "request")
    ));
    case.reason = format!(
        "The destination is the character '{digit}', which is {address}; monitor {id} is the letter '{letter}'. {}.",
        inquiry.addresses(display.device)
    );
}
