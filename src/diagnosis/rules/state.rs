//! Faults that show in the state of displays that go on answering.

use std::time::Duration;

use smallvec::smallvec;

use super::case::{Case, join};
use super::inquiry::{Inquiry, by_moment};
use crate::analysis::{Code, DisplayId, OFF, Severity};
use crate::diagnosis::fault::Medium;
use crate::diagnosis::history::{DisplayLog, Heat, PowerOff, Silence, Tally};
use crate::diagnosis::symptoms::Symptoms;
use crate::diagnosis::{Fault, Place};
use crate::event::Controller;
use crate::protocol::Subject;
use crate::protocol::catalog::OpCode;
use crate::text::counted;
use crate::time::format_duration;
use crate::timeline::Mark;

/// Two controllers are in conflict once they have undone each other this often.
const MIN_UNDOS: u64 = 3;
/// Controllers that leave each other's value standing for longer may be meant to take turns.
const TURN: Duration = Duration::from_secs(10 * 60);
/// A hardware fault that switches a display off weighs this many times as much as lost control.
const SHUTDOWN_WEIGHT: f64 = 4.0;

pub fn apply(inquiry: &mut Inquiry<'_>) {
    let mut power_offs = Vec::new();
    for (id, log) in inquiry.display_logs() {
        let state = log.state.as_deref();
        // A display that comes back from an outage in standby has not switched itself off.
        let follows_outage = |off: &PowerOff| {
            log.silences.iter().any(|it| {
                it.ended.is_some_and(|end| off.last_on < end && end <= off.symptoms.first)
                    && inquiry.is_outage(id, it)
            })
        };
        let mut off = state.and_then(|it| it.power_off.as_ref()).filter(|it| !follows_outage(it));
        hardware(inquiry, id, log.heat.as_deref(), &mut off);
        power_offs.extend(off.map(|off| (id, off)));
        identity(inquiry, id, log);
    }
    conflicts(inquiry);
    takeovers(inquiry);
    for group in by_moment(power_offs, |(_, off)| (Some(off.last_on), off.symptoms.first)) {
        unprompted(inquiry, &group);
    }
    stopped_polling(inquiry);
}

/// Heat, and the display's own reports of a fault. A shutdown that follows belongs to them.
fn hardware(
    inquiry: &mut Inquiry<'_>,
    id: DisplayId,
    heat: Option<&Heat>,
    off: &mut Option<&PowerOff>,
) {
    let heat = heat.filter(|it| it.symptoms.count > 0);
    let reports = inquiry.claim_at(id, &|it| {
        matches!(it.fault, Fault::Overheating | Fault::Finding(Code::DisplayFault))
    });
    let Some(began) =
        reports.iter().map(|it| it.symptoms.first).chain(heat.map(|it| it.symptoms.first)).min()
    else {
        return;
    };
    // A fan that has failed is the cause of any heat.
    let fault = reports
        .iter()
        .map(|it| it.fault)
        .find(|&it| it != Fault::Overheating)
        .unwrap_or(Fault::Overheating);
    let mut case = Case::new(fault, inquiry.medium(Place::Display(id)), Severity::Warning, began);
    reports.iter().for_each(|it| case.add(it.place, &it.symptoms));
    if let Some(Heat { lowest: Some((lowest, since)), highest, symptoms, .. }) = heat {
        let span = symptoms
            .last
            .since(*since)
            .map_or(String::new(), |it| format!(" within {}", format_duration(it)));
        case.facts.push(format!("Its temperature rose from {lowest} °C to {highest} °C{span}"));
        case.add(Place::Display(id), symptoms);
    }
    let is_over = reports.iter().all(Tally::has_ended) && heat.is_none_or(|it| it.cooled.is_some());
    case.ended = Some(case.symptoms.last).filter(|_| is_over);

    let is_hot = fault == Fault::Overheating || heat.is_some();
    let was_hot = |off: &PowerOff| {
        let is_reported = fault == Fault::Overheating
            && reports.iter().any(|it| !it.has_ended() || it.symptoms.last > off.last_on);
        began <= off.symptoms.first
            && (is_reported
                || heat.is_some_and(|it| it.cooled.is_none_or(|cooled| cooled > off.last_on)))
    };
    // The first report may also come after the shutdown, while the display is off.
    let follows = |off: &mut &PowerOff| {
        was_hot(off) || began > off.last_on && off.back_on.is_none_or(|on| began < on)
    };
    if let Some(off) = off.take_if(follows) {
        case.facts.push(format!("It switched itself off ({})", off.symptoms.first));
        case.title = if fault == Fault::Overheating {
            "A display overheated and shut down"
        } else {
            "A display reports a hardware fault, and shut down"
        }
        .into();
        (case.severity, case.began, case.ended) =
            (Severity::Error, began.min(off.symptoms.first), off.back_on.filter(|_| is_over));
        case.add(Place::Display(id), &off.symptoms);
        case.add_consequences(inquiry.claim_at(id, &|it| is_standby_symptom(it, off)));
    }
    // A display that overheats may also fall silent altogether.
    let is_after = |other, it: &Silence| {
        other == id
            && is_hot
            && !is_over
            && it.ended.is_none()
            && it.symptoms.first > began
            && it.missed.count >= 2
    };
    for (_, silence) in inquiry.claim_silences(inquiry.displays[id].device, &is_after) {
        case.facts.push(format!("It has not answered since {}", silence.symptoms.first));
        case.add(Place::Display(id), &Symptoms { example: None, ..silence.symptoms });
        (case.severity, case.lost) = (Severity::Error, vec![id]);
    }
    let weight = if case.severity == Severity::Error { SHUTDOWN_WEIGHT } else { 1.0 };
    case.effect = weight * inquiry.effect(case.began, case.ended);
    // Displays that report the same, as when a room is too warm, are one fault.
    let remark = |it: &Case| it.symptoms.example.as_ref().and_then(|it| it.remark.clone());
    let is_alike = |it: &&mut Case| {
        (it.fault, &it.title, it.facts.is_empty()) == (fault, &case.title, true)
            && case.facts.is_empty()
            && remark(it) == remark(&case)
    };
    match inquiry.cases.iter_mut().rev().take(16).find(is_alike) {
        Some(first) => {
            first.add(Place::Display(id), &case.symptoms);
            (first.began, first.ended) =
                (first.began.min(case.began), first.ended.zip(case.ended).map(|(a, b)| a.max(b)));
            first.effect += case.effect;
        }
        None => inquiry.cases.push(case),
    }
}

