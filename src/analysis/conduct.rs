//! The findings that need a display's history: pauses, promises and identity.

use std::num::NonZeroU64;
use std::time::Duration;

use super::display::{Device, Display, Known, MAX_VALUES, OFF, ON, describe};
use super::pairing::{Open, Topic};
use super::{Cause, Code, Finding};
use crate::protocol::catalog::OpCode;
use crate::protocol::{Address, Kind, Message, Role, Subject, Value};
use crate::time::{Time, spoken};

/// Self-diagnosis codes that say nothing bad about the display: normal, and no signal.
const HARMLESS: [u32; 2] = [0x00, 0xB0];
/// The value of the fan status that means an error.
const FAN_ERROR: u32 = 2;

/// What a display's later frames are judged by.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    pub replies: u32,
    pub busy: Option<Busy>,
    last_request: Option<Time>,
    /// The latest request that was answered, with a digest of the reply.
    pub last_answered: Option<(Past, u32)>,
    /// The latest request that was given up.
    pub last_lost: Option<Past>,
    /// The reply that acknowledged a power command, until a read has confirmed it.
    promised_power: Option<u64>,
    /// The latest request that switched it on.
    pub switched_on: Option<u64>,
    /// Whether it has replied while it was off and had had time to settle.
    pub answers_asleep: bool,
    /// Whether it has been asked for a value.
    pub was_read: bool,
    /// The latest request in lower case that got a proper reply.
    pub lower_case_answered: Option<u64>,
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
}

impl From<&Open> for Past {
    #[inline]
    fn from(open: &Open) -> Self {
        Self { n: open.n, time: open.time, topic: open.topic }
    }
}

/// A frame as a display's history sees it.
#[derive(Clone, Copy)]
pub struct Sighting<'a> {
    pub n: u64,
    pub time: Option<Time>,
    pub message: &'a Message<'a>,
    /// Whether its content can be believed.
    pub intact: bool,
}

impl Display {
    #[inline]
    pub(super) fn note_request(
        &mut self,
        device: &mut Device,
        seen: Sighting<'_>,
        min_gap: Option<Duration>,
        found: &mut Vec<Finding>,
    ) {
        let Sighting { n, time, message, .. } = seen;
        self.requests += 1;
        let busy =
            [&self.memory.busy, &device.busy].into_iter().flatten().find(|it| it.covers(time, 1));
        if let Some((busy, time)) = busy.zip(time) {
            let (after, pause) = (spoken(time.since(busy.since)), spoken(busy.pause));
            let errand = busy.subject.errand(Some(Kind::Set));
            let text = format!(
                "Sent {after} into the {pause} pause that the manuals ask for after #{} ({errand})",
                busy.n
            );
            found.push(Finding::new(Code::BusyPeriod, text));
        }
        let previous = std::mem::replace(&mut self.memory.last_request, time);
        if let Some((min_gap, (time, previous))) = min_gap.zip(time.zip(previous))
            && time.since(previous) < min_gap
        {
            let (gap, least) = (spoken(time.since(previous)), spoken(min_gap));
            found.push(Finding::new(
                Code::ShortGap,
                format!("Sent {gap} after the previous request; --min-gap is {least}"),
            ));
        }
        self.memory.was_read |= message.is_read();
        if !seen.intact || message.is_read() {
            return;
        }
        if let Some((pause, since)) = message.pause().zip(time) {
            let busy =
                if self.address == Address::ALL { &mut device.busy } else { &mut self.memory.busy };
            *busy = Some(Busy { n, subject: message.subject(), since, pause });
        }
        // Another input has its own picture settings, and a command can change anything.
        let is_local =
            message.kind() == Some(Kind::Set) && !message.is_trigger() && message.pause().is_none();
        if self.address.is_broadcast() || !(is_local || message.subject().is("save_settings")) {
            device.last_upset = n;
        }
        if self.address == Address::ALL && message.subject().is("power_control") {
            device.all_off = message.number("mode") != Some(ON.into());
            device.asleep = device.all_off;
        }
    }

