//! The history of the whole site, and its limits.

use std::sync::Arc;

use smallvec::SmallVec;
use thin_vec::ThinVec;

use super::controllers::Controllers;
use super::line::{LastRequest, LineLog};
use super::polling::Polling;
use super::repeats::Repeats;
use super::state::StateLog;
use super::{Heat, Silence, Tally};
use crate::analysis::{Code, DeviceId, DisplayId, Record};
use crate::diagnosis::symptoms::Example;
use crate::diagnosis::{Fault, Place};
use crate::event::Controller;
use crate::protocol::Subject;
use crate::timeline::{LossRate, Mark};

/// With this many tallies at one place, further ones do not tell subjects apart.
const MAX_TALLIES_AT_PLACE: usize = 24;
/// With this many in all, further ones do not tell places apart.
const MAX_TALLIES: usize = 20_000;
/// The same for habits, which on a large site every display may have.
const MAX_HABITS: usize = 1000;
/// The most runs of silence that are kept apart for one display, and beyond the first, in all.
const MAX_SILENCES: usize = 8;
const MAX_SILENCES_IN_ALL: usize = 10_000;

#[derive(Debug, Default)]
pub struct Site {
    pub displays: Vec<DisplayLog>,
    pub devices: Vec<DeviceLog>,
    /// The tallies of [`Place::Untracked`].
    pub untracked: ThinVec<Tally>,
    pub losses: LossRate,
    pub controllers: Controllers,
    pub repeats: Repeats,
    /// The latest request of each file.
    pub file_ends: Vec<Mark>,
    tallies: usize,
    silences: usize,
}

/// What few displays have is boxed or thin, to keep thousands of them small.
#[derive(Clone, Debug, Default)]
pub struct DisplayLog {
    /// Its latest intact reply, once it has answered a request to its own ID.
    pub last_heard: Option<Mark>,
    /// A bit for each subject that it has answered, by a hash of the subject.
    pub answered_subjects: u64,
    pub losses: LossRate,
    pub polling: Polling,
    /// The controller and the file of the latest read.
    pub poller: Controller,
    pub file: u16,
    /// Whether the filter has let any read of it pass.
    pub is_selected: bool,
    /// Whether it has answered a request to ALL or a group.
    pub answers_broadcasts: bool,
    /// Whether any of its tallies counts good replies.
    pub has_faults: bool,
    pub silence: Option<Box<Silence>>,
    /// The runs of silence that have ended, oldest first.
    pub silences: ThinVec<Silence>,
    pub tallies: ThinVec<Tally>,
    pub state: Option<Box<StateLog>>,
    pub heat: Option<Box<Heat>>,
}

#[derive(Clone, Debug, Default)]
pub struct DeviceLog {
    /// The displays that have answered.
    pub chain: SmallVec<[DisplayId; 8]>,
    pub is_network: bool,
    pub last_request: Option<LastRequest>,
    /// The controller that got the latest intact reply.
    pub last_answered: Option<Controller>,
    /// The number of the latest notice of a lost request.
    pub last_loss: u64,
    /// The number of the latest record of noise, or of a damaged frame.
    pub last_garbage: u64,
    pub tallies: ThinVec<Tally>,
    pub line: Option<Box<LineLog>>,
}

impl DisplayLog {
    pub fn state_mut(&mut self) -> &mut StateLog {
        self.state.get_or_insert_default()
    }
}

impl Site {
    /// Makes room for the display and the device of `record`.
    #[inline]
    pub fn admit(&mut self, record: &Record<'_>) {
        let is_known = record.display.is_none_or(|id| (id.0 as usize) < self.displays.len())
            && record.device.is_none_or(|id| (id.0 as usize) < self.devices.len())
            && usize::from(record.at.file) < self.file_ends.len();
        if !is_known {
            self.grow(record);
        }
    }

    #[cold]
    fn grow(&mut self, record: &Record<'_>) {
        fn cover<T: Default>(list: &mut Vec<T>, index: Option<u16>) {
            list.resize_with(list.len().max(index.map_or(0, |it| it as usize + 1)), T::default);
        }
        cover(&mut self.displays, record.display.map(|id| id.0));
        cover(&mut self.devices, record.device.map(|id| id.0));
        cover(&mut self.file_ends, Some(record.at.file));
    }

    #[inline]
    pub fn display(&mut self, id: DisplayId) -> &mut DisplayLog {
        &mut self.displays[id.0 as usize]
    }

    #[inline]
    pub fn device(&mut self, id: DeviceId) -> &mut DeviceLog {
        &mut self.devices[id.0 as usize]
    }

