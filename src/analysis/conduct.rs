//! The findings that need a display's history: pauses, promises and identity.

use std::num::NonZeroU64;
use std::time::Duration;

use super::conversation::Seen;
use super::display::{DeviceState, Display, MAX_VALUES, OFF, ON, ParameterValue, describe};
use super::gist::News;
use super::pairing::{Open, Topic};
use super::{Code, Finding};
use crate::protocol::catalog::OpCode;
use crate::protocol::{Address, Message, MessageType, Role, Subject, Value};
use crate::time::{Time, format_duration};

/// Self-diagnosis codes that say nothing bad about the display: normal, and no signal.
const HARMLESS: [u32; 2] = [0x00, 0xB0];
/// The value of the fan status that means an error.
const FAN_ERROR: u16 = 2;

/// What a display's later frames are judged by. What few displays have is boxed.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    pub busy: Option<Box<Busy>>,
    last_request: Option<Time>,
    /// The latest request that was answered, with a digest of the reply.
    pub last_answered: Option<(Past, u32)>,
    /// The latest request that was given up.
    pub last_lost: Option<Box<Past>>,
    /// The reply that acknowledged a power command, with its mode, until a read has confirmed it.
    promised_power: Option<(u64, u16)>,
    /// A digest of the reply that the model name is from.
    model_reply: Option<u32>,
    /// Whether it has replied while it was off and had had time to settle.
    pub answers_asleep: bool,
}

/// A request that is no longer open.
#[derive(Clone, Copy, Debug)]
pub struct Past {
    pub n: u64,
    pub time: Option<Time>,
    pub topic: Topic,
}

/// A slow operation, during which the manuals ask for silence.
#[derive(Clone, Copy, Debug)]
pub struct Busy {
    pub n: u64,
    subject: Subject,
    since: Time,
    pause: Duration,
}

impl Busy {
    /// Whether `time` is within `pauses` times the pause.
    #[inline]
    pub fn covers(&self, time: Option<Time>, pauses: u32) -> bool {
        time.is_some_and(|time| time.since(self.since) < self.pause * pauses)
    }

    /// The finding for a request at `time`, if that is too soon.
    fn objection(&self, time: Time) -> Option<Finding> {
        self.covers(Some(time), 1).then(|| {
            let (after, pause) =
                (format_duration(time.since(self.since)), format_duration(self.pause));
            let (n, errand) = (self.n, self.subject.action(Some(MessageType::Set)));
            let text = format!(
                "Sent {after} into the {pause} pause that the manuals ask for after #{n} ({errand})"
            );
            Finding::new(Code::BusyPeriod, text)
        })
    }
}

impl From<&Open> for Past {
    #[inline]
    fn from(open: &Open) -> Self {
        Self { n: open.n, time: open.time, topic: open.topic }
    }
}

impl Display {
    #[inline]
    pub(super) fn note_request(
        &mut self,
        device: &mut DeviceState,
        request: &Open,
        seen: &Seen<'_>,
        min_gap: Option<Duration>,
        found: &mut Vec<Finding>,
    ) {
        self.requests += 1;
        self.was_read |= seen.gist.is_read;
        if let Some(time) = request.time {
            let previous = self.memory.last_request.replace(time);
            if self.memory.busy.is_some() || device.busy.is_some() || min_gap.is_some() {
                found.extend(
                    self.memory
                        .busy
                        .iter()
                        .chain(&device.busy)
                        .find_map(|busy| busy.objection(time)),
                );
                found.extend(
                    previous
                        .zip(min_gap)
                        .and_then(|(previous, least)| short_gap(time.since(previous), least)),
                );
            }
        }
        let is_local = matches!(seen.gist.news, News::Nothing)
            && (seen.gist.is_read || !request.is_broadcast());
        if !is_local && !request.garbled {
            self.note_upset(device, request, seen);
        }
    }

