//! The symptoms that no larger fault accounts for: one case for each kind, by its effect.

use rustc_hash::FxHashMap;

use super::case::Case;
use super::details::{Scope, describe};
use super::inquiry::Inquiry;
use super::{causes, manual};
use crate::analysis::{Code, Severity};
use crate::diagnosis::Fault;
use crate::diagnosis::fault::Medium;
use crate::diagnosis::history::{Tally, meant_request};
use crate::diagnosis::symptoms::Symptoms;
use crate::protocol::MessageType;
use crate::protocol::catalog::Effect;
use crate::sort::Sort;

/// A request keeps failing once it has failed this often, and in this share of the tries.
const MIN_FAILURES: u64 = 3;
const SHARE_OF_ONE: f64 = 0.5;
/// Where any request may be hit, a smaller share is enough, but chance gives a few in a row.
const MIN_FAILURES_OF_ALL: u64 = 5;
const SHARE_OF_ALL: f64 = 0.2;
/// A read that fails and is not tried again within this many records was a probe for a feature.
const PROBE_RECORDS: u64 = 20;

pub fn apply(inquiry: &mut Inquiry<'_>) {
    inquiry.devices().for_each(|(device, _)| causes::find(inquiry, device));
    let mut groups: FxHashMap<(Fault, Medium, Scope), Vec<Tally>> = FxHashMap::default();
    for tally in
        inquiry.chains.iter_mut().flat_map(|it| std::mem::take(&mut it.tallies)).collect::<Vec<_>>()
    {
        let key = (tally.fault, inquiry.medium(tally.place), scope(inquiry, &tally));
        groups.entry(key).or_default().push(tally);
    }
    for ((fault, medium, scope), tallies) in groups {
        let (consequences, mut tallies): (Vec<_>, Vec<_>) =
            tallies.into_iter().partition(|it| it.is_consequence);
        tallies.order_by_key(|it| (!it.is_harm, it.symptoms.first));
        if !tallies.is_empty()
            && (fault != Fault::SplitOnCr || inquiry.site.repeats.are_suspicious())
        {
            let mut case = case_of(inquiry, fault, medium, &tallies);
            describe(inquiry, &tallies, &scope, &mut case);
            manual::consult(inquiry.displays, &tallies, &mut case);
            case.add_consequences(consequences);
            inquiry.cases.push(case);
        }
    }
}

fn keeps_failing(tally: &Tally) -> bool {
    let (failures, share) = (tally.failures(), tally.share());
    tally.is_harm
        && match tally.subject {
            Some(_) => failures >= MIN_FAILURES && share >= SHARE_OF_ONE,
            None if failures >= MIN_FAILURES_OF_ALL => share >= SHARE_OF_ALL,
            None => failures >= MIN_FAILURES && failures >= tally.passed + tally.since,
        }
}

fn scope(inquiry: &Inquiry<'_>, tally: &Tally) -> Scope {
    let Fault::Finding(code @ (Code::Refused | Code::NullReply | Code::NoReply)) = tally.fault
    else {
        return Scope::All;
    };
    let Some((example, request)) =
        tally.symptoms.example.as_ref().and_then(|it| Some((it, it.request?)))
    else {
        return Scope::All;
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
            Scope::Request(action)
        }
        Some(_)
            if code != Code::NoReply
                && is_read
                && is_dropped
                && tally.failures() < MIN_FAILURES =>
        {
            Scope::Probe
        }
        _ => Scope::All,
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

    let mut own = Symptoms::default();
    timed().for_each(|it| own.merge(&it.symptoms));
    case.symptoms.frames = own.frames;

    let going_on = || timed().filter(|it| !it.has_ended());
    let weight =
        |tallies: &mut dyn Iterator<Item = &Tally>| tallies.map(Tally::failures).sum::<u64>();
    let lasts = going_on().any(|it| it.share() > 0.9 && it.failures() > 1)
        || 2 * weight(&mut going_on()) > weight(&mut timed());
    let is_brief = fault.is_habit() && fault != Fault::SplitOnCr
        || matches!(fault, Fault::CutEnd(_) | Fault::Finding(Code::BusyPeriod));
    case.ended = timed().map(|it| it.span().1).max().filter(|_| !lasts || is_brief);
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
