//! Whether a display has clearly become slower or faster.

use std::time::Duration;

use crate::transcript::Target;

/// Fewer replies than this give no reliable median.
const MIN_REPLIES: usize = 5;
/// One median must be at least this many times the other.
const MIN_FACTOR: u32 = 2;
/// The medians must differ by more than a serial line and a network would.
const MIN_DIFFERENCE: Duration = Duration::from_millis(50);

/// The median latencies of one display, over the exchanges that both captures have.
#[derive(Clone, Copy)]
pub struct LatencyShift<'a> {
    pub target: &'a Target,
    pub old: Duration,
    pub new: Duration,
    pub replies: usize,
}

impl<'a> LatencyShift<'a> {
    /// `resolution` is the step of the coarser clock: a log may count in whole seconds.
    pub fn find(
        target: &'a Target,
        latencies: [Vec<Duration>; 2],
        resolution: Duration,
    ) -> Option<Self> {
        let replies = latencies[0].len();
        if replies < MIN_REPLIES {
            return None;
        }
        let [old, new] = latencies.map(|mut all| *all.select_nth_unstable(replies / 2).1);
        let is_clear = old.max(new) >= old.min(new) * MIN_FACTOR
            && old.abs_diff(new) >= MIN_DIFFERENCE
            && old.abs_diff(new) > resolution;
        is_clear.then_some(Self { target, old, new, replies })
    }
}
