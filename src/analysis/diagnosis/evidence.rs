//! The symptoms seen so far, in memory that does not grow with the capture.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::repeats::Repeats;
use crate::analysis::conversation::Seen;
use crate::analysis::display::DeviceId;
use crate::analysis::{Cause, Code, DisplayId, Displays, Finding, Record, Severity};
use crate::event::StreamId;
use crate::protocol::{Frame, Message, Role};

/// How many record numbers are kept of each symptom on each display.
const KEPT: usize = 4;
/// How far back a null message can look for its lower-case request.
const RECENT_LOWER_CASE: usize = 256;

/// What a symptom concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Display(DisplayId),
    Device(DeviceId),
    /// One of those beyond the limit.
    Untracked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub cause: Cause,
    /// `None` for a sign that is no finding by itself.
    pub code: Option<Code>,
    pub place: Place,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub count: u64,
    /// Never empty.
    pub first: SmallVec<[u64; KEPT]>,
}

/// One symptom in full.
#[derive(Clone, Debug)]
pub struct Example {
    pub n: u64,
    /// What it asks for, if it is a request.
    pub summary: Option<String>,
    pub message: String,
    pub fix: Option<String>,
    /// A one-character change that fits a wrong BCC: its meaning and its hex.
    pub typo: Option<(String, String)>,
}

/// The first null message that answered a request in lower case.
#[derive(Clone, Debug)]
pub struct LowerCaseNull {
    pub request: Example,
    /// The request that switched the display on, if lower case had worked until then and not since.
    pub worked_until: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Evidence {
    tallies: FxHashMap<Key, Tally>,
    /// The first of each symptom on each of the first few displays, and on any.
    examples: FxHashMap<Key, Example>,
    recent_lower_case: VecDeque<Example>,
    pub(super) lower_case_null: Option<LowerCaseNull>,
    pub(super) repeats: Repeats,
    /// The latest request that was a repeat after an awkward BCC, and that reply.
    repeat: (u64, u64),
}

impl Place {
    pub fn display(self) -> Option<DisplayId> {
        if let Self::Display(id) = self { Some(id) } else { None }
    }

    pub fn device(self, displays: &Displays) -> Option<DeviceId> {
        match self {
            Self::Display(id) => Some(displays[id].device),
            Self::Device(id) => Some(id),
            Self::Untracked => None,
        }
    }

    pub fn name(self, displays: &Displays) -> String {
        match self {
            Self::Display(id) => displays[id].to_string(),
            Self::Device(id) => displays.device(id).stream.device.name().to_owned(),
            Self::Untracked => "displays beyond the limit".to_owned(),
        }
    }
}

impl Evidence {
    /// Takes note of frame `n`, for the habits of the controller. Says whether it is a symptom.
    #[inline]
    pub fn note_frame(
        &mut self,
        n: u64,
        seen: &Seen<'_>,
        stream: StreamId,
        reply_to: Option<u64>,
    ) -> bool {
        let repeat = self.repeats.note(n, seen, stream, reply_to);
        if let Some(reply) = repeat {
            self.repeat = (n, reply);
        }
        repeat.is_some() || seen.gist.is_to_group
    }

    /// Takes note of `record`, which is from `device`.
    #[inline]
    pub fn note(&mut self, record: &Record<'_>, device: Option<DeviceId>, displays: &Displays) {
        let is_to_group = record.display.is_some_and(|id| displays[id].address.group().is_some());
        if is_to_group || record.n == self.repeat.0 || !record.findings.is_empty() {
            let place = record.display.map(Place::Display).or(device.map(Place::Device));
            self.note_symptoms(record, is_to_group, place.unwrap_or(Place::Untracked), displays);
        }
    }

