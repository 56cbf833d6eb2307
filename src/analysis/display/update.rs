//! Updates a display from its frames, and raises the findings that need its history.

use std::time::Duration;

use compact_str::CompactString;

use super::history::BusyPeriod;
use super::state::{DeviceState, Display};
use crate::analysis::finding::{Code, Finding, Findings};
use crate::analysis::frame_info::FrameRef;
use crate::analysis::pending::PendingRequest;
use crate::analysis::state_change::{OFF, ON, ParameterValue, StateChange, is_expected_read_back};
use crate::protocol::catalog::{GAP, Model, OpCode};
use crate::protocol::{Address, Message, Role, Subject, Value};
use crate::time::{SECOND, Time, format_duration, nanos};

/// The most parameter values that are kept for one display. The oldest is dropped first.
const MAX_VALUES: usize = 48;
/// Self-diagnosis codes that say nothing bad about the display: normal, and no signal.
const HARMLESS: [u32; 2] = [0x00, 0xB0];
/// The value of the fan status that means an error.
const FAN_ERROR: u16 = 2;

impl Display {
    #[inline]
    pub(in crate::analysis) fn on_request(
        &mut self,
        device: &mut DeviceState,
        request: &mut PendingRequest,
        frame: &FrameRef<'_>,
        min_gap: Option<Duration>,
        findings: &mut Findings,
    ) {
        self.requests += 1;
        request.model = self.read_as;
        self.was_read |= frame.info.is_read;
        if let Some(time) = request.time {
            let previous = self.history.last_request_time.replace(time);
            request.follows_closely = previous.is_some_and(|it| is_within_gap(it, time));
            if self.history.busy.is_some() || device.busy.is_some() || min_gap.is_some() {
                findings.extend(
                    self.history
                        .busy
                        .iter()
                        .chain(&device.busy)
                        .find_map(|busy| busy.finding_at(time, self.read_as)),
                );
                findings.extend(
                    previous
                        .zip(min_gap)
                        .and_then(|(previous, least)| short_gap(time.since(previous), least)),
                );
            }
        }
        let changes_nothing_else = matches!(frame.info.change, StateChange::None)
            && (frame.info.is_read || !request.is_broadcast());
        if !changes_nothing_else && !request.is_corrupt {
            self.on_invalidating_request(device, request, frame);
        }
    }

    #[inline(never)]
    fn on_invalidating_request(
        &mut self,
        device: &mut DeviceState,
        request: &PendingRequest,
        frame: &FrameRef<'_>,
    ) {
        let is_to_all = self.address == Address::ALL;
        device.invalidated_at = request.n;
        if let Some((pause, since)) = frame.message().pause().zip(request.time) {
            let busy = if is_to_all { &mut device.busy } else { &mut self.history.busy };
            *busy = Some(Box::new(BusyPeriod {
                n: request.n,
                subject: frame.message().subject(),
                since,
                pause,
            }));
        }
        if let (StateChange::PowerSet(mode), true) = (frame.info.change, is_to_all) {
            device.all_off = mode != ON;
            device.asleep = device.all_off;
        }
    }

