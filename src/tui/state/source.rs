//! The state, totals, notes and frame rate of the source.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::event::{Note, Totals};
use crate::source::SourceInfo;
use crate::tui::loader::{SourceState, Update};

/// Beyond this many notes, the oldest is dropped.
const MAX_NOTES: usize = 200;
/// The frame rate is sampled this often, and averaged over this many intervals.
const RATE_INTERVAL: Duration = Duration::from_secs(1);
const RATE_WINDOW: usize = 5;

#[derive(Default)]
pub struct SourceStatus {
    pub info: SourceInfo,
    pub counts_drops: bool,
    pub state: SourceState,
    pub totals: Totals,
    pub frames: u64,
    pub notes: VecDeque<Note>,
    /// The frame count at each recent sample.
    samples: VecDeque<(Instant, u64)>,
}

impl SourceStatus {
    pub fn new(info: SourceInfo, counts_drops: bool) -> Self {
        Self { info, counts_drops, ..Self::default() }
    }

    pub fn receive(&mut self, update: Update) {
        (self.totals, self.frames, self.state) = (update.totals, update.frames, update.state);
        update.notes.into_iter().for_each(|note| self.add_note(note));
    }

    pub fn add_note(&mut self, note: Note) {
        if self.notes.len() == MAX_NOTES {
            self.notes.pop_front();
        }
        self.notes.push_back(note);
    }

    pub fn is_running(&self) -> bool {
        self.state == SourceState::Running
    }

    /// Whether the source is live and has not ended.
    pub fn is_live(&self) -> bool {
        self.info.live && self.is_running()
    }

    pub fn failure(&self) -> Option<&str> {
        if let SourceState::Failed(failure) = &self.state { Some(failure) } else { None }
    }

    /// The fraction of the source that has been read, if its size is known.
    pub fn progress(&self) -> Option<f64> {
        let size = self.info.size.filter(|&size| size > 0)?;
        Some((self.totals.bytes as f64 / size as f64).min(1.0))
    }

    /// Samples the frame count if a sample is due, and returns whether one was.
    pub fn sample_rate(&mut self, now: Instant) -> bool {
        let is_due =
            self.is_live() && self.samples.back().is_none_or(|last| now >= last.0 + RATE_INTERVAL);
        if is_due {
            self.samples.push_back((now, self.frames));
            self.samples.drain(..self.samples.len().saturating_sub(RATE_WINDOW + 1));
        }
        is_due
    }

    /// The recent rate, in frames per second.
    pub fn rate(&self) -> f64 {
        match (self.samples.front(), self.samples.back()) {
            (Some(first), Some(last)) if last.0 > first.0 => {
                (last.1 - first.1) as f64 / (last.0 - first.0).as_secs_f64()
            }
            _ => 0.0,
        }
    }
}
