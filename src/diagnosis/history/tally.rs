//! The symptoms of one fault at one place, and how they alternate with good exchanges.

use crate::diagnosis::symptoms::Symptoms;
use crate::diagnosis::{Fault, Place};
use crate::protocol::Subject;
use crate::timeline::Mark;

/// After this many good exchanges in a row, the next symptom starts a new burst.
const BURST_GAP: u64 = 100;
/// A fault has ended when the good exchanges since would be rarer than this if it had not.
const CHANCE: f64 = 0.05;

#[derive(Clone, Debug)]
pub struct Tally {
    pub fault: Fault,
    pub place: Place,
    /// The command or parameter that fails, if the fault is confined to it.
    pub subject: Option<Subject>,
    /// Whether its symptoms are requests that did not do their job.
    pub is_harm: bool,
    pub symptoms: Symptoms,
    /// Whether a rule has found it to follow from `fault`, rather than to be that fault itself.
    pub is_consequence: bool,
    /// The good exchanges between its first and its last symptom, and since.
    pub passed: u64,
    pub since: u64,
    longest_gap: u64,
    burst: Burst,
    largest_burst: Burst,
}

#[derive(Clone, Copy, Debug, Default)]
struct Burst {
    first: Mark,
    last: Mark,
    count: u64,
    passed: u64,
}

impl Tally {
    pub fn new(fault: Fault, place: Place, subject: Option<Subject>, is_harm: bool) -> Self {
        let (burst, symptoms) = (Burst::default(), Symptoms::default());
        Self {
            fault,
            place,
            subject,
            is_harm,
            symptoms,
            is_consequence: false,
            passed: 0,
            since: 0,
            longest_gap: 0,
            burst,
            largest_burst: burst,
        }
    }

    /// Counts `count` failures from `first` to `last`. The caller adds their symptoms.
    pub fn fail(&mut self, first: Mark, last: Mark, count: u64) {
        let gap = std::mem::take(&mut self.since);
        (self.passed, self.longest_gap) = (self.passed + gap, self.longest_gap.max(gap));
        if self.burst.count == 0 || gap > BURST_GAP {
            self.burst = Burst { first, last, count, passed: 0 };
        } else if last != self.burst.last {
            let Burst { count: earlier, passed, .. } = self.burst;
            self.burst = Burst { last, count: earlier + count, passed: passed + gap, ..self.burst };
        }
        if self.burst.count >= self.largest_burst.count {
            self.largest_burst = self.burst;
        }
    }

    /// When it began and last showed. Stray symptoms long before or after a burst do not count.
    pub fn span(&self) -> (Mark, Mark) {
        self.main_burst()
            .map_or((self.symptoms.first, self.symptoms.last), |it| (it.first, it.last))
    }

    /// The share of the exchanges that failed while it lasted.
    pub fn share(&self) -> f64 {
        let (count, passed) =
            self.main_burst().map_or((self.failures(), self.passed), |it| (it.count, it.passed));
        count as f64 / (count + passed).max(1) as f64
    }

    /// The number of exchanges that it touched. One exchange may have several findings.
    pub fn failures(&self) -> u64 {
        self.symptoms.findings.iter().map(|it| it.1).max().unwrap_or(self.symptoms.count)
    }

    pub fn has_ended(&self) -> bool {
        self.main_burst().is_some_and(|it| it.last < self.symptoms.last)
            || self.since > self.longest_gap + self.longest_gap / 2
                && (1.0 - self.share()).powf(self.since as f64) < CHANCE
    }

    fn main_burst(&self) -> Option<&Burst> {
        Some(&self.largest_burst).filter(|it| it.count >= 5 && it.count * 2 > self.failures())
    }
}
