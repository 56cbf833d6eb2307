//! Limits how long filtering, searching or exporting runs before keys are read again.

use std::time::{Duration, Instant};

const DURATION: Duration = Duration::from_millis(10);
/// The clock is read once for this many records.
const CLOCK_INTERVAL: usize = 64;

pub struct TimeSlice {
    deadline: Instant,
    steps: usize,
}

impl TimeSlice {
    pub fn new() -> Self {
        Self { deadline: Instant::now() + DURATION, steps: 0 }
    }

    /// Whether there is time for one more record.
    #[inline]
    pub fn has_time(&mut self) -> bool {
        self.steps += 1;
        !self.steps.is_multiple_of(CLOCK_INTERVAL) || Instant::now() < self.deadline
    }
}