    /// Counts a symptom in `record` about the frame `at`. `example` is called for the first only.
    pub fn count(
        &mut self,
        key: TallyKey,
        record: &Record<'_>,
        at: Mark,
        code: Option<Code>,
        example: &dyn Fn() -> Example,
    ) {
        let tally = self.tally(key);
        tally.fail(at, at, 1);
        tally.symptoms.add(record, at, code);
        tally.symptoms.example.get_or_insert_with(|| Arc::new(example()));
    }

    /// Ends the silence of a display, which has answered `at`.
    pub fn end_silence(&mut self, id: DisplayId, at: Mark) {
        let display = &mut self.displays[id.0 as usize];
        let Some(mut silence) = display.silence.take() else { return };
        silence.ended = Some(at);
        // Requests of a kind that the display never answers say nothing about its contact.
        let is_proven = silence.is_proven || silence.last_heard.is_none();
        if silence.missed.count < 2 && silence.last_heard.is_some() || !is_proven {
            let lost = u64::from(is_proven && silence.missed.count == 1);
            display.losses.lost += lost;
            self.losses.lost += lost;
            return self.count_as_losses(id, &silence);
        }
        let most = if self.silences < MAX_SILENCES_IN_ALL { MAX_SILENCES } else { 1 };
        display.silences.reserve_exact(1);
        display.silences.push(*silence);
        self.silences += 1;
        if display.silences.len() > most {
            self.silences -= 1;
            let is_short = |it: &Silence| !it.missed.is_outage(display.losses, self.losses);
            if let Some(index) = display.silences.iter().position(is_short) {
                let short = display.silences.remove(index);
                return self.count_as_losses(id, &short);
            }
            let second = display.silences.remove(1);
            display.silences[0].absorb(&second);
        }
    }

    fn count_as_losses(&mut self, id: DisplayId, silence: &Silence) {
        if silence.symptoms.count > 0 {
            // One loss while a display is off does not show that it has cut its port.
            let is_stray = silence.hint == Fault::EcoStandby && silence.is_proven;
            let fault = if is_stray { Fault::Finding(Code::NoReply) } else { silence.hint };
            let subject = silence
                .subject
                .filter(|_| !silence.is_proven || fault != Fault::Finding(Code::NoReply));
            let tally = self.tally((fault, Place::Display(id), subject, true));
            tally.fail(
                silence.symptoms.first,
                silence.symptoms.last,
                silence.symptoms.count_of(Code::NoReply).max(1),
            );
            tally.symptoms.merge(&silence.symptoms);
        }
    }

    pub fn tallies_at(&mut self, place: Place) -> &mut ThinVec<Tally> {
        match place {
            Place::Display(id) => &mut self.display(id).tallies,
            Place::Device(id) => &mut self.device(id).tallies,
            Place::Untracked => &mut self.untracked,
        }
    }

    fn tally(&mut self, (fault, place, subject, is_harm): TallyKey) -> &mut Tally {
        let has_room = self.tallies < if fault.is_habit() { MAX_HABITS } else { MAX_TALLIES };
        let tallies = self.tallies_at(place);
        let found = tallies
            .iter()
            .position(|it| (it.fault, it.subject, it.is_harm) == (fault, subject, is_harm));
        let index = match found {
            Some(index) => index,
            None if subject.is_some() && (tallies.len() >= MAX_TALLIES_AT_PLACE || !has_room) => {
                return self.tally((fault, place, None, is_harm));
            }
            None if !has_room && place != Place::Untracked => {
                return self.tally((fault, Place::Untracked, None, is_harm));
            }
            None => {
                let is_fault = !fault.is_habit();
                tallies.reserve_exact(1);
                tallies.push(Tally::new(fault, place, subject, is_harm));
                place.display().into_iter().for_each(|id| self.display(id).has_faults |= is_fault);
                self.tallies += 1;
                self.tallies_at(place).len() - 1
            }
        };
        &mut self.tallies_at(place)[index]
    }
}

/// The fault, the place, the subject, and whether the symptoms are failed requests.
pub type TallyKey = (Fault, Place, Option<Subject>, bool);

/// The bit of `subject` in [`DisplayLog::answered_subjects`].
#[inline]
pub fn subject_bit(subject: Subject) -> u64 {
    let number = match subject {
        Subject::Parameter(code) => u32::from(code.0),
        Subject::Command(command) => {
            command.name.len() as u32 + u32::from(command.name.as_bytes()[0]) * 64
        }
        Subject::Unknown => 0,
    };
    1 << (number.wrapping_mul(0x9E37_79B9) >> 26)
}
