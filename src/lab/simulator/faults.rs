//! Injects faults into replies, reproducibly for a given seed.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use super::chain::TimedReply;
use crate::protocol::Frame;

/// The pause between the two pieces of a split reply. The manuals allow 100 ms between bytes.
const SPLIT_PAUSE: Duration = Duration::from_millis(25);

/// How often each fault occurs, from 0 for never to 1 for always.
pub struct Faults {
    /// The reply delay, which replaces any captured latency.
    pub delay: Option<RangeInclusive<Duration>>,
    pub drop: f64,
    pub split: f64,
    pub bad_bcc: f64,
    pub null: f64,
    pub random: fastrand::Rng,
    /// When they occur, counted from the first request.
    pub during: Range<Duration>,
    /// The monitors that have them, or none if all do.
    pub only: Vec<u8>,
}

impl Faults {
    /// Whether they apply to `frame`, a request or a reply, `elapsed` after the first request.
    pub fn concern(&self, frame: &Frame<'_>, elapsed: Duration) -> bool {
        let monitor = frame.display().and_then(|it| it.monitor());
        self.during.contains(&elapsed)
            && (self.only.is_empty() || monitor.is_some_and(|id| self.only.contains(&id)))
    }

    /// Whether to answer the next request with the null message.
    pub fn declines(&mut self) -> bool {
        self.occurs(self.null)
    }

    /// Delays, drops, corrupts and splits the replies to one request.
    pub fn apply(&mut self, replies: Vec<TimedReply>) -> Vec<TimedReply> {
        let first = replies.first().map_or(Duration::ZERO, |reply| reply.after);
        let delay = self.delay.as_ref().map_or(first, |range| {
            *range.start() + (*range.end() - *range.start()).mul_f64(self.random.f64())
        });
        let mut sent = Vec::new();
        for TimedReply { after, mut bytes } in replies {
            let after = delay + after.saturating_sub(first);
            if self.occurs(self.drop) {
                continue;
            }
            if let (true, [.., bcc, _]) = (self.occurs(self.bad_bcc), &mut bytes[..]) {
                *bcc ^= self.random.u8(1..);
            }
            let is_split = self.occurs(self.split) && bytes.len() > 1;
            let rest = is_split.then(|| bytes.split_off(self.random.usize(1..bytes.len())));
            sent.push(TimedReply { after, bytes });
            sent.extend(rest.map(|bytes| TimedReply { after: after + SPLIT_PAUSE, bytes }));
        }
        sent
    }

    fn occurs(&mut self, rate: f64) -> bool {
        self.random.f64() < rate
    }
}
