//! Files each finding under the fault that it is probably a symptom of.

use std::sync::Arc;
use std::time::Duration;

use super::misread::meant_value;
use super::site::subject_bit;
use super::{Silence, Site};
use crate::analysis::{
    Cause, Code, DeviceId, DisplayId, Finding, PendingRequest, Record, Severity, StateChange,
    canonical,
};
use crate::diagnosis::symptoms::Example;
use crate::diagnosis::{Fault, Place};
use crate::event::{Channel, Close};
use crate::protocol::catalog::{CommandId, Effect, OpCode};
use crate::protocol::{Direction, Mask, MessageType, Subject, Value};
use crate::timeline::{Mark, excuse};

/// ECO standby cuts the LAN within this time of a power off.
const ECO_DELAY: Duration = Duration::from_secs(15 * 60);
/// A connection attempt is known to have failed only this long after it began.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(11);
/// A reset this soon after a reply is the sender's way of closing.
const CLOSING_TIME: Duration = Duration::from_secs(2);
/// The self-diagnosis codes for a temperature that is too high.
const HEAT_CODES: [u32; 3] = [0xA0, 0xA1, 0xA2];

/// A record that is not selected still shapes the history, but adds no symptom.
pub fn on_findings(site: &mut Site, record: &Record<'_>, is_selected: bool) {
    let is_loss = record.has(Code::NoReply);
    for finding in record.findings.iter().filter(|it| it.code.severity() > Severity::Info) {
        let mut context = Context { site, record, finding, is_selected };
        match (finding.code, record.device) {
            (Code::NoReply, Some(device)) => context.on_losses(device),
            (Code::ClosedBeforeReply, Some(_)) if is_loss => {}
            (Code::ConnectionRefused | Code::ConnectionUnanswered, Some(device)) => {
                context.on_failed_connection(device)
            }
            (Code::ConnectionReset, Some(device)) => context.on_reset(device),
            _ => context.on_other(),
        }
    }
}

struct Context<'a> {
    site: &'a mut Site,
    record: &'a Record<'a>,
    finding: &'a Finding,
    is_selected: bool,
}

