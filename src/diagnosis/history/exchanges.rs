//! What each request and each intact reply adds to the history. This runs for every frame.

use std::time::Duration;

use super::line::LastRequest;
use super::misread::meant_value;
use super::site::subject_bit;
use super::{Site, Tally};
use crate::analysis::{
    Cause, Code, DeviceId, DisplayId, FrameInfo, PendingRequest, Record, Severity, StateChange,
};
use crate::diagnosis::symptoms::Example;
use crate::diagnosis::{Fault, Place};
use crate::event::Transport;
use crate::protocol::catalog::OpCode;
use crate::protocol::{Address, Subject, Value};
use crate::text::counted;
use crate::time::format_duration;
use crate::timeline::Mark;

#[inline(always)]
pub fn on_request(
    site: &mut Site,
    record: &Record<'_>,
    info: &FrameInfo,
    device: DeviceId,
    is_selected: bool,
) {
    let is_corrupt = record.detail.is_corrupt;
    if is_corrupt && record.findings.iter().any(|it| it.cause == Cause::DamagedReplies) {
        return;
    }
    let (at, by) = (Mark::of(record), record.detail.controller);
    site.controllers.on_request(by, at.time, info.is_read);
    site.file_ends[usize::from(record.at.file)] = at;
    let device = site.device(device);
    if device.last_request.is_none() {
        device.is_network = is_network(record);
    }
    device.last_request = Some(LastRequest { at, by, channel: record.channel });
    if let Some(line) = &mut device.line {
        line.count_takeover(record, by, at);
    }
    let (Some(id), Some(address), false) = (record.display, info.address, is_corrupt) else {
        return;
    };
    if info.is_read {
        let display = site.display(id);
        display.polling.on_read(at);
        (display.poller, display.file) = (by, record.at.file);
        display.is_selected |= is_selected;
    }
    if is_selected && (address.group().is_some() || info.sets_unlisted_choice) {
        on_odd_request(site, record, info, address);
    }
}

/// A log may name a display by its address and no port.
#[cold]
pub fn is_network(record: &Record<'_>) -> bool {
    record.stream.transport != Transport::Serial
        || record.stream.device.host().parse::<std::net::IpAddr>().is_ok()
}

#[cold]
fn on_odd_request(site: &mut Site, record: &Record<'_>, info: &FrameInfo, address: Address) {
    let (at, place) = (Mark::of(record), Place::of(record));
    let example = |remark, fix: Option<&[u8]>| Example {
        n: at.n,
        action: record.message().map(|it| it.action()),
        remark,
        fix: fix.map(|it| record.hex_of(it)),
        ..Example::default()
    };
    if address.group().is_some() {
        let fix = || record.frame().and_then(|it| it.to_monitor_of_group());
        site.count((Fault::GroupForMonitor, place, None, true), record, at, None, &|| {
            example(None, fix().as_deref())
        });
    }
    if let Some((code, value)) = info.command.filter(|_| info.sets_unlisted_choice)
        && let Some((text, fix)) = meant_value(record.model(), address, code, value, None)
    {
        let key = (Fault::UnlistedValue, place, Some(Subject::Parameter(code)), false);
        site.count(key, record, at, None, &|| example(Some(text.clone()), Some(&fix)));
    }
}

#[inline(always)]
pub fn on_reply(
    site: &mut Site,
    record: &Record<'_>,
    info: &FrameInfo,
    device: DeviceId,
    is_selected: bool,
) {
    let (at, request) = (Mark::of(record), record.detail.requests.first());
    let direct = request.filter(|it| !it.is_broadcast());
    // A lone display may answer as ALL.
    let Some(id) = direct.map_or(record.display, |it| it.display) else { return };
    let (display, log) = (&mut site.displays[id.0 as usize], &mut site.devices[device.0 as usize]);
    log.last_answered = Some(record.detail.controller);
    let previous = match &mut display.last_heard {
        Some(last) => std::mem::replace(last, at),
        None if request.is_some() && direct.is_none() => return display.answers_broadcasts = true,
        first => {
            log.chain.push(id);
            *first = Some(at);
            Mark::default()
        }
    };
    let Some(request) = request else { return site.end_silence(id, at) };
    display.answered_subjects |= subject_bit(request.key.subject);
    display.losses.answered += 1;
    site.losses.answered += 1;

    // A request that waits behind others is no measure of the display's speed until its turn comes.
    let is_timed = request.likely_cause.is_none()
        && !request.is_retry
        && matches!(info.change, StateChange::Value(_) | StateChange::Power(_));
    let asked = if previous.n > request.n { previous } else { Mark::of_request(request) };
    let slowness = if is_timed { display.polling.on_answer(asked, at) } else { None };
    let is_routine = display.silence.is_none()
        && !display.has_faults
        && log.tallies.is_empty()
        && display.state.is_none()
        && request.likely_cause.is_none()
        && slowness.is_none()
        && !matches!(info.change, StateChange::Serial)
        && !matches!(info.change, StateChange::Value(it) if it.code == OpCode::TEMPERATURE);
    if !is_routine {
        on_eventful_reply(site, record, info, (device, id), slowness, is_selected);
    }
    if is_selected && record.detail.reads.is_some() {
        on_reads(site, record);
    }
}