    /// Updates the display from reply `n`. `request` is the one that it answers.
    #[inline(always)]
    pub(in crate::analysis) fn on_reply(
        &mut self,
        device: &mut DeviceState,
        n: u64,
        frame: &FrameRef<'_>,
        request: Option<&PendingRequest>,
        findings: &mut Findings,
    ) {
        let (info, time) = (frame.info, frame.at.time);
        self.replies = self.replies.wrapping_add(1).max(1);
        self.last_heard = time;
        self.nulls += u64::from(info.role() == Role::Null && !frame.is_corrupt);
        device.replies += 1;
        if self.is_asleep() && !self.is_busy(time) {
            self.history.answers_asleep = true;
        }
        if let Some(request) = request {
            // The pause runs from the reply; an operation that was turned down needs none.
            if let Some(busy) = self.history.busy.as_mut().filter(|busy| busy.n == request.n) {
                busy.since = time.unwrap_or(busy.since);
                self.history.busy.take_if(|_| info.is_failure);
            }
        }
        match info.change {
            _ if info.is_failure || frame.is_corrupt => {}
            StateChange::None | StateChange::Invalidate => {}
            StateChange::Value(stated) => self.on_value(device, stated, findings),
            StateChange::ValueSet(stated) => {
                let asked = request.filter(|it| !it.is_corrupt).and_then(|it| it.key.echo);
                let asked = asked.map_or(stated.value, |echo| echo as u16);
                // Some displays state no maximum at all.
                if asked > stated.maximum && stated.maximum > 0 {
                    findings.push(out_of_range(self.read_as, asked, stated));
                } else if !info.is_trigger {
                    findings.extend(
                        (asked != stated.value)
                            .then(|| clamped(self.read_as, asked, stated))
                            .flatten(),
                    );
                    self.store(stated);
                    self.acknowledgements.push((stated.code, n));
                }
            }
            StateChange::Power(mode) => {
                if self.history.acknowledged_power.is_some() {
                    findings.extend(self.check_power_applied(device, mode, time));
                }
                self.on_power(device, mode);
            }
            StateChange::PowerSet(mode) => {
                self.on_power(device, mode);
                self.history.acknowledged_power = Some(Box::new((n, mode)));
                self.history.answers_asleep = false;
            }
            // The same reply again need not be decoded again.
            StateChange::Model
                if self.history.model_digest.replace(info.digest) == Some(info.digest) => {}
            StateChange::Model => {
                self.model = text_of(&frame.message());
                let named = self.model.as_deref().and_then(Model::named);
                self.read_as = named.unwrap_or(self.assumed_model);
            }
            StateChange::Serial => self.on_serial(text_of(&frame.message()), findings),
            StateChange::Renumbering => self.serial = None,
            StateChange::SelfDiagnosis => {
                findings.extend(diagnosis_fault(&frame.message().on(self.read_as)))
            }
        }
    }

    fn is_busy(&self, time: Option<Time>) -> bool {
        self.history.busy.as_ref().is_some_and(|busy| busy.covers(time, 1))
    }

    #[inline]
    fn on_value(&mut self, device: &DeviceState, stated: ParameterValue, findings: &mut Findings) {
        if (stated.code, stated.value) == (OpCode::FAN_STATUS, FAN_ERROR) {
            findings.push(Finding::new(Code::DisplayFault, "The display reports a fan error"));
        }
        if let Some((set, n)) = self.store(stated).filter(|&(_, n)| n > device.invalidated_at) {
            findings.extend(contradiction(self.read_as, n, set, stated));
        }
    }

    /// Stores `stated`. If it replaces a value that was set and not yet read back, gives that value
    /// and the reply that acknowledged it.
    #[inline(always)]
    fn store(&mut self, stated: ParameterValue) -> Option<(ParameterValue, u64)> {
        let Some(old) = self.values.iter_mut().find(|old| old.code == stated.code) else {
            self.store_new(stated);
            return None;
        };
        Some(std::mem::replace(old, stated)).zip(self.take_acknowledgement(stated.code))
    }

    #[inline(never)]
    fn store_new(&mut self, stated: ParameterValue) {
        if self.values.len() == MAX_VALUES {
            let oldest = self.values.remove(0);
            self.take_acknowledgement(oldest.code);
        }
        self.values.push(stated);
    }

    #[inline]
    fn take_acknowledgement(&mut self, code: OpCode) -> Option<u64> {
        let place = self.acknowledgements.iter().position(|it| it.0 == code)?;
        Some(self.acknowledgements.swap_remove(place).1)
    }

    fn on_power(&mut self, device: &mut DeviceState, mode: u16) {
        self.power = Some(mode);
        device.asleep = mode != ON;
        device.all_off &= mode != ON;
    }

    /// Checks the first power status after the busy period of a power command.
    fn check_power_applied(
        &mut self,
        device: &DeviceState,
        mode: u16,
        time: Option<Time>,
    ) -> Option<Finding> {
        let is_due = time.is_some() && !self.is_busy(time);
        let (n, acknowledged) = *self.history.acknowledged_power.take_if(|_| is_due)?;
        // A display without a signal goes from on to standby by itself.
        let state = match (acknowledged, mode) {
            (ON, OFF) => "off",
            (OFF, ON) => "on",
            _ => return None,
        };
        let text = format!("#{n} acknowledged the power command, but the display is still {state}");
        (n > device.invalidated_at).then(|| Finding::new(Code::ValueNotApplied, text))
    }

