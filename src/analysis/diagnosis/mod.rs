//! From findings to causes: a thousand symptoms of one fault make one diagnosis.

mod evidence;
mod repeats;
mod wording;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

pub use evidence::Evidence;
use evidence::{Key, Place, Tally};

use super::{Cause, Code, Display, DisplayId, Displays, Record, Severity};

/// How many record numbers a diagnosis quotes.
const QUOTED: usize = 8;

/// One cause, with all its symptoms.
#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub cause: Cause,
    /// That of its worst symptom.
    pub severity: Severity,
    pub title: String,
    /// The displays or devices affected. Their names come from the capture: escape them.
    pub displays: Vec<String>,
    /// The findings that it accounts for, the most telling first.
    pub findings: Vec<(Code, u64)>,
    /// The counts in words, and one symptom in full.
    pub evidence: String,
    /// The first records concerned.
    pub frames: Vec<u64>,
    pub reason: String,
    pub advice: String,
    /// What to send instead, as hex.
    pub fix: Option<String>,
    members: BTreeSet<(Cause, Option<DisplayId>)>,
}

impl Diagnosis {
    /// Whether `record` is one of its symptoms.
    pub fn covers(&self, record: &Record<'_>) -> bool {
        let causes = record.findings.iter().map(|finding| finding.cause);
        self.frames.contains(&record.n) || self.accounts_for(causes, record.display)
    }

    /// Whether it accounts for a record of `display` whose findings have these causes.
    pub fn accounts_for(
        &self,
        causes: impl Iterator<Item = Cause>,
        display: Option<DisplayId>,
    ) -> bool {
        causes.chain([Cause::GroupForMonitor]).any(|cause| self.members.contains(&(cause, display)))
    }

    /// The displays that it concerns.
    pub fn display_ids(&self) -> impl Iterator<Item = DisplayId> {
        self.members.iter().filter_map(|member| member.1)
    }

    /// The number of its symptoms.
    pub fn count(&self) -> u64 {
        self.findings.iter().map(|&(_, count)| count).sum()
    }

    /// Whether it does harm, as opposed to being bad manners or a flaw of the recording.
    pub fn is_harmful(&self) -> bool {
        self.severity == Severity::Error
            || self.findings.is_empty()
            || self.findings.iter().any(|&(code, _)| is_failure(code) || code == Code::DisplayFault)
    }

    fn rank(&self) -> impl Ord + use<> {
        let is_about_recording = matches!(
            self.cause,
            Cause::Finding(Code::OneSided | Code::CaptureGap | Code::LimitReached)
        );
        let is_hardware = self.cause == Cause::Finding(Code::DisplayFault);
        Reverse((self.severity, is_hardware, self.is_harmful(), !is_about_recording, self.count()))
    }
}

impl Cause {
    /// A stable name: that of a finding, or one of its own.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finding(code) => code.name(),
            Self::DamagedReplies => "damaged-replies",
            Self::EcoStandby => "eco-standby",
            Self::Asleep => "display-off",
            Self::SlowReplies => "slow-replies",
            Self::SilentId => "silent-id",
            Self::DeadLine => "dead-line",
            Self::GroupForMonitor => "group-for-monitor",
            Self::SplitOnCr => "split-on-cr",
        }
    }
}

/// Whether `code` says that a request did not do its job.
fn is_failure(code: Code) -> bool {
    matches!(code, Code::NoReply | Code::NullReply | Code::Refused | Code::ValueNotApplied)
}

impl Evidence {
    /// The causes behind all errors and warnings so far, worst first.
    pub fn diagnoses(&self, displays: &Displays) -> Vec<Diagnosis> {
        let mut cases: BTreeMap<Cause, Vec<(&Key, &Tally)>> = BTreeMap::new();
        let chains = Chains::of(displays);
        for (key, tally) in self.tallies() {
            if let Some(cause) = self.root_cause(key, displays, &chains) {
                cases.entry(cause).or_default().push((key, tally));
            }
        }
        let mut diagnoses: Vec<_> =
            cases.into_iter().map(|(cause, case)| self.diagnosis(cause, case, displays)).collect();
        diagnoses.sort_by_key(Diagnosis::rank);
        diagnoses
    }

    /// The cause of the symptoms under `key`, now that the whole capture is known; `None` if they
    /// turn out to be harmless.
    fn root_cause(&self, key: &Key, displays: &Displays, chains: &Chains) -> Option<Cause> {
        use Code::{
            BusyPeriod, ForeignProtocol, FrameAsText, NoReply, Noise, OverlappingRequest, Retry,
            WrongBaud,
        };
        let display = key.place.display().map(|id| &displays[id]);
        let is_mute = |display: &&Display| display.memory.replies == 0 && display.unanswered > 0;
        let garbling = || {
            let device = Place::Device(key.place.device(displays)?);
            let is_seen = |&code: &Code| self.has(Cause::Finding(code), code, device);
            [FrameAsText, ForeignProtocol, WrongBaud].into_iter().find(is_seen).map(Cause::Finding)
        };
        Some(match key.cause {
            Cause::SplitOnCr => return self.repeats.are_suspicious().then_some(key.cause),
            Cause::GroupForMonitor => {
                return display.filter(|it| chains.is_misaddressed(it)).map(|_| key.cause);
            }
            Cause::Finding(NoReply | Retry | OverlappingRequest | BusyPeriod)
                if display.as_ref().is_some_and(is_mute) =>
            {
                let has_company =
                    key.place.device(displays).is_some_and(|id| displays.device(id).replies > 0);
                if has_company { Cause::SilentId } else { garbling().unwrap_or(Cause::DeadLine) }
            }
            Cause::Finding(NoReply | Retry)
                if self.has(Cause::SlowReplies, Code::UnrequestedReply, key.place) =>
            {
                Cause::SlowReplies
            }
            Cause::Finding(Retry) => Cause::Finding(NoReply),
            Cause::Finding(Noise) => garbling().unwrap_or(key.cause),
            cause => cause,
        })
    }

    fn diagnosis(
        &self,
        cause: Cause,
        mut case: Vec<(&Key, &Tally)>,
        displays: &Displays,
    ) -> Diagnosis {
        case.sort_by_key(|(key, tally)| (tally.first[0], key.code));
        let mut counts: BTreeMap<Code, u64> = BTreeMap::new();
        for (code, tally) in case.iter().filter_map(|(key, tally)| Some((key.code?, tally))) {
            *counts.entry(code).or_default() += tally.count;
        }
        let mut findings: Vec<_> = counts.into_iter().collect();
        // The fault itself, then the harm that it does; but lower case matters only by its harm.
        let is_own = |code| {
            cause == Cause::Finding(code) && !matches!(code, Code::LowercaseHex | Code::BusyPeriod)
        };
        findings.sort_by_key(|&(code, count)| {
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
            frames: frames.into_iter().take(QUOTED).collect(),
            reason: String::new(),
            advice: String::new(),
            fix: None,
            members: case.iter().map(|(key, _)| (key.cause, key.place.display())).collect(),
        };
        let first = leading().next().map(|(key, _)| **key);
        let total = leading().map(|(_, tally)| tally.count).sum();
        wording::Case { evidence: self, displays, first, total }.put_in_words(&mut diagnosis);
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

/// The monitor IDs that have been heard of on each device.
struct Chains(BTreeMap<super::display::DeviceId, Vec<u8>>);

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
            && (group.memory.was_read
                || monitors.iter().all(|&id| Some(id) == group.address.group()))
    }
}
