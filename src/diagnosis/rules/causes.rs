//! Moves tallies to the fault that the rest of their chain's history shows them to be symptoms of.

use super::inquiry::{Inquiry, START_UP};
use super::manual;
use crate::analysis::{Code, DeviceId};
use crate::diagnosis::Fault;
use crate::diagnosis::history::Tally;
use crate::protocol::Subject;
use crate::protocol::catalog::OpCode;
use crate::sort::Sort;

/// One kind of symptom explains another that is this many times as rare.
const DOMINANCE: u64 = 10;

pub fn find(inquiry: &mut Inquiry<'_>, device: DeviceId) {
    let displays = inquiry.displays;
    let chain = inquiry.chain(device);
    let addresses = chain.displays.iter().map(|&id| displays[id].address);
    let monitors: Vec<_> = addresses.filter_map(|it| it.monitor()).collect();
    // Silence is a normal answer to a group. It is suspicious if a value was asked for, or if no
    // display is known that would call for a group.
    chain.tallies.retain(|it| {
        let group = it.place.display().filter(|_| it.fault == Fault::GroupForMonitor);
        group.map(|id| &displays[id]).is_none_or(|it| {
            let is_needless = monitors.iter().all(|&id| Some(id) == it.address.group());
            it.answered == 0 && (it.was_read || is_needless)
        })
    });
    // A reply is late now and then, as when TCP repeats a segment.
    chain.tallies.retain(|it| {
        it.fault != Fault::SlowReplies || it.is_harm || it.failures() >= 3 && it.share() >= 0.2
    });
    let frames =
        chain.displays.iter().map(|&id| displays[id].requests + u64::from(displays[id].replies));
    let has_frames = frames.sum::<u64>() > 1;
    let damaged = chain.tallies.iter().filter(|it| it.fault == Fault::DamagedReplies);
    let damaged: Vec<_> = damaged.map(|it| (it.symptoms.first, it.symptoms.last)).collect();
    let is_amid_damage = |it: &Tally| {
        damaged.iter().any(|&(first, last)| first <= it.symptoms.last && it.symptoms.first <= last)
    };
    chain.tallies.order_by_key(|it| it.place);
    for tallies in chain.tallies.chunk_by_mut(|a, b| a.place == b.place) {
        let here = tallies.to_vec();
        for tally in tallies {
            if let Some(cause) = consequence_of(tally, &here) {
                (tally.fault, tally.is_consequence) = (cause, true);
                continue;
            }
            tally.fault = match tally.fault {
                Fault::CutEnd(code) if !has_frames => Fault::Finding(code),
                Fault::Finding(Code::NoReply | Code::UnrequestedReply)
                    if tally.subject.is_none() && is_amid_damage(tally) =>
                {
                    Fault::DamagedReplies
                }
                fault => better_name(tally, &here).unwrap_or(fault),
            };
            if manual::is_short_gap(displays, tally) {
                tally.fault = Fault::Finding(Code::ShortGap);
            }
        }
    }
}

/// The fault of which `tally` is really an instance, given the tallies of its place.
fn better_name(tally: &Tally, here: &[Tally]) -> Option<Fault> {
    let count = |fault, is_harm| -> u64 {
        here.iter()
            .filter(|it| (it.fault, it.is_harm) == (fault, is_harm))
            .map(Tally::failures)
            .sum()
    };
    let shares_subject =
        |fault| here.iter().any(|it| (it.fault, it.subject) == (fault, tally.subject));
    let follows_busy = |busy: &Tally| {
        let (own, its) = (&tally.symptoms, &busy.symptoms);
        (busy.fault, busy.is_harm) == (Fault::Finding(Code::BusyPeriod), true)
            && own.first > its.first
            && own.first.is_within(START_UP, its.first)
            && own.last.is_within(START_UP, its.last)
    };
    let Fault::Finding(code) = tally.fault else { return None };
    match code {
        Code::NullReply | Code::Refused if tally.since > 0 && here.iter().any(follows_busy) => {
            Some(Fault::Finding(Code::BusyPeriod))
        }
        Code::NoReply if count(Fault::SlowReplies, true) > 0 => Some(Fault::SlowReplies),
        // Where nearly all overlapping requests are answered, the overlap is not what loses one.
        Code::OverlappingRequest
            if tally.is_harm
                && count(tally.fault, true) * DOMINANCE < count(tally.fault, false) =>
        {
            Some(Fault::Finding(Code::NoReply))
        }
        Code::ValueNotApplied
        | Code::Refused
        | Code::NullReply
        | Code::ValueOutOfRange
        | Code::BusyPeriod
            if shares_subject(Fault::UnlistedValue) =>
        {
            Some(Fault::UnlistedValue)
        }
        // A request may fail just before the power status shows why.
        Code::Refused | Code::NullReply
            if tally.failures() <= 2 && shares_subject(Fault::DisplayOff) =>
        {
            Some(Fault::DisplayOff)
        }
        _ => None,
    }
}

/// The fault of its place from which `tally` follows.
fn consequence_of(tally: &Tally, here: &[Tally]) -> Option<Fault> {
    let stays_off = |it: &&Tally| {
        it.fault == Fault::Finding(Code::ValueNotApplied)
            && it.subject == Some(Subject::Parameter(OpCode::POWER_MODE))
    };
    let fails_when_off =
        here.iter().any(|it| (it.fault, it.subject) == (Fault::DisplayOff, tally.subject));
    // The null message fits any request, so after a loss it may be paired with the wrong one.
    let draws_nulls = |it: &&Tally| {
        it.fault != tally.fault
            && it.symptoms.count_of(Code::NullReply) >= DOMINANCE * tally.failures()
    };
    let cause = match tally.fault {
        Fault::DisplayOff | Fault::EcoStandby | Fault::Finding(Code::BusyPeriod) => {
            here.iter().find(stays_off)
        }
        Fault::Finding(Code::Refused) if fails_when_off => here.iter().find(stays_off),
        Fault::Finding(Code::NullReply) => here.iter().find(draws_nulls),
        _ => None,
    };
    cause.map(|it| it.fault)
}