impl Context<'_> {
    fn on_losses(&mut self, device: DeviceId) {
        let log = self.site.device(device);
        log.last_loss = self.record.n;
        if self.record.about().is_none() {
            // Replies are recorded after all.
            log.tallies.retain(|it| it.fault != Fault::Finding(Code::OneSided));
        }
        for request in self.record.detail.requests {
            self.on_loss(device, request);
        }
    }

    fn on_loss(&mut self, device: DeviceId, request: &PendingRequest) {
        let (at, subject) = (Mark::of_request(request), Some(request.key.subject));
        let cause = request
            .likely_cause
            .filter(|_| self.record.about().is_none())
            .unwrap_or(self.finding.cause);
        let excuse = excuse(request, cause);
        let log = self.site.device(device);
        let is_garbled = log.last_answered.is_some()
            && log.line.as_ref().is_some_and(|it| it.was_garbled(request.n));
        let hint = match cause {
            _ if request.likely_cause == Some(Cause::DamagedReplies) => Fault::DamagedReplies,
            _ if is_garbled && excuse.is_none() => Fault::DamagedReplies,
            Cause::Finding(Code::ClosedBeforeReply)
                if self.record.detail.close == Some(Close::Closed(Channel::Display)) =>
            {
                Fault::Finding(Code::ConnectionReset)
            }
            Cause::Finding(
                Code::NoReply | Code::Noise | Code::WrongBaud | Code::ForeignProtocol,
            ) => Fault::Finding(if request.is_overlapping {
                Code::OverlappingRequest
            } else {
                Code::NoReply
            }),
            cause => cause.into(),
        };
        let place = request.display.map_or(Place::Device(device), Place::Display);
        // These do not end by the display answering again, so they are no part of a silence.
        let stands_alone = hint == Fault::DamagedReplies
            || excuse.is_some()
                && !matches!(
                    hint,
                    Fault::EcoStandby | Fault::DisplayOff | Fault::Finding(Code::BusyPeriod)
                );
        let display = request.display.filter(|&id| {
            !stands_alone && self.site.display(id).last_heard.is_none_or(|it| it.n < at.n)
        });
        let Some(id) = display else {
            let subject = subject
                .filter(|_| !matches!(hint, Fault::DamagedReplies | Fault::Finding(Code::NoReply)));
            return self.count(hint, place, subject, true, at);
        };
        let is_proven =
            self.site.display(id).answered_subjects & subject_bit(request.key.subject) != 0;
        let silence = self.extend_silence(id, at, hint, subject);
        silence.is_proven |= is_proven;
        match request.key.subject.command() {
            Some(it) if it.id == Some(CommandId::PowerControl) => silence.power_commands += 1,
            Some(it) => silence.other_commands += u64::from(it.effect != Effect::Read),
            None => {
                silence.other_commands +=
                    u64::from(request.key.reply_type == Some(MessageType::SetReply))
            }
        }
        if excuse.is_none() {
            silence.missed.add(at);
        }
    }

    /// A failed connection silences the whole chain, unless another controller is getting through.
    fn on_failed_connection(&mut self, device: DeviceId) {
        let (at, fault) = (Mark::of(self.record), Fault::Finding(self.finding.code));
        let log = self.site.device(device);
        let chain = log.chain.clone();
        if log.last_answered != Some(self.record.detail.controller) || chain.is_empty() {
            return self.count(fault, Place::Device(device), None, true, at);
        }
        let is_selected = self.is_selected;
        for (index, id) in chain.into_iter().enumerate() {
            let last_heard = self.site.display(id).last_heard;
            if self.finding.code == Code::ConnectionUnanswered
                && last_heard.is_some_and(|it| {
                    at.since(it).is_some_and(|it| it < CONNECT_TIMEOUT - CLOSING_TIME)
                })
            {
                // The attempt began before the latest reply, so the display is back already.
                return self.count(fault, Place::Device(device), None, true, at);
            }
            // The finding counts once, with the first display.
            let code = self.finding.code;
            self.is_selected = is_selected && index == 0;
            let record = self.record;
            let silence = self.extend_silence(id, at, fault, None);
            if is_selected && index > 0 {
                silence.symptoms.add(record, at, None);
            }
            silence.missed.add(at);
            silence.is_proven = true;
            silence.refused |= code == Code::ConnectionRefused;
            silence.unreachable |= code == Code::ConnectionUnanswered;
        }
    }

    fn on_reset(&mut self, device: DeviceId) {
        let (record, at) = (self.record, Mark::of(self.record));
        let log = self.site.device(device);
        let (request, follows_loss) = (log.last_request, log.last_loss + 1 == record.n);
        let by_display = record.detail.close == Some(Close::Reset(Channel::Display));
        if by_display && self.is_selected {
            log.line.get_or_insert_default().on_reset(record, request);
        }
        // A reset that costs a request has been counted with that request.
        if !follows_loss {
            let is_closing =
                !by_display || request.is_some_and(|it| at.is_within(CLOSING_TIME, it.at));
            let is_idle = self.finding.cause == Cause::Finding(Code::IdleDisconnect);
            self.count(
                self.finding.cause.into(),
                Place::Device(device),
                None,
                !is_closing && !is_idle,
                at,
            );
        }
    }

    fn on_other(&mut self) {
        let (record, code) = (self.record, self.finding.code);
        let request = record.detail.requests.first();
        let (mut fault, place) = (Fault::from(self.finding.cause), Place::of(record));
        let is_malformed = code.is_framing() || code == Code::BadPayload;
        if is_malformed
            && fault == Fault::Finding(code)
            && record.direction() == Some(Direction::Reply)
        {
            fault = Fault::MalformedReply(code);
        }
        let is_silent = record.display.is_some_and(|id| self.site.display(id).silence.is_some());
        let failed = request.map(|it| it.key.subject);
        let is_damaged_reply = record.findings.iter().any(|it| it.cause == Cause::DamagedReplies);
        let (subject, is_harm) = match code {
            // A flipped bit can make a reply look like a request that came at a bad time.
            _ if is_damaged_reply && fault != Fault::DamagedReplies => return,
            // A controller that gets no answer goes on to its next request.
            Code::Retry | Code::OverlappingRequest if is_silent => {
                let silence = record.display.and_then(|id| self.site.display(id).silence.as_mut());
                return silence
                    .filter(|_| self.is_selected && code == Code::Retry)
                    .into_iter()
                    .for_each(|it| it.symptoms.add_finding(code, 1));
            }
            Code::Retry if fault == Fault::Finding(Code::Retry) => return,
            Code::NullReply | Code::Refused => (failed, true),
            Code::ValueOutOfRange => (failed, failed.is_some()),
            Code::ValueNotApplied => (self.setting().map(Subject::Parameter), true),
            Code::DisplayFault if self.reports_only_heat() => {
                fault = Fault::Overheating;
                (None, false)
            }
            Code::ClosedBeforeReply => (None, true),
            _ => (None, matches!(fault, Fault::DamagedReplies | Fault::SlowReplies)),
        };
        if code == Code::ValueNotApplied
            && self.setting() != Some(OpCode::POWER_MODE)
            && request.is_some_and(|it| it.likely_cause == Some(Cause::Finding(Code::BusyPeriod)))
        {
            fault = Fault::Finding(Code::BusyPeriod);
        }
        // Nothing in a damaged frame can be believed, so neither can its address.
        let place = record
            .device
            .filter(|_| fault == Fault::DamagedReplies && request.is_none())
            .map_or(place, Place::Device);
        let is_failure = matches!(code, Code::NullReply | Code::Refused);
        let at = request.filter(|_| is_failure).map_or(Mark::of(record), Mark::of_request);
        self.count(fault, place, subject, is_harm, at);
    }

    /// The setting that the reply is about.
    fn setting(&self) -> Option<OpCode> {
        match self.record.detail.info?.change {
            StateChange::Value(it) | StateChange::ValueSet(it) => Some(it.code),
            StateChange::Power(_) => Some(OpCode::POWER_MODE),
            _ => None,
        }
    }

    /// A fan that has failed too is the cause of the heat, and so the fault to name.
    fn reports_only_heat(&self) -> bool {
        let codes = self.record.message().and_then(|it| it.field("codes")).map(|it| it.value);
        let is_other = |code: &u32| !HEAT_CODES.contains(code) && ![0x00, 0xB0].contains(code);
        matches!(codes, Some(Value::List(codes)) if !codes.iter().any(is_other))
    }

    fn extend_silence(
        &mut self,
        id: DisplayId,
        at: Mark,
        hint: Fault,
        subject: Option<Subject>,
    ) -> &mut Silence {
        let (record, finding, display) = (self.record, self.finding, self.site.display(id));
        let off_since = display.state.as_ref().and_then(|it| it.off_since);
        let silence = display.silence.get_or_insert_with(|| {
            let follows_power_off = finding.cause == Cause::EcoStandby
                && off_since.is_none()
                && display.last_heard.is_none_or(|it| at.is_within(ECO_DELAY, it))
                || off_since.is_some_and(|off| {
                    display.last_heard.is_none_or(|it| it.is_within(ECO_DELAY, off))
                });
            Box::new(Silence {
                follows_power_off,
                ..Silence::new(display.last_heard, at, hint, subject)
            })
        });
        if self.is_selected {
            silence.symptoms.add(record, at, Some(finding.code));
            silence
                .symptoms
                .example
                .get_or_insert_with(|| Arc::new(Example::of(record, at, finding)));
        }
        silence
    }

    fn count(
        &mut self,
        fault: Fault,
        place: Place,
        subject: Option<Subject>,
        is_harm: bool,
        at: Mark,
    ) {
        let (record, finding) = (self.record, self.finding);
        let example = || {
            let example = Example::of(record, at, finding);
            match out_of_range_fix(record).filter(|_| finding.code == Code::ValueOutOfRange) {
                Some((text, fix)) => Example {
                    remark: Some(format!("{}. {text}", finding.message)),
                    fix: Some(Mask::default().hex(&fix)),
                    ..example
                },
                None => example,
            }
        };
        let cut_off =
            record.has(Code::ClosedBeforeReply) && fault == Fault::Finding(Code::ClosedBeforeReply);
        let code = if cut_off { Code::ClosedBeforeReply } else { finding.code };
        if self.is_selected {
            self.site.count((fault, place, subject, is_harm), record, at, Some(code), &example);
        }
    }
}

/// The set that was meant, if a reply says that its value is above the maximum.
fn out_of_range_fix(record: &Record<'_>) -> Option<(String, Vec<u8>)> {
    let (request, StateChange::ValueSet(stated)) =
        (record.detail.requests.first()?, record.detail.info?.change)
    else {
        return None;
    };
    let Subject::Parameter(code) = request.key.subject else { return None };
    meant_value(
        request.model,
        request.address?,
        canonical(code),
        request.key.echo? as u16,
        Some(stated.maximum),
    )
}