/// Takes a paired reply that may end a fault, or begin one.
#[inline(never)]
fn on_eventful_reply(
    site: &mut Site,
    record: &Record<'_>,
    info: &FrameInfo,
    (device, id): (DeviceId, DisplayId),
    slowness: Option<[Duration; 2]>,
    is_selected: bool,
) {
    let (at, request) = (Mark::of(record), &record.detail.requests[0]);
    site.end_silence(id, at);
    let is_faulty = record.findings.iter().any(|it| it.code.severity() > Severity::Info);
    if !info.is_failure && !is_faulty && slowness.is_none() {
        for place in [Place::Display(id), Place::Device(device)] {
            let tallies = site.tallies_at(place).iter_mut();
            tallies.for_each(|tally| tally.since += u64::from(passes(tally, request, info)));
        }
    }
    if !info.is_failure {
        on_state(site, record, info, request, id, is_selected);
    }
    if let Some(slowness) = slowness.filter(|_| is_selected) {
        let example = || {
            let [needed, usual] = slowness.map(format_duration);
            Example::remark(
                at,
                format!("It took {needed}, where this display has needed as little as {usual}"),
            )
        };
        site.count(
            (Fault::SlowReplies, Place::Display(id), None, false),
            record,
            at,
            None,
            &example,
        );
    }
}

/// Whether a good reply to `request` shows that the fault of `tally` is absent.
#[inline]
fn passes(tally: &Tally, request: &PendingRequest, reply: &FrameInfo) -> bool {
    match (tally.fault, reply.change) {
        (Fault::Finding(Code::ValueNotApplied), StateChange::ValueSet(it)) => {
            tally.subject == Some(Subject::Parameter(it.code))
        }
        (Fault::Finding(Code::ValueNotApplied), change) => {
            matches!(change, StateChange::PowerSet(_))
                && tally.subject == Some(Subject::Parameter(OpCode::POWER_MODE))
        }
        (Fault::Finding(Code::DisplayFault) | Fault::Overheating, change) => {
            matches!(change, StateChange::SelfDiagnosis)
                || matches!(change, StateChange::Value(it) if it.code == OpCode::FAN_STATUS)
        }
        _ if tally.fault.is_habit() => false,
        _ => tally.subject.is_none_or(|subject| subject == request.key.subject),
    }
}

fn on_state(
    site: &mut Site,
    record: &Record<'_>,
    info: &FrameInfo,
    request: &PendingRequest,
    id: DisplayId,
    is_selected: bool,
) {
    let display = site.display(id);
    if request.likely_cause == Some(Cause::Finding(Code::LowercaseHex)) {
        let state = display.state_mut();
        (state.took_lower_case, state.lower_case_until) = (true, None);
    }
    match info.change {
        StateChange::Serial => {
            if let Some(Value::Text(text)) =
                record.message().and_then(|it| it.field("text")).map(|it| it.value)
            {
                display.state_mut().on_serial(text.trim());
            }
        }
        StateChange::Value(read) if read.code == OpCode::TEMPERATURE && is_selected => {
            display.heat.get_or_insert_default().on_reading(read.value, record);
        }
        StateChange::Value(read) => {
            // A display that reads an unlisted value back has it, whatever the manuals say.
            let subject = Subject::Parameter(read.code);
            let is_unlisted =
                || record.model().meaning(read.code).is_some_and(|it| !it.knows(read.value.into()));
            display.tallies.retain(|it| {
                !(it.fault == Fault::UnlistedValue && it.subject == Some(subject) && is_unlisted())
            });
            if let Some(state) = &mut display.state
                && let Some((code, _, set)) =
                    state.stale_read.take_if(|it| (it.0, it.1) == (read.code, read.value))
            {
                state.settled_after = Mark::of(record).since(set).map(|delay| (code, delay));
            }
        }
        _ => {}
    }
}

#[cold]
fn on_reads(site: &mut Site, record: &Record<'_>) {
    let (Some(reads), at, place) = (record.detail.reads, Mark::of(record), Place::of(record))
    else {
        return;
    };
    if let Some((size, delay)) = reads.split {
        let text = || {
            format!(
                "It was split after {}, and the rest came {} later",
                counted(size, "byte"),
                format_duration(delay)
            )
        };
        site.count((Fault::SplitReplies, place, None, false), record, at, None, &|| {
            Example::remark(at, text())
        });
    }
    if reads.is_joined {
        let part = reads
            .split
            .map_or("all".to_owned(), |(size, _)| format!("the first {}", counted(size, "byte")));
        let text =
            || format!("One read held the end of the reply before it, and {part} of this one");
        site.count((Fault::JoinedReplies, place, None, false), record, at, None, &|| {
            Example::remark(at, text())
        });
    }
}