/// Whether `tally` holds requests that failed because the display had gone `off`.
fn is_standby_symptom(tally: &Tally, off: &PowerOff) -> bool {
    let is_before_news = tally.symptoms.last < off.symptoms.first;
    tally.symptoms.first > off.last_on
        && (tally.fault == Fault::DisplayOff
            || is_before_news
                && matches!(tally.fault, Fault::Finding(Code::Refused | Code::NullReply)))
}

fn unprompted(inquiry: &mut Inquiry<'_>, group: &[(DisplayId, &PowerOff)]) {
    let (first, off) = group[0];
    let mut case = Case::new(
        Fault::UnpromptedChange,
        inquiry.medium(Place::Display(first)),
        Severity::Warning,
        off.symptoms.first,
    );
    for &(id, off) in group {
        case.add(Place::Display(id), &off.symptoms);
        case.add_consequences(inquiry.claim_at(id, &|it| is_standby_symptom(it, off)));
        case.effect += inquiry.effect(off.symptoms.first, off.back_on);
    }
    case.ended = group
        .iter()
        .map(|it| it.1.back_on)
        .collect::<Option<Vec<_>>>()
        .and_then(|it| it.into_iter().max());
    let earlier = off
        .symptoms
        .first
        .since(off.last_on)
        .map_or(String::new(), |it| format!(" {} later", format_duration(it)));
    let mode =
        inquiry.displays[first].read_as.describe(OpCode::POWER_MODE, off.mode).to_lowercase();
    case.facts.push(format!(
        "It was on at {} and {mode}{earlier}, at {}, with no power command in between",
        off.last_on, off.symptoms.first
    ));
    case.facts.extend(
        (off.symptoms.count > 1).then(|| format!("That happened {} times", off.symptoms.count)),
    );
    let heat = inquiry.log(first).heat.as_ref().and_then(|it| it.rise());
    case.facts.extend(heat.map(|(from, to)| {
        format!("Its temperature had risen from {from} °C to {to} °C, so heat may be the cause")
    }));
    if group.len() > 1 {
        case.title = format!(
            "{} switched off together, with no command in sight",
            counted(group.len(), "display")
        );
        case.facts[0] = case.facts[0].replacen("It", "The first", 1);
    }
    if off.mode != OFF {
        case.reason = format!(
            "A display goes to {mode} by itself when its source has no signal and power save is on. Otherwise it was its schedule, the remote control, or a controller that is not in this capture."
        );
        case.advice = "Check whether its source went off or to sleep at that time, and look at its power save settings.".into();
    }
    inquiry.cases.push(case);
}