    fn on_serial(&mut self, serial: Option<CompactString>, findings: &mut Findings) {
        if let Some((old, new)) =
            self.serial.as_ref().zip(serial.as_ref()).filter(|(old, new)| old != new)
            && findings.iter().all(|finding| finding.code != Code::DuplicateId)
        {
            let text = format!(
                "Serial number {new:?} here, {old:?} before: two displays may share this ID"
            );
            findings.push(Finding::new(Code::DuplicateId, text));
        }
        self.serial = serial;
    }
}

/// In a log that counts in whole seconds, two requests of the same time may be further apart.
#[inline]
fn is_within_gap(earlier: Time, later: Time) -> bool {
    let gap = later.nanos.saturating_sub(earlier.nanos);
    (1..nanos(GAP)).contains(&gap) || gap == 0 && later.nanos % SECOND != 0
}

fn short_gap(gap: Duration, least: Duration) -> Option<Finding> {
    let text = || {
        format!(
            "Sent {} after the previous request; --min-gap is {}",
            format_duration(gap),
            format_duration(least)
        )
    };
    (gap < least).then(|| Finding::new(Code::ShortGap, text()))
}

#[cold]
fn out_of_range(model: Model, asked: u16, stated: ParameterValue) -> Finding {
    let (maximum, noun) = (stated.maximum, Subject::Parameter(stated.code).noun_on(model));
    Finding::new(
        Code::ValueOutOfRange,
        format!("{asked} is above this display's maximum of {maximum} for {noun}"),
    )
}

#[cold]
fn clamped(model: Model, asked: u16, stated: ParameterValue) -> Option<Finding> {
    let [wanted, given] = [asked, stated.value].map(|it| model.describe(stated.code, it));
    let text = format!("The request asked for {wanted}, but the reply gives {given}");
    (!is_expected_read_back(model, stated.code, asked, stated.value))
        .then(|| not_applied(text, model, stated.code, asked))
}

fn contradiction(
    model: Model,
    n: u64,
    set: ParameterValue,
    read: ParameterValue,
) -> Option<Finding> {
    let subject = Subject::Parameter(read.code);
    if is_expected_read_back(model, read.code, set.value, read.value)
        || subject.parameter()?.may_read_differently
    {
        return None;
    }
    let [wanted, given] = [set, read].map(|it| model.describe(it.code, it.value));
    let noun = subject.noun_on(model);
    let text = format!("#{n} acknowledged {noun} as {wanted}, but it reads back as {given}");
    Some(not_applied(text, model, set.code, set.value))
}

fn not_applied(text: String, model: Model, code: OpCode, value: u16) -> Finding {
    // The input may have been set by either of its op codes, and the extended one lists more.
    let is_extended = code == OpCode::INPUT && !model.omits_parameter(OpCode::EXTENDED_INPUT);
    let code = if is_extended { OpCode::EXTENDED_INPUT } else { code };
    let lack = Subject::Parameter(code).lack(model, Some(value.into()));
    Finding::new(Code::ValueNotApplied, text + &lack.map_or(String::new(), |it| format!(". {it}")))
}

fn text_of(message: &Message<'_>) -> Option<CompactString> {
    let Value::Text(text) = message.field("text")?.value else { return None };
    Some(text.trim().into())
}

fn diagnosis_fault(message: &Message<'_>) -> Option<Finding> {
    let mut codes = message.field("codes")?;
    let Value::List(list) = &mut codes.value else { return None };
    list.retain(|code| !HARMLESS.contains(code));
    let caveat = message.caveat(&codes).map_or(String::new(), |it| format!(" ({it})"));
    let text = format!("Self-diagnosis reports: {}{caveat}", codes.text()?);
    Some(Finding::new(Code::DisplayFault, text))
}