    /// Learns from a reply. `request` is the one that it answers.
    #[inline]
    pub(super) fn note_reply(
        &mut self,
        device: &mut Device,
        seen: Sighting<'_>,
        request: Option<&Open>,
        found: &mut Vec<Finding>,
    ) {
        let message = seen.message;
        let failed = message.role() == Role::Null || message.is_refusal();
        self.memory.replies = self.memory.replies.wrapping_add(1).max(1);
        self.nulls += u64::from(message.role() == Role::Null);
        device.replies += 1;
        if self.is_asleep() && !self.is_busy(seen.time) {
            self.memory.answers_asleep = true;
        }
        if let Some(request) = request {
            // The pause runs from the reply; an operation that was turned down needs none.
            if let Some(busy) =
                self.memory.busy.take_if(|busy| busy.n == request.n).filter(|_| !failed)
            {
                self.memory.busy = Some(Busy { since: seen.time.unwrap_or(busy.since), ..busy });
            }
            if request.suspect == Some(Cause::Plain(Code::LowercaseHex)) && !failed {
                self.memory.lower_case_answered = Some(request.n);
            }
        }
        if failed || !seen.intact {
            return;
        }
        match message.subject() {
            Subject::Parameter(code) => self.learn_parameter(device, code, seen, request, found),
            Subject::Command(command) => {
                self.learn_command(device, command.name, seen, request, found)
            }
            Subject::Unknown => {}
        }
    }

    fn is_busy(&self, time: Option<Time>) -> bool {
        self.memory.busy.is_some_and(|busy| busy.covers(time, 1))
    }

    #[inline]
    fn learn_parameter(
        &mut self,
        device: &mut Device,
        code: OpCode,
        seen: Sighting<'_>,
        request: Option<&Open>,
        found: &mut Vec<Finding>,
    ) {
        let message = seen.message;
        let Some((value, maximum)) = message.value().zip(message.maximum()) else { return };
        if code == OpCode::FAN_STATUS && value == FAN_ERROR {
            found.push(Finding::new(Code::DisplayFault, "The display reports a fan error"));
        }
        let code = if code == OpCode::EXTENDED_INPUT { OpCode::INPUT } else { code };
        let mut known =
            Known { code, value: value as u16, maximum: maximum as u16, promised: None };
        let place = self.values.iter().position(|known| known.code == code);
        let noun = || message.subject().noun();
        if message.kind() == Some(Kind::SetReply) {
            let asked = request
                .filter(|request| !request.garbled)
                .and_then(|it| it.topic.echo)
                .unwrap_or(value);
            // Some displays state no maximum at all.
            if asked > maximum && maximum > 0 {
                let text =
                    format!("{asked} is above this display's maximum of {maximum} for {}", noun());
                return found.push(Finding::new(Code::ValueOutOfRange, text));
            }
            if message.is_trigger() {
                return;
            }
            if asked != value && !are_alike(code, asked as u16, known.value) {
                let text = format!(
                    "The request asked for {}, but the reply gives {}",
                    describe(code, asked as u16),
                    known.text()
                );
                found.push(Finding::new(Code::ValueNotApplied, text));
            }
            known.promised = NonZeroU64::new(seen.n);
        } else if let Some(old) = place.map(|place| self.values[place])
            && let Some(n) = old.promised.filter(|n| n.get() > device.last_upset)
            && !are_alike(code, old.value, known.value)
            && message.subject().parameter().is_some_and(|parameter| !parameter.elusive)
        {
            let text = format!(
                "#{n} acknowledged {} as {}, but it reads back as {}",
                noun(),
                old.text(),
                known.text()
            );
            found.push(Finding::new(Code::ValueNotApplied, text));
        }
        match place {
            Some(place) => self.values[place] = known,
            None if code == OpCode::POWER_MODE => self.learn_power(device, known.value),
            None => {
                self.values.drain(..usize::from(self.values.len() == MAX_VALUES));
                self.values.push(known);
            }
        }
    }

