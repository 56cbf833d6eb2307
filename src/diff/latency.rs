//! Whether a display has clearly become slower or faster.

use std::time::Duration;

use crate::transcript::Party;

/// A shift is clear when there are this many replies to judge by,
const MIN_REPLIES: usize = 5;
/// one median is this many times the other,
const MIN_FACTOR: u32 = 2;
/// and they are further apart than a serial line and a network would put them.
const MIN_DISTANCE: Duration = Duration::from_millis(50);

/// The median latencies of one display, over the exchanges that both captures have.
#[derive(Clone, Copy, Debug)]
pub struct Shift<'a> {
    pub party: &'a Party,
    pub old: Duration,
    pub new: Duration,
    pub replies: usize,
}

impl<'a> Shift<'a> {
    /// `resolution` is the step of the coarser clock: a log may count in whole seconds.
    pub fn find(
        party: &'a Party,
        latencies: [Vec<Duration>; 2],
        resolution: Duration,
    ) -> Option<Self> {
        let replies = latencies[0].len();
        if replies < MIN_REPLIES {
            return None;
        }
        let [old, new] = latencies.map(|mut all| *all.select_nth_unstable(replies / 2).1);
        let is_clear = old.max(new) >= old.min(new) * MIN_FACTOR
            && old.abs_diff(new) >= MIN_DISTANCE
            && old.abs_diff(new) > resolution;
        is_clear.then_some(Self { party, old, new, replies })
    }
}
