//! What is remembered of a connection after its end, so that stragglers do not start another.

use super::super::detector::Side;
use super::super::dissect::Segment;
use super::later;
use super::sequence::{ahead, is_near};
use super::tcp::{Outcome, Tcp};
use crate::event::Position;
use crate::time::SECOND;

/// How long an unanswered SYN is repeated: Linux gives up after 127 seconds.
const UNANSWERED_REPEATS: i64 = 130 * SECOND;
/// How long any other SYN may come again: Windows repeats a refused one.
const OTHER_REPEATS: i64 = 3 * SECOND;

pub struct Ended {
    initial: [Option<u32>; 2],
    next: [Option<u32>; 2],
    outcome: Outcome,
    repeats_until: Option<i64>,
    /// Whether a SYN is waiting for its answer. Some small stacks always start at the same number.
    asked: bool,
}

impl Ended {
    pub fn new(tcp: &Tcp, outcome: Outcome, at: Position) -> Self {
        let wait = if outcome == Outcome::Unanswered { UNANSWERED_REPEATS } else { OTHER_REPEATS };
        Self {
            initial: tcp.sides.each_ref().map(|side| side.initial),
            next: tcp.sides.each_ref().map(|side| side.next),
            outcome,
            repeats_until: later(at, wait),
            asked: tcp.is_attempt(),
        }
    }

    /// Whether `segment` brings nothing new.
    pub fn absorbs(&mut self, segment: &Segment, at: Position) -> bool {
        if segment.has(Segment::SYN) {
            let repeats = self.initial[segment.from] == Some(segment.sequence)
                && later(at, 0) <= self.repeats_until;
            self.asked |= segment.is_opening();
            return repeats && (segment.is_opening() || !self.asked);
        }
        let end = segment.sequence.wrapping_add(segment.size());
        segment.size() == 0
            || self.next[segment.from]
                .is_some_and(|next| is_near(end, next) && ahead(end, next) <= 0)
    }

    /// The side that had closed, if `segment` is more data on the same connection.
    pub fn closer_before(&self, segment: &Segment) -> Option<Side> {
        let goes_on = self.next[segment.from].is_none_or(|next| is_near(segment.sequence, next));
        match self.outcome {
            Outcome::Closed(side) if goes_on && !segment.has(Segment::SYN) => Some(side),
            _ => None,
        }
    }
}
