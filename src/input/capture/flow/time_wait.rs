//! Remembers a connection after its end, so that its late segments do not start another.

use super::reassembly::{ahead, is_near};
use super::tcp::{EndReason, Tcp};
use crate::event::Position;
use crate::input::capture::dissect::Segment;
use crate::input::capture::side::FlowSide;
use crate::time::SECOND;

/// How long an unanswered SYN is repeated: Linux gives up after 127 seconds.
const UNANSWERED_SYN_RETRY: i64 = 130 * SECOND;
/// How long any other SYN may come again: Windows repeats a refused one.
const OTHER_SYN_RETRY: i64 = 3 * SECOND;

pub struct TimeWait {
    initial: [Option<u32>; 2],
    next: [Option<u32>; 2],
    reason: EndReason,
    repeats_until: Option<i64>,
    /// Whether a SYN is waiting for its answer. Some small stacks always start at the same number.
    syn_pending: bool,
}

impl TimeWait {
    pub fn new(tcp: &Tcp, reason: EndReason, at: Position) -> Self {
        let is_unanswered = matches!(reason, EndReason::Unanswered(_));
        let wait = if is_unanswered { UNANSWERED_SYN_RETRY } else { OTHER_SYN_RETRY };
        Self {
            initial: tcp.sides.each_ref().map(|side| side.initial),
            next: tcp.sides.each_ref().map(|side| side.next),
            reason,
            repeats_until: at.nanos_after(wait),
            syn_pending: FlowSide::BOTH.into_iter().any(|side| tcp.is_attempt_by(side)),
        }
    }

    /// Whether `segment` only repeats or acknowledges what the old connection had.
    pub fn is_late_segment(&mut self, segment: &Segment, at: Position) -> bool {
        if segment.has(Segment::SYN) {
            let repeats = self.initial[segment.from] == Some(segment.sequence)
                && at.nanos() <= self.repeats_until;
            self.syn_pending |= segment.is_opening();
            return repeats && (segment.is_opening() || !self.syn_pending);
        }
        let end = segment.sequence.wrapping_add(segment.size());
        segment.size() == 0
            || self.next[segment.from]
                .is_some_and(|next| is_near(end, next) && ahead(end, next) <= 0)
    }

    /// The side that had closed, if `segment` is more data on the same connection.
    pub fn closer_before(&self, segment: &Segment) -> Option<FlowSide> {
        let goes_on = self.next[segment.from].is_none_or(|next| is_near(segment.sequence, next));
        match self.reason {
            EndReason::Closed(side) if goes_on && !segment.has(Segment::SYN) => Some(side),
            _ => None,
        }
    }
}
