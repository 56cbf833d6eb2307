//! The symptoms seen so far, in memory that does not grow with the capture.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::example::Example;
use super::lower_case::LowerCase;
use super::repeats::Repeats;
use crate::analysis::{Cause, Code, DeviceId, DisplayId, Displays, Record, Severity};
use crate::protocol::{Address, Role};

/// How many record numbers are kept of each symptom on each display.
const MAX_NUMBERS: usize = 4;

/// What a symptom concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    Display(DisplayId),
    Device(DeviceId),
    /// A display or device beyond the limit.
    Untracked,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symptom {
    pub cause: Cause,
    /// `None` for a sign that is no finding by itself.
    pub code: Option<Code>,
    pub place: Place,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub count: u64,
    /// Never empty.
    pub first: SmallVec<[u64; MAX_NUMBERS]>,
}

#[derive(Clone, Debug, Default)]
pub struct Evidence {
    tallies: FxHashMap<Symptom, Tally>,
    /// The first of each symptom on each of the first few displays, and on any.
    examples: FxHashMap<Symptom, Example>,
    pub lower_case: LowerCase,
    pub repeats: Repeats,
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
            Self::Device(id) => displays.device(id).device.name().to_owned(),
            Self::Untracked => "displays beyond the limit".to_owned(),
        }
    }
}

impl Evidence {
    /// Only a record that `is_selected` can be a symptom.
    #[inline]
    pub fn add(&mut self, record: &Record<'_>, is_selected: bool) {
        let repeated_reply = self.repeats.add(record);
        self.lower_case.add(record, is_selected);
        let is_to_group = record.display.and(record.info).is_some_and(|it| {
            it.role() == Role::Request && it.address.and_then(Address::group).is_some()
        });
        if is_selected && (is_to_group || repeated_reply.is_some() || !record.findings.is_empty()) {
            self.add_symptoms(record, repeated_reply, is_to_group);
        }
    }

    fn add_symptoms(
        &mut self,
        record: &Record<'_>,
        repeated_reply: Option<u64>,
        is_to_group: bool,
    ) {
        let place = record.display.map(Place::Display).or(record.device.map(Place::Device));
        let place = place.unwrap_or(Place::Untracked);
        if let Some(reply) = repeated_reply {
            self.count(Symptom { cause: Cause::SplitOnCr, code: None, place }, reply);
        }
        let key = Symptom { cause: Cause::GroupForMonitor, code: None, place };
        if is_to_group && self.count(key, record.n) {
            self.keep(key, || Example::readdressed(record));
        }
        for finding in record.findings.iter().filter(|it| it.code.severity() > Severity::Info) {
            let key = Symptom { cause: finding.cause, code: Some(finding.code), place };
            if self.count(key, record.about().unwrap_or(record.n)) {
                self.keep(key, || Example::of(record, finding));
            }
        }
    }

    /// Counts record `n` under `key`, and says whether it is the first.
    fn count(&mut self, key: Symptom, n: u64) -> bool {
        let tally = self.tallies.entry(key).or_default();
        tally.count += 1;
        if tally.first.len() < MAX_NUMBERS {
            tally.first.push(n);
        }
        tally.count == 1
    }

    fn keep(&mut self, key: Symptom, example: impl FnOnce() -> Example) {
        const MAX_EXAMPLES: usize = 1024;
        let anywhere = Symptom { place: Place::Untracked, ..key };
        let is_first = !self.examples.contains_key(&anywhere);
        if is_first || self.examples.len() < MAX_EXAMPLES {
            self.examples.entry(if is_first { anywhere } else { key }).or_insert_with(example);
        }
    }

    pub fn tallies(&self) -> impl Iterator<Item = (&Symptom, &Tally)> {
        self.tallies.iter()
    }

    pub fn has(&self, cause: Cause, code: Code, place: Place) -> bool {
        self.tallies.contains_key(&Symptom { cause, code: Some(code), place })
    }

    /// The first symptom under `key`, unless there have been too many kinds to keep it.
    pub fn example(&self, key: Symptom) -> Option<&Example> {
        let first = self.tallies.get(&key)?.first[0];
        let kept =
            [key, Symptom { place: Place::Untracked, ..key }].map(|key| self.examples.get(&key));
        kept.into_iter().flatten().find(|example| example.n == first)
    }
}