fn identity(inquiry: &mut Inquiry<'_>, id: DisplayId, log: &DisplayLog) {
    let Some(state) = log.state.as_deref().filter(|it| it.serials_alternate) else { return };
    let medium = inquiry.medium(Place::Display(id));
    // Two displays on one chain both answer. Two at one IP address answer in turn.
    let answers_twice = inquiry.displays[id].replies as u64 > inquiry.displays[id].requests;
    if medium == Medium::Serial || answers_twice {
        return;
    }
    let own = inquiry.claim_at(id, &|it| it.fault == Fault::Finding(Code::DuplicateId));
    let Some(first) = own.first() else { return };
    let mut case = Case::new(Fault::AddressConflict, medium, Severity::Error, first.symptoms.first);
    own.iter()
        .for_each(|it| case.add(it.place, &Symptoms { example: None, ..it.symptoms.clone() }));
    let serials: Vec<_> = state.serials.iter().map(|it| format!("{it:?}")).collect();
    case.facts.push(format!("Its serial number goes back and forth between {}", join(&serials)));
    case.add_consequences(
        inquiry.claim(inquiry.displays[id].device, &|it| is_rivalry_symptom(it, id)),
    );
    case.effect = 2.0 * inquiry.effect(case.began, None);
    inquiry.cases.push(case);
}

/// Whether `tally` is what happens when display `id` has two controllers, or is two displays.
fn is_rivalry_symptom(tally: &Tally, id: DisplayId) -> bool {
    use Code::{BusyPeriod, ConnectionReset, ValueNotApplied};
    tally.place.display().is_none_or(|it| it == id)
        && matches!(
            tally.fault,
            Fault::Finding(BusyPeriod | ValueNotApplied | ConnectionReset) | Fault::DisplayOff
        )
}

/// One case for each pair of controllers that undo each other's commands.
fn conflicts(inquiry: &mut Inquiry<'_>) {
    let mut cases: Vec<(Vec<Controller>, Case)> = Vec::new();
    for (id, log) in inquiry.display_logs() {
        let contests = log.state.iter().flat_map(|it| &it.contests);
        for contest in contests.filter(|it| it.undos.count >= MIN_UNDOS) {
            let undos = &contest.undos;
            let is_same =
                |it: &(Vec<_>, _)| undos.controllers.iter().all(|other| it.0.contains(other));
            let index = cases.iter().position(is_same).unwrap_or_else(|| {
                let mut case = Case::new(
                    Fault::ControllerConflict,
                    inquiry.medium(Place::Display(id)),
                    Severity::Error,
                    undos.first,
                );
                let model = inquiry.displays[id].read_as;
                let noun = if contest.code == OpCode::POWER_MODE {
                    "power".into()
                } else {
                    Subject::Parameter(contest.code).noun_on(model)
                };
                let values =
                    [Some(contest.value), contest.rival.map(|it| it.1)].into_iter().flatten();
                let values: Vec<_> = values.map(|it| model.describe(contest.code, it)).collect();
                case.facts.push(format!(
                    "{} changed the {noun} back {} times, between {}",
                    names(&undos.controllers),
                    undos.count,
                    join(&values)
                ));
                case.ended = Some(undos.last);
                if contest.quickest > TURN {
                    let wait = format_duration(contest.quickest);
                    case.severity = Severity::Warning;
                    case.reason = format!("Each puts back its own value, though never within {wait}, so they may be meant to take turns.");
                }
                cases.push((undos.controllers.to_vec(), case));
                cases.len() - 1
            });
            let (case, ended) = (&mut cases[index].1, last_of(undos, inquiry.end));
            (case.began, case.ended) =
                (case.began.min(undos.first), case.ended.zip(ended).map(|(a, b)| a.max(b)));
            case.effect += inquiry.effect(undos.first, ended);
            case.add(Place::Display(id), undos);
            case.add_consequences(inquiry.claim_at(id, &|it| is_rivalry_symptom(it, id)));
        }
    }
    inquiry.cases.extend(cases.into_iter().map(|it| it.1));
}

