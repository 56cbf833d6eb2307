//! Takes the records in order, and keeps the history up to date.

use super::faults::on_findings;
use super::line::LastRequest;
use super::misread::meant_value;
use super::site::subject_bit;
use super::{ControllerSummary, Site, Tally};
use crate::analysis::{
    Body, Cause, Code, DeviceId, DisplayId, Finding, FrameInfo, PendingRequest, Record, Severity,
    StateChange,
};
use crate::diagnosis::symptoms::Example;
use crate::diagnosis::{Fault, Place};
use crate::event::Transport;
use crate::protocol::catalog::OpCode;
use crate::protocol::{Address, Role, Subject, Value};
use crate::text::counted;
use crate::time::format_duration;
use crate::timeline::{Change, Controller, Mark, Timeline, Trigger, What};

/// Takes records, and can say at any time what is wrong.
#[derive(Debug, Default)]
pub struct Diagnoser {
    timeline: Timeline,
    pub(in crate::diagnosis) site: Site,
}

impl Diagnoser {
    /// Takes the next record, and passes on the changes that it reveals. A record that is not
    /// `is_selected` is context for the others, but no symptom.
    #[inline]
    pub fn record(
        &mut self,
        record: &Record<'_>,
        is_selected: bool,
        on_change: &mut dyn FnMut(&Change),
    ) {
        let site = &mut self.site;
        site.admit(record);
        if let Some(device) = record.device {
            match record.detail.info {
                Some(info) if info.role() == Role::Request => {
                    on_request(site, record, info, device, is_selected)
                }
                Some(info) if !record.detail.is_corrupt => {
                    on_reply(site, record, info, device, is_selected)
                }
                _ => {}
            }
        }
        if let Some(reply) = site.repeats.add(record).filter(|_| is_selected) {
            let at = Mark { n: reply, time: record.at.time };
            site.count(
                (Fault::SplitOnCr, Place::of(record), None, true),
                record,
                at,
                None,
                &Example::default,
            );
        }
        if !record.findings.is_empty() {
            self.on_findings(record, is_selected);
        }
        let site = &mut self.site;
        self.timeline.record(record, &mut |change, record| {
            on_timeline(site, change, record, is_selected);
            on_change(change);
        });
    }

    /// The controllers, in the order in which they were first seen.
    pub fn controllers(&self) -> &[ControllerSummary] {
        &self.site.controllers.list
    }

    fn on_findings(&mut self, record: &Record<'_>, is_selected: bool) {
        let is_garbage = matches!(record.body, Body::Noise(_)) || record.detail.is_corrupt;
        if let Some(device) = record.device.map(|id| self.site.device(id)) {
            device.is_network = is_network(record);
            let is_from_recording = |it: &Finding| {
                matches!(
                    it.cause,
                    Cause::CutEnd(_) | Cause::Finding(Code::CaptureGap | Code::DroppedByLogger)
                )
            };
            if is_garbage && !record.findings.iter().any(is_from_recording) {
                device.last_garbage = record.n;
                let is_reply = record.findings.iter().any(|it| it.cause == Cause::DamagedReplies);
                device.line.get_or_insert_default().on_garbage(
                    record,
                    is_reply,
                    device.last_request,
                );
            }
        }
        if let (Some(id), Some(StateChange::Value(read))) =
            (record.display, record.detail.info.map(|it| it.change))
            && let Some((value, set)) = self
                .timeline
                .unconfirmed(id, read.code)
                .filter(|_| record.has(Code::ValueNotApplied))
        {
            self.site.display(id).state_mut().stale_read = Some((read.code, value, set));
        }
        on_findings(&mut self.site, record, is_selected);
    }
}

/// A log may name a display by its address and no port.
fn is_network(record: &Record<'_>) -> bool {
    record.stream.transport != Transport::Serial
        || record.stream.device.host().parse::<std::net::IpAddr>().is_ok()
}