    fn note_upset(&mut self, device: &mut DeviceState, request: &Open, seen: &Seen<'_>) {
        let is_to_all = self.address == Address::ALL;
        device.last_upset = request.n;
        if let Some((pause, since)) = seen.message().pause().zip(request.time) {
            let busy = if is_to_all { &mut device.busy } else { &mut self.memory.busy };
            *busy = Some(Box::new(Busy {
                n: request.n,
                subject: seen.message().subject(),
                since,
                pause,
            }));
        }
        if let (News::PowerSet(mode), true) = (seen.gist.news, is_to_all) {
            device.all_off = mode != ON;
            device.asleep = device.all_off;
        }
    }

    /// Learns from reply `n`. `request` is the one that it answers.
    #[inline(always)]
    pub(super) fn note_reply(
        &mut self,
        device: &mut DeviceState,
        (n, seen): (u64, &Seen<'_>),
        request: Option<&Open>,
        found: &mut Vec<Finding>,
    ) {
        let (gist, time) = (seen.gist, seen.at.time);
        self.replies = self.replies.wrapping_add(1).max(1);
        self.nulls += u64::from(gist.role() == Role::Null);
        device.replies += 1;
        if self.is_asleep() && !self.is_busy(time) {
            self.memory.answers_asleep = true;
        }
        if let Some(request) = request {
            // The pause runs from the reply; an operation that was turned down needs none.
            if let Some(busy) = self.memory.busy.as_mut().filter(|busy| busy.n == request.n) {
                busy.since = time.unwrap_or(busy.since);
                self.memory.busy.take_if(|_| gist.is_failure);
            }
        }
        match gist.news {
            _ if gist.is_failure || seen.garbled => {}
            News::Nothing | News::Upset => {}
            News::Value(known) => self.learn_value(device, known, found),
            News::ValueSet(known) => {
                let asked = request.filter(|it| !it.garbled).and_then(|it| it.topic.echo);
                let asked = asked.map_or(known.value, |value| value as u16);
                // Some displays state no maximum at all.
                if asked > known.maximum && known.maximum > 0 {
                    found.push(out_of_range(asked, known));
                } else if !gist.is_trigger {
                    found.extend((asked != known.value).then(|| clamped(asked, known)).flatten());
                    self.store(known, NonZeroU64::new(n));
                }
            }
            News::Power(mode) => {
                if self.memory.promised_power.is_some() {
                    found.extend(self.broken_power_promise(device, mode, time));
                }
                self.learn_power(device, mode);
            }
            News::PowerSet(mode) => {
                self.learn_power(device, mode);
                self.memory.promised_power = Some((n, mode));
                self.memory.answers_asleep = false;
            }
            // The same reply again need not be decoded again.
            News::Model if self.memory.model_reply.replace(gist.digest) == Some(gist.digest) => {}
            News::Model => self.model = text_of(&seen.message()),
            News::Serial => self.learn_serial(text_of(&seen.message()), found),
            News::Renumbering => self.serial = None,
            News::SelfDiagnosis => found.extend(diagnosis_fault(&seen.message())),
        }
    }

    fn is_busy(&self, time: Option<Time>) -> bool {
        self.memory.busy.as_ref().is_some_and(|busy| busy.covers(time, 1))
    }

    #[inline]
    fn learn_value(
        &mut self,
        device: &DeviceState,
        known: ParameterValue,
        found: &mut Vec<Finding>,
    ) {
        if (known.code, known.value) == (OpCode::FAN_STATUS, FAN_ERROR) {
            found.push(Finding::new(Code::DisplayFault, "The display reports a fan error"));
        }
        if let Some((set, n)) = self.store(known, None).filter(|(_, n)| n.get() > device.last_upset)
        {
            found.extend(contradiction(n, set, known));
        }
    }

    /// Keeps `known`. Gives the value that it replaces if that was promised, with the promise.
    #[inline]
    fn store(
        &mut self,
        known: ParameterValue,
        promise: Option<NonZeroU64>,
    ) -> Option<(ParameterValue, NonZeroU64)> {
        if let Some(place) = self.values.iter().position(|old| old.code == known.code) {
            let old = std::mem::replace(&mut self.values[place], known);
            return Some(old).zip(std::mem::replace(&mut self.promises[place], promise));
        }
        if self.values.len() == MAX_VALUES {
            self.values.remove(0);
            self.promises.remove(0);
        }
        self.values.push(known);
        self.promises.push(promise);
        None
    }

    fn learn_power(&mut self, device: &mut DeviceState, mode: u16) {
        self.power = Some(mode);
        device.asleep = mode != ON;
        device.all_off &= mode != ON;
    }

    /// Judges the first power status after a power command has had its time.
    fn broken_power_promise(
        &mut self,
        device: &DeviceState,
        mode: u16,
        time: Option<Time>,
    ) -> Option<Finding> {
        let (n, promised) = self.memory.promised_power.take_if(|_| time.is_some())?;
        if self.is_busy(time) {
            self.memory.promised_power = Some((n, promised));
            return None;
        }
        // A display without a signal goes from on to standby by itself.
        let state = match (promised, mode) {
            (ON, OFF) => "off",
            (OFF, ON) => "on",
            _ => return None,
        };
        let text = format!("#{n} acknowledged the power command, but the display is still {state}");
        (n > device.last_upset).then(|| Finding::new(Code::ValueNotApplied, text))
    }

    fn learn_serial(&mut self, serial: Option<Box<str>>, found: &mut Vec<Finding>) {
        if let Some((old, new)) =
            self.serial.as_ref().zip(serial.as_ref()).filter(|(old, new)| old != new)
            && found.iter().all(|finding| finding.code != Code::DuplicateId)
        {
            let text = format!(
                "Serial number {new:?} here, {old:?} before: two displays may share this ID"
            );
            found.push(Finding::new(Code::DuplicateId, text));
        }
        self.serial = serial;
    }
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
fn out_of_range(asked: u16, known: ParameterValue) -> Finding {
    let (maximum, noun) = (known.maximum, Subject::Parameter(known.code).noun());
    Finding::new(
        Code::ValueOutOfRange,
        format!("{asked} is above this display's maximum of {maximum} for {noun}"),
    )
}

#[cold]
fn clamped(asked: u16, known: ParameterValue) -> Option<Finding> {
    let text = format!(
        "The request asked for {}, but the reply gives {}",
        describe(known.code, asked),
        known.text()
    );
    (!are_alike(known.code, asked, known.value)).then(|| Finding::new(Code::ValueNotApplied, text))
}

fn contradiction(n: NonZeroU64, set: ParameterValue, read: ParameterValue) -> Option<Finding> {
    let subject = Subject::Parameter(read.code);
    if are_alike(read.code, set.value, read.value) || subject.parameter()?.elusive {
        return None;
    }
    let text = format!(
        "#{n} acknowledged {} as {}, but it reads back as {}",
        subject.noun(),
        set.text(),
        read.text()
    );
    Some(Finding::new(Code::ValueNotApplied, text))
}

/// Whether a read of `read` is what a set of `set` should lead to.
#[inline]
fn are_alike(code: OpCode, set: u16, read: u16) -> bool {
    // 0 is "no operation" in most lists, and another way to unmute. Input 4 is an alias of HDMI.
    let is_choice =
        || Subject::Parameter(code).parameter().is_some_and(|it| it.meaning.is_choice());
    set == read || (set == 0 && is_choice()) || (code, set, read) == (OpCode::INPUT, 4, 17)
}

fn text_of(message: &Message<'_>) -> Option<Box<str>> {
    let Value::Text(text) = message.field("text")?.value else { return None };
    Some(text.trim().into())
}

fn diagnosis_fault(message: &Message<'_>) -> Option<Finding> {
    let mut codes = message.field("codes")?;
    let Value::List(list) = &mut codes.value else { return None };
    list.retain(|code| !HARMLESS.contains(code));
    Some(Finding::new(Code::DisplayFault, format!("Self-diagnosis reports: {}", codes.text()?)))
}
