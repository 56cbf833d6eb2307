//! One fault of the site: when it began and ended, whom it concerns, and what to do.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::{Fault, Place};
use crate::analysis::{Code, DisplayId, Record, Severity};
use crate::event::Controller;
use crate::time::{Time, TimeStyle, format_duration};

#[derive(Clone, Debug)]
pub struct Diagnosis {
    pub fault: Fault,
    /// It follows the effect. `Info` is a note on a habit that cost nothing.
    pub severity: Severity,
    pub title: String,
    /// The time of its first symptom, if the source has times.
    pub began: Option<Time>,
    /// `None` while it lasts, or if the source has no times.
    pub ended: Option<Time>,
    pub is_ongoing: bool,
    /// The names of the displays or devices affected. They come from the capture: escape them.
    pub displays: Vec<String>,
    /// The same, with one name for all displays of a device.
    pub chains: Vec<String>,
    pub controllers: Vec<Controller>,
    /// The findings that it accounts for, the most significant first.
    pub findings: Vec<(Code, u64)>,
    /// What was seen, in sentences. It may quote the capture.
    pub evidence: String,
    /// The first records concerned. There is at least one.
    pub frames: Vec<u64>,
    pub reason: String,
    pub advice: String,
    /// What to send instead, as hex.
    pub fix: Option<String>,
    /// The displays that it keeps out of contact. Some may never have answered.
    pub lost: Vec<DisplayId>,
    /// In order.
    pub(super) places: Vec<Place>,
    /// The numbers of the records that it spans.
    pub records: RangeInclusive<u64>,
    /// The seconds of control that it has cost, over all displays.
    pub(super) effect: f64,
}

impl Diagnosis {
    /// Whether `record` is one of its symptoms.
    pub fn covers(&self, record: &Record<'_>) -> bool {
        let codes = record.findings.iter().map(|finding| finding.code);
        let n = record.about().unwrap_or(record.n);
        let request = record.reply_to.map_or(n, |request| request.n);
        self.frames.contains(&record.n) || self.accounts_for(request..=n, Place::of(record), codes)
    }

    /// Whether it accounts for one of these findings, at `place` and in one of the
    /// `records` of an exchange. A failed reply is filed under its request.
    pub fn accounts_for(
        &self,
        records: RangeInclusive<u64>,
        place: Place,
        mut codes: impl Iterator<Item = Code>,
    ) -> bool {
        [records.start(), records.end()].iter().any(|n| self.records.contains(n))
            && codes.any(|code| self.findings.iter().any(|it| it.0 == code))
            && self.places.binary_search(&place).is_ok()
    }

    pub fn display_ids(&self) -> impl Iterator<Item = DisplayId> {
        self.places.iter().filter_map(|place| place.display())
    }

    /// `error`, `warning` or `note`.
    pub fn label(&self) -> &'static str {
        if self.severity == Severity::Info { "note" } else { self.severity.name() }
    }

    /// "from 03:00:01 to 03:10:01 (10 min)", or "since 03:00:01, with no end in sight".
    pub fn period(&self, times: &TimeStyle) -> String {
        let moment = |time| times.moment(time);
        match (self.began, self.ended) {
            (Some(began), Some(ended)) if ended.since(began).as_secs() == 0 => {
                format!("at {}", moment(began))
            }
            (Some(began), Some(ended)) => {
                let span = format_duration(ended.since(began));
                format!("from {} to {} ({span})", moment(began), moment(ended))
            }
            (Some(began), None) if self.is_ongoing => {
                format!("since {}, with no end in sight", moment(began))
            }
            (Some(began), None) => format!("from {}, and over by the end", moment(began)),
            (None, _) if self.is_ongoing => {
                format!("since #{}, with no end in sight", self.records.start())
            }
            (None, _) => format!("from #{}, and over by the end", self.records.start()),
        }
    }

    /// What stays the same when the diagnosis is made again later: its fault and its first record.
    pub fn identity(&self) -> (Fault, u64) {
        (self.fault, self.frames[0])
    }
}

/// The displays that are out of contact, so that their last known state may no longer hold.
pub fn lost_displays(diagnoses: &[Diagnosis]) -> FxHashSet<DisplayId> {
    diagnoses.iter().flat_map(|it| &it.lost).copied().collect()
}