#[inline]
fn on_request(
    site: &mut Site,
    record: &Record<'_>,
    info: &FrameInfo,
    device: DeviceId,
    is_selected: bool,
) {
    let (at, by) = (Mark::of(record), Controller::of(record.stream));
    if record.detail.is_corrupt
        && record.findings.iter().any(|it| it.cause == Cause::DamagedReplies)
    {
        return;
    }
    site.controllers.on_request(by, at.time, info.is_read);
    let device = site.device(device);
    if device.last_request.replace(LastRequest { at, by, channel: record.channel }).is_none() {
        device.is_network = is_network(record);
    }
    if let Some(line) = &mut device.line {
        line.count_takeover(record, by, at);
    }
    let Some((id, address)) =
        record.display.zip(info.address).filter(|_| !record.detail.is_corrupt)
    else {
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

#[cold]
fn on_odd_request(site: &mut Site, record: &Record<'_>, info: &FrameInfo, address: Address) {
    let (at, place) = (Mark::of(record), Place::of(record));
    let example = |remark, fix: Option<&[u8]>| Example {
        n: at.n,
        action: Some(info.key.action()),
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
        && let Some((text, fix)) = meant_value(address, code, value, None)
    {
        let key = (Fault::UnlistedValue, place, Some(Subject::Parameter(code)), false);
        site.count(key, record, at, None, &|| example(Some(text.clone()), Some(&fix)));
    }
}

#[inline]
fn on_reply(
    site: &mut Site,
    record: &Record<'_>,
    info: &FrameInfo,
    device: DeviceId,
    is_selected: bool,
) {
    let (at, request) = (Mark::of(record), record.detail.requests.first());
    let is_direct = request.is_some_and(|it| !it.is_broadcast());
    // A lone display may answer as ALL.
    let Some(id) = request.filter(|_| is_direct).map_or(record.display, |it| it.display) else {
        return;
    };
    let (display, log) = (&mut site.displays[id.0 as usize], &mut site.devices[device.0 as usize]);
    log.last_answered = Some(Controller::of(record.stream));
    if request.is_some() && !is_direct && display.last_heard.is_none() {
        display.answers_broadcasts = true;
        return;
    }
    let previous = display.last_heard.replace(at);
    if previous.is_none() {
        log.chain.push(id);
    }
    if display.silence.is_some() {
        site.end_silence(id, at);
    }
    let (display, log) = (&mut site.displays[id.0 as usize], &mut site.devices[device.0 as usize]);
    let Some(request) = request else { return };
    display.answered_subjects |= subject_bit(request.key.subject);
    display.losses.answered += 1;
    site.losses.answered += 1;

    // A request that waits behind others is no measure of the display's speed until its turn comes.
    // And if a later read is open too, the reply may be to that one.
    let started =
        Mark::of_request(request).max(display.polling.last).max(previous.unwrap_or_default());
    let is_read = matches!(info.change, StateChange::Value(_) | StateChange::Power(_))
        && request.likely_cause.is_none()
        && !request.is_retry;
    let needed = at.since(started).filter(|_| is_read);
    let usual = needed.and_then(|it| display.polling.on_answer(it));
    if !info.is_failure && usual.is_none() {
        let is_fault = |it: &Finding| it.code.severity() > Severity::Info;
        if !(display.tallies.is_empty() && log.tallies.is_empty()
            || record.findings.iter().any(is_fault))
        {
            display
                .tallies
                .iter_mut()
                .chain(&mut log.tallies)
                .for_each(|tally| tally.since += u64::from(passes(tally, request, info)));
        }
    }
    let has_news = matches!(info.change, StateChange::Serial | StateChange::SelfDiagnosis)
        || matches!(info.change, StateChange::Value(it) if it.code == OpCode::TEMPERATURE || display.state.is_some() || !display.tallies.is_empty())
        || request.likely_cause.is_some();
    if has_news && !info.is_failure {
        on_state(site, record, info, request, id, is_selected);
    }
    if is_selected && let Some((needed, usual)) = needed.zip(usual) {
        let text = || {
            format!(
                "It took {}, where this display has needed as little as {}",
                format_duration(needed),
                format_duration(usual)
            )
        };
        site.count(
            (Fault::SlowReplies, Place::Display(id), None, false),
            record,
            at,
            None,
            &|| Example::remark(at, text()),
        );
    }
    if is_selected && record.detail.reads.is_some() {
        on_reads(site, record);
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
        StateChange::Value(read) if read.code == OpCode::TEMPERATURE => {
            if is_selected {
                display.state_mut().heat.on_reading(read.value, record);
            }
        }
        StateChange::Value(read) => {
            // A display that reads an unlisted value back has it, whatever the manuals say.
            let subject = Subject::Parameter(read.code);
            let is_unlisted =
                || subject.parameter().is_some_and(|it| !it.meaning.knows(read.value.into()));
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

fn on_timeline(site: &mut Site, change: &Change, record: &Record<'_>, is_selected: bool) {
    let What::Setting { code, .. } = change.what else { return };
    // With one controller, only the power can be a fault, and most displays need no state at all.
    let is_contested = site.controllers.list.len() > 1 && change.by().is_some();
    let display = site.display(change.display);
    if code == OpCode::POWER_MODE || is_contested {
        display.state_mut().on_change(change, record, is_selected);
    }
    // A read during the change has taken the finding, and the value has still not come.
    let was_stale =
        display.state.as_mut().and_then(|it| it.stale_read.take_if(|it| it.0 == code)).is_some();
    if was_stale
        && is_selected
        && change.trigger == Trigger::NotApplied
        && !record.has(Code::ValueNotApplied)
    {
        let (from, to) = change.states();
        let text = || {
            format!(
                "The {} was set to {}, but it reads back as {to}",
                Subject::Parameter(code).noun(),
                from.as_deref().unwrap_or("?")
            )
        };
        let key = (
            Fault::Finding(Code::ValueNotApplied),
            Place::Display(change.display),
            Some(Subject::Parameter(code)),
            true,
        );
        site.count(key, record, change.at, None, &|| Example::remark(change.at, text()));
    }
}