    #[inline]
    fn learn_command(
        &mut self,
        device: &mut Device,
        name: &str,
        seen: Sighting<'_>,
        request: Option<&Open>,
        found: &mut Vec<Finding>,
    ) {
        let message = seen.message;
        let mode = || message.number("mode").unwrap_or(0) as u16;
        let text = || match message.field("text")?.value {
            Value::Text(text) => Some(text.trim().into()),
            _ => None,
        };
        match name {
            "power_status_read" => {
                let mode = mode();
                if !self.is_busy(seen.time)
                    && let Some(n) = self.memory.promised_power.take().filter(|&n| n > device.last_upset)
                    && seen.time.is_some()
                    // A display without a signal goes from on to standby by itself.
                    && matches!((self.power, mode), (Some(ON), OFF) | (Some(OFF), ON))
                {
                    let state = if mode == ON { "on" } else { "off" };
                    let text = format!(
                        "#{n} acknowledged the power command, but the display is still {state}"
                    );
                    found.push(Finding::new(Code::ValueNotApplied, text));
                }
                if self.power != Some(mode) && self.is_busy(seen.time) {
                    self.memory.promised_power = None;
                }
                self.learn_power(device, mode);
            }
            "power_control" => {
                self.learn_power(device, mode());
                self.memory.promised_power = Some(seen.n);
                self.memory.answers_asleep = false;
                self.memory.switched_on = request.map(|request| request.n).filter(|_| mode() == ON);
            }
            "model_name_read" if !is_spelled(self.model.as_deref(), message) => self.model = text(),
            "serial_number_read" if !is_spelled(self.serial.as_deref(), message) => {
                let old = std::mem::replace(&mut self.serial, text());
                let is_new = |(old, new): &(_, &Box<str>)| old != *new;
                if let Some((old, new)) = old.zip(self.serial.as_ref()).filter(is_new)
                    && found.iter().all(|finding| finding.code != Code::DuplicateId)
                {
                    let text = format!(
                        "Serial number {new:?} here, {old:?} before: two displays may share this ID"
                    );
                    found.push(Finding::new(Code::DuplicateId, text));
                }
            }
            // Auto ID renumbers the chain.
            "auto_id_execute" | "auto_id_ext_apply" | "auto_id_reset" => self.serial = None,
            "self_diagnosis_read" => found.extend(diagnosis_fault(message)),
            _ => {}
        }
    }

    fn learn_power(&mut self, device: &mut Device, mode: u16) {
        self.power = Some(mode);
        device.asleep = mode != ON;
        device.all_off &= mode != ON;
    }
}

/// Whether a read of `read` is what a set of `set` should lead to.
#[inline]
fn are_alike(code: OpCode, set: u16, read: u16) -> bool {
    // 0 is "no operation" in most lists, and another way to unmute. Input 4 is an alias of HDMI.
    let is_choice =
        || Subject::Parameter(code).parameter().is_some_and(|it| it.meaning.is_choice());
    set == read || (set == 0 && is_choice()) || (code, set, read) == (OpCode::INPUT, 4, 17)
}

/// Whether a reply's hex text spells `known`. It saves decoding the same name on every poll.
#[inline]
fn is_spelled(known: Option<&str>, message: &Message<'_>) -> bool {
    let digits = message.payload().get(4..).unwrap_or_default();
    known.is_some_and(|known| {
        known.bytes().flat_map(crate::protocol::wire::hex_pair).eq(digits.iter().copied())
    })
}

fn diagnosis_fault(message: &Message<'_>) -> Option<Finding> {
    let mut codes = message.field("codes")?;
    let Value::List(list) = &mut codes.value else { return None };
    list.retain(|code| !HARMLESS.contains(code));
    Some(Finding::new(Code::DisplayFault, format!("Self-diagnosis reports: {}", codes.text()?)))
}
