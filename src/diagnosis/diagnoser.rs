//! Groups the symptoms by their root cause, and ranks the causes.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::evidence::{Evidence, Place, Symptom, Tally};
use super::fault::{Diagnosis, is_failure};
use super::wording::Case;
use crate::analysis::{Cause, Code, DeviceId, Display, Displays, Record, Severity};
use crate::sort::Sort;

/// How many record numbers a diagnosis quotes.
const MAX_QUOTED: usize = 8;

/// Takes records in order, and can say at any time what is wrong.
#[derive(Debug, Default)]
pub struct Diagnoser {
    evidence: Evidence,
}

impl Diagnoser {
    #[inline]
    pub fn record(&mut self, record: &Record<'_>) {
        self.evidence.add(record, true);
    }

    /// Takes a record that the filter left out. It is context for others, but no symptom.
    pub fn context(&mut self, record: &Record<'_>) {
        self.evidence.add(record, false);
    }

    /// The causes behind all errors and warnings so far, worst first.
    pub fn diagnoses(&self, displays: &Displays) -> Vec<Diagnosis> {
        let mut cases: BTreeMap<Cause, Vec<(&Symptom, &Tally)>> = BTreeMap::new();
        let chains = Chains::of(displays);
        for (key, tally) in self.evidence.tallies() {
            if let Some(cause) = self.root_cause(key, displays, &chains) {
                cases.entry(cause).or_default().push((key, tally));
            }
        }
        let mut diagnoses: Vec<_> =
            cases.into_iter().map(|(cause, case)| self.diagnosis(cause, case, displays)).collect();
        diagnoses.order_by_key(Diagnosis::rank);
        diagnoses
    }

    /// The cause of the symptoms under `key`, now that the whole capture is known; `None` if they
    /// turn out to be harmless.
    fn root_cause(&self, key: &Symptom, displays: &Displays, chains: &Chains) -> Option<Cause> {
        use Code::{
            BusyPeriod, ForeignProtocol, FrameAsText, NoReply, Noise, OverlappingRequest, Retry,
            WrongBaud,
        };
        let display = key.place.display().map(|id| &displays[id]);
        let never_answered = |display: &&Display| display.replies == 0 && display.unanswered > 0;
        let line_fault = || {
            let device = Place::Device(key.place.device(displays)?);
            let is_seen = |&code: &Code| self.evidence.has(Cause::Finding(code), code, device);
            [FrameAsText, ForeignProtocol, WrongBaud].into_iter().find(is_seen).map(Cause::Finding)
        };
        Some(match key.cause {
            Cause::SplitOnCr => return self.evidence.repeats.are_suspicious().then_some(key.cause),
            Cause::GroupForMonitor => {
                return display.filter(|it| chains.is_misaddressed(it)).map(|_| key.cause);
            }
            Cause::Finding(NoReply | Retry | OverlappingRequest | BusyPeriod)
                if display.as_ref().is_some_and(never_answered) =>
            {
                let others_answer =
                    key.place.device(displays).is_some_and(|id| displays.device(id).replies > 0);
                if others_answer {
                    Cause::SilentId
                } else {
                    line_fault().unwrap_or(Cause::DeadLine)
                }
            }
            Cause::Finding(NoReply | Retry)
                if self.evidence.has(Cause::SlowReplies, Code::UnrequestedReply, key.place) =>
            {
                Cause::SlowReplies
            }
            Cause::Finding(Retry) => Cause::Finding(NoReply),
            Cause::Finding(Noise) => line_fault().unwrap_or(key.cause),
            cause => cause,
        })
    }

    fn diagnosis(
        &self,
        cause: Cause,
        mut case: Vec<(&Symptom, &Tally)>,
        displays: &Displays,
    ) -> Diagnosis {
        case.order_by_key(|(key, tally)| (tally.first[0], key.code));
        let mut counts: BTreeMap<Code, u64> = BTreeMap::new();
        for (code, tally) in case.iter().filter_map(|(key, tally)| Some((key.code?, tally))) {
            *counts.entry(code).or_default() += tally.count;
        }
        let mut findings: Vec<_> = counts.into_iter().collect();
        // The fault itself, then the harm that it does; but lower case matters only by its harm.
        let is_own = |code| {
            cause == Cause::Finding(code) && !matches!(code, Code::LowercaseHex | Code::BusyPeriod)
        };
        findings.order_by_key(|&(code, count)| {
            Reverse((is_own(code), is_failure(code), code.severity(), count))
        });

        let lead = findings.first().map(|it| it.0);
        let leading = || case.iter().filter(|(key, _)| key.code == lead);
        let frames: BTreeSet<u64> =
            leading().flat_map(|(_, tally)| tally.first.iter().copied()).collect();
        let places = leading().chain(&case).map(|(key, _)| key.place);

        let mut diagnosis = Diagnosis {
            cause,
            severity: findings.iter().map(|it| it.0.severity()).max().unwrap_or(Severity::Warning),
            title: String::new(),
            displays: names(places.collect(), displays),
            findings,
            evidence: String::new(),
            frames: frames.into_iter().take(MAX_QUOTED).collect(),
            reason: String::new(),
            advice: String::new(),
            fix: None,
            members: case.iter().map(|(key, _)| (key.cause, key.place.display())).collect(),
        };
        let first = leading().next().map(|(key, _)| **key);
        let total = leading().map(|(_, tally)| tally.count).sum();
        Case { evidence: &self.evidence, displays, first, total }.describe(&mut diagnosis);
        diagnosis
    }
}

/// The names of `places`, each once. A device is named only if none of its displays is.
fn names(mut places: Vec<Place>, displays: &Displays) -> Vec<String> {
    let with_display = places.iter().filter(|place| place.display().is_some());
    let covered = with_display.filter_map(|place| place.device(displays));
    let mut seen: BTreeSet<_> = covered.map(Place::Device).collect();
    places.retain(|&place| seen.insert(place));
    places.into_iter().map(|place| place.name(displays)).collect()
}

/// The monitor IDs that have been seen on each device.
struct Chains(BTreeMap<DeviceId, Vec<u8>>);

impl Chains {
    fn of(displays: &Displays) -> Self {
        let mut chains: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (_, display) in displays.iter() {
            chains.entry(display.device).or_default().extend(display.address.monitor());
        }
        Self(chains)
    }

    /// Silence is a normal answer to a group. It is suspicious if a value was asked for, or if no
    /// display is known that would call for a group.
    fn is_misaddressed(&self, group: &Display) -> bool {
        let monitors = self.0.get(&group.device).map_or(&[][..], Vec::as_slice);
        group.answered == 0
            && (group.was_read || monitors.iter().all(|&id| Some(id) == group.address.group()))
    }
}