/// Controllers that take a device's only connection from each other, or keep each other out.
fn takeovers(inquiry: &mut Inquiry<'_>) {
    for (device, log) in inquiry.devices() {
        let place = Place::Device(device);
        let resets = log.line.as_ref().map(|it| &it.takeovers).filter(|it| it.count >= MIN_UNDOS);
        let is_kept_out = |it: &Tally| {
            it.fault == Fault::Finding(Code::ConnectionRefused)
                && it.failures() >= MIN_UNDOS
                && it.passed > 0
                && log
                    .last_answered
                    .is_some_and(|holder| !it.symptoms.controllers.contains(&holder))
        };
        let refusals = inquiry.claim(device, &is_kept_out);
        let Some(symptoms) = resets.or(refusals.first().map(|it| &it.symptoms)) else { continue };
        let mut case = Case::new(
            Fault::ControllerConflict,
            inquiry.medium(place),
            Severity::Error,
            symptoms.first,
        );
        case.add(place, symptoms);
        case.symptoms
            .controllers
            .extend(log.last_answered.filter(|it| !symptoms.controllers.contains(it)));
        case.ended = last_of(symptoms, inquiry.end);
        case.effect = inquiry.effect(case.began, case.ended) * log.chain.len() as f64;
        let who = names(&case.symptoms.controllers);
        (case.title, case.facts) = match resets {
            Some(it) => (
                "Two controllers keep taking the connection from each other".into(),
                vec![format!(
                    "When one of {who} connected, the display dropped the other, {} times",
                    it.count
                )],
            ),
            None => (
                "One controller keeps another from connecting".into(),
                vec![format!("Of {who}, one is answered while the other is refused")],
            ),
        };
        case.reason =
            "The display or its gateway probably takes only one connection at a time.".into();
        case.advice = "Let one controller talk to the display, and the other ask that one; or have both close the connection after each exchange.".into();
        case.add_consequences(inquiry.claim(device, &|it| {
            matches!(it.fault, Fault::Finding(Code::ConnectionReset | Code::ClosedBeforeReply))
        }));
        inquiry.cases.push(case);
    }
}

/// The last of some recurring `symptoms`, if three more would have been due before the `end`.
fn last_of(symptoms: &Symptoms, end: Mark) -> Option<Mark> {
    let period = symptoms
        .last
        .since(symptoms.first)?
        .div_f64(symptoms.count.saturating_sub(1).max(1) as f64);
    (end.since(symptoms.last)? > period.saturating_mul(3)).then_some(symptoms.last)
}

fn names(controllers: &[Controller]) -> String {
    join(&controllers.iter().map(Controller::to_string).collect::<Vec<_>>())
}

fn stopped_polling(inquiry: &mut Inquiry<'_>) {
    let ends = &inquiry.site.file_ends;
    let stopped = inquiry.display_logs().filter_map(|(id, log)| {
        // Many drivers leave a display alone while it is off. Files may cover different times.
        let end = if ends.len() > 1 { *ends.get(usize::from(log.file))? } else { inquiry.end };
        let is_awake =
            log.last_heard.is_some() && log.silence.is_none() && !inquiry.displays[id].is_asleep();
        // What cannot be read since may well be the poll.
        let device = inquiry.site.devices.get(inquiry.displays[id].device.0 as usize)?;
        let has_stopped = is_awake && log.is_selected && device.last_garbage < log.polling.last.n;
        Some((id, log, log.polling.stopped_interval(end).filter(|_| has_stopped)?))
    });
    let window = |(_, log, interval): &(_, &DisplayLog, _)| {
        let last = log.polling.last;
        (Some(last), Mark { time: last.time.map(|it| it.plus(*interval)), ..last })
    };
    for group in by_moment(stopped.collect(), window) {
        let (first, log, interval) = group[0];
        let mut case = Case::new(
            Fault::PollingStopped,
            inquiry.medium(Place::Display(first)),
            Severity::Warning,
            log.polling.last,
        );
        for &(id, log, _) in &group {
            let last = log.polling.last;
            let symptoms = Symptoms {
                count: 1,
                first: last,
                last,
                frames: smallvec![last.n],
                controllers: smallvec![log.poller],
                ..Symptoms::default()
            };
            case.add(Place::Display(id), &symptoms);
            case.effect += inquiry.effect(last, None);
        }
        let rest = inquiry.end.since(case.began).map(format_duration).unwrap_or_default();
        case.facts.push(format!(
            "It was polled about every {} until {}, and not in the {rest} after that",
            format_duration(interval),
            case.began
        ));
        inquiry.cases.push(case);
    }
}