    fn note_symptoms(
        &mut self,
        record: &Record<'_>,
        is_to_group: bool,
        place: Place,
        displays: &Displays,
    ) {
        if record.n == self.repeat.0 {
            self.count(Key { cause: Cause::SplitOnCr, code: None, place }, self.repeat.1);
        }
        if is_to_group && record.message().is_some_and(|it| it.role() == Role::Request) {
            let key = Key { cause: Cause::GroupForMonitor, code: None, place };
            if self.count(key, record.n) {
                self.keep(key, || readdressed(record));
            }
        }
        for finding in record.findings.iter().filter(|it| it.code.severity() > Severity::Info) {
            let key = Key { cause: finding.cause, code: Some(finding.code), place };
            if self.count(key, record.about().unwrap_or(record.n)) {
                self.keep(key, || Example::of(record, finding));
            }
            if finding.cause == Cause::Finding(Code::LowercaseHex) && self.lower_case_null.is_none()
            {
                self.follow_lower_case(record, finding, displays);
            }
        }
    }

    /// Says whether it is the first of its kind.
    fn count(&mut self, key: Key, n: u64) -> bool {
        let tally = self.tallies.entry(key).or_default();
        tally.count += 1;
        if tally.first.len() < KEPT {
            tally.first.push(n);
        }
        tally.count == 1
    }

    fn keep(&mut self, key: Key, example: impl FnOnce() -> Example) {
        const MAX_EXAMPLES: usize = 1024;
        let anywhere = Key { place: Place::Untracked, ..key };
        let is_first = !self.examples.contains_key(&anywhere);
        if is_first || self.examples.len() < MAX_EXAMPLES {
            self.examples.entry(if is_first { anywhere } else { key }).or_insert_with(example);
        }
    }

    fn follow_lower_case(&mut self, record: &Record<'_>, finding: &Finding, displays: &Displays) {
        if finding.code == Code::LowercaseHex {
            self.recent_lower_case.truncate(RECENT_LOWER_CASE - 1);
            self.recent_lower_case.push_front(Example::of(record, finding));
        } else if finding.code == Code::NullReply {
            let is_request =
                |example: &&Example| record.reply_to.is_some_and(|it| it.n == example.n);
            let worked_until = record.display.and_then(|id| {
                let memory = &displays[id].memory;
                memory.switched_on.filter(|&on| memory.lower_case_answered.is_some_and(|n| n < on))
            });
            let request = self.recent_lower_case.iter().find(is_request).cloned();
            self.lower_case_null = request.map(|request| LowerCaseNull { request, worked_until });
        }
    }

    pub(super) fn tallies(&self) -> impl Iterator<Item = (&Key, &Tally)> {
        self.tallies.iter()
    }

    pub(super) fn has(&self, cause: Cause, code: Code, place: Place) -> bool {
        self.tallies.contains_key(&Key { cause, code: Some(code), place })
    }

    /// The first symptom under `key`, unless there have been too many kinds to keep it.
    pub(super) fn example(&self, key: Key) -> Option<&Example> {
        let first = self.tallies.get(&key)?.first[0];
        let kept = [key, Key { place: Place::Untracked, ..key }].map(|key| self.examples.get(&key));
        kept.into_iter().flatten().find(|example| example.n == first)
    }
}

impl Example {
    fn of(record: &Record<'_>, finding: &Finding) -> Self {
        let may_be_typo = finding.cause == Cause::Finding(Code::BadBcc) && record.mask().is_empty();
        let typo = record
            .frame()
            .filter(|_| may_be_typo)
            .and_then(|frame| frame.typo_repairs().into_iter().next());
        Self {
            n: record.about().unwrap_or(record.n),
            summary: record.message().filter(|it| it.role() == Role::Request).map(Message::summary),
            message: finding.message.clone(),
            fix: finding.fix.as_ref().map(|fix| record.hex_of(fix)),
            typo: typo.map(|bytes| {
                (Message::decode(&Frame::parse(&bytes)).summary(), record.hex_of(&bytes))
            }),
        }
    }
}

/// A request to a group, with the same request to the monitor of that number as its fix.
fn readdressed(record: &Record<'_>) -> Example {
    let fix =
        record.frame().and_then(|frame| frame.to_monitor_of_group()).map(|fix| record.hex_of(&fix));
    Example {
        n: record.n,
        summary: Some(record.summary()),
        message: "no reply".into(),
        fix,
        typo: None,
    }
}
