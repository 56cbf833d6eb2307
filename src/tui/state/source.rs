//! How the source is doing.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::event::{Note, Totals};
use crate::source::SourceInfo;
use crate::tui::loader::Update;

/// The most notes that are kept; the oldest gives way.
const MAX_NOTES: usize = 200;
/// The rate is measured this often, over this many periods.
const PERIOD: Duration = Duration::from_secs(1);
const PERIODS: usize = 5;

pub struct Source {
    pub about: SourceInfo,
    pub counts_drops: bool,
    pub phase: Phase,
    pub totals: Totals,
    pub frames: u64,
    pub notes: VecDeque<Note>,
    /// The count of frames at some recent times.
    samples: VecDeque<(Instant, u64)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Phase {
    Running,
    Ended,
    Failed(String),
}

impl Source {
    pub fn new(about: SourceInfo, counts_drops: bool) -> Self {
        Self {
            about,
            counts_drops,
            phase: Phase::Running,
            totals: Totals::default(),
            frames: 0,
            notes: VecDeque::new(),
            samples: VecDeque::new(),
        }
    }

    pub fn receive(&mut self, update: Update) {
        (self.totals, self.frames) = (update.totals, update.frames);
        update.notes.into_iter().for_each(|note| self.note(note));
        if let Some(outcome) = update.outcome {
            self.phase = outcome.map_or_else(Phase::Failed, |()| Phase::Ended);
        }
    }

    pub fn note(&mut self, note: Note) {
        if self.notes.len() == MAX_NOTES {
            self.notes.pop_front();
        }
        self.notes.push_back(note);
    }

    pub fn is_running(&self) -> bool {
        self.phase == Phase::Running
    }

    /// Whether it is waiting for traffic right now.
    pub fn is_live(&self) -> bool {
        self.about.live && self.is_running()
    }

    pub fn failure(&self) -> Option<&str> {
        if let Phase::Failed(failure) = &self.phase { Some(failure) } else { None }
    }

    /// The part that has been read, where its size is known.
    pub fn progress(&self) -> Option<f64> {
        let size = self.about.size.filter(|&size| size > 0)?;
        Some((self.totals.bytes as f64 / size as f64).min(1.0))
    }

    /// Samples the count of frames if that is due, and says whether it was.
    pub fn measure(&mut self, now: Instant) -> bool {
        let is_due =
            self.is_live() && self.samples.back().is_none_or(|last| now >= last.0 + PERIOD);
        if is_due {
            self.samples.push_back((now, self.frames));
            self.samples.drain(..self.samples.len().saturating_sub(PERIODS + 1));
        }
        is_due
    }

    /// Frames a second, of late.
    pub fn rate(&self) -> f64 {
        match (self.samples.front(), self.samples.back()) {
            (Some(first), Some(last)) if last.0 > first.0 => {
                (last.1 - first.1) as f64 / (last.0 - first.0).as_secs_f64()
            }
            _ => 0.0,
        }
    }
}
