//! How regularly a display is polled, and how quickly it answers.

use std::time::Duration;

use crate::time::SECOND;
use crate::timeline::Mark;

/// A poll is steady after this many rounds, and has stopped after this many are missing.
const ROUNDS: u32 = 5;
/// Shorter pauses are never taken for the end of polling.
const MIN_PAUSE: Duration = Duration::from_secs(60);
/// A reply is slow if it takes this long, and this many times as long as the display's quickest.
const SLOW: i64 = 2 * SECOND;
const SLOWDOWN: i64 = 10;

#[derive(Clone, Copy, Debug, Default)]
pub struct Polling {
    /// The latest read.
    pub last: Mark,
    /// The longest pause between reads, in nanoseconds, and how many were at least half as long.
    interval: i64,
    rounds: u32,
    /// The least time that it has taken over a read, or 0 if that is not known.
    quickest: i64,
}

impl Polling {
    #[inline(always)]
    pub fn on_read(&mut self, at: Mark) {
        let pause = at.nanos_since(self.last).unwrap_or(0);
        if pause > self.interval / 2 {
            self.rounds = if pause / 2 > self.interval { 1 } else { self.rounds.saturating_add(1) };
            self.interval = self.interval.max(pause);
        }
        self.last = at;
    }

    /// The interval of a steady poll, if it had stopped well before the `end` of the capture.
    pub fn stopped_interval(&self, end: Mark) -> Option<Duration> {
        let interval = Duration::from_nanos(self.interval as u64);
        let pause = end.since(self.last)?;
        (self.rounds >= ROUNDS && pause > MIN_PAUSE.max(interval * ROUNDS)).then_some(interval)
    }

    /// Takes the reply `at` to a read that was sent at `asked`. If it was slow, gives the time
    /// that it took and the display's usual time.
    #[inline(always)]
    pub fn on_answer(&mut self, asked: Mark, at: Mark) -> Option<[Duration; 2]> {
        // If a later read is open too, the reply may be to that one. A log that counts in whole
        // seconds shows most replies as taking no time.
        let needed = at.nanos_since(if asked > self.last { asked } else { self.last })?.max(1);
        if self.quickest == 0 || needed < self.quickest {
            self.quickest = needed;
        }
        let is_slow = needed >= SLOW && needed / SLOWDOWN > self.quickest;
        is_slow.then(|| [needed, self.quickest].map(|it| Duration::from_nanos(it as u64)))
    }
}
