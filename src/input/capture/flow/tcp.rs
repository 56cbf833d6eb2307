//! The life of a TCP connection: its opening, both directions, and its end.

use super::super::detector::{Piece, Side};
use super::super::dissect::Segment;
use super::later;
use super::output::Output;
use super::sequence::{Sequence, ahead, is_near};
use crate::event::{Channel, Close, EventSink, Fact, Loss, Position};
use crate::time::{SECOND, Time};

/// How long an attempt to connect waits for its answer.
const ANSWER_WAIT: i64 = 10 * SECOND;
/// How long a half-closed connection may be silent before it counts as closed.
const CLOSE_WAIT: i64 = 5 * SECOND;
/// A SYN that comes again sooner than this was only captured twice.
const LEAST_REPEAT: i64 = SECOND / 10;
/// A SYN that comes again later than this, and after data, starts a new connection.
const LATEST_SYN: i64 = 3 * SECOND;

/// How a connection ended, before it is known which side is the controller.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Closed(Side),
    Reset(Side),
    /// This side closed it, and then answered the other's data with a reset.
    Abandoned(Side),
    Refused,
    Unanswered,
    Evicted,
    Superseded,
}

impl Outcome {
    pub fn close(self, channels: [Channel; 2]) -> Close {
        match self {
            Self::Abandoned(side) if channels[side] == Channel::Controller => Close::Abandoned,
            Self::Closed(side) | Self::Abandoned(side) => Close::Closed(channels[side]),
            Self::Reset(side) => Close::Reset(channels[side]),
            Self::Refused => Close::Refused,
            Self::Unanswered => Close::Unanswered,
            Self::Evicted => Close::Evicted,
            Self::Superseded => Close::Superseded,
        }
    }
}

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Unseen,
    /// There has been nothing but a SYN from this side, at this time.
    Attempt {
        by: Side,
        at: Position,
        repeated: bool,
    },
    Established,
    /// This side sent the first FIN, and the latest FIN or data came at this time.
    Closing {
        by: Side,
        at: Position,
    },
}

#[derive(Default)]
pub struct Tcp {
    pub sides: [Sequence; 2],
    phase: Phase,
    /// When the latest SYN came, or else the first segment, in nanoseconds.
    synchronised: i64,
    /// Whether data has come for the side that had closed, and that side has not acknowledged it.
    unclaimed: bool,
}

impl Tcp {
    /// What is left of a connection that `by` had closed when more data came.
    pub fn half_closed(by: Side, at: Position) -> Self {
        Self { phase: Phase::Closing { by, at }, ..Self::default() }
    }

    /// Takes `segment` if it is of the usual kind: in order, and changing nothing but the position.
    #[inline(always)]
    pub fn take_plain(
        &mut self,
        segment: &Segment,
        at: Position,
        output: &mut Output,
        sink: &mut EventSink,
    ) -> bool {
        const CONTROL: u8 = Segment::SYN | Segment::FIN | Segment::RST;
        let (own, peer) = (&self.sides[segment.from], &self.sides[segment.from.other()]);
        let plain = matches!(self.phase, Phase::Established)
            && output.has_both_sides()
            && !segment.has(CONTROL)
            && segment.missing == 0
            && own.is_continued_by(segment)
            && !peer.has_hole()
            && peer.next.is_some_and(|next| ahead(segment.acknowledged, next) <= 0);
        if plain && !segment.payload.is_empty() {
            self.sides[segment.from].next = Some(segment.sequence.wrapping_add(segment.size()));
            output.put(segment.from, at, Piece::Data(segment.payload), sink);
        }
        plain
    }

    /// How this connection ended, if `segment` shows that a new one has its ports.
    pub fn displaced_by(
        &self,
        segment: &Segment,
        at: Position,
        output: &Output,
    ) -> Option<Outcome> {
        let own = &self.sides[segment.from];
        // After a restart, a small device may well use the same port and number again.
        let restarts = segment.is_opening()
            && own.next.is_some()
            && own.next != Some(segment.sequence.wrapping_add(1))
            && later(at, -LATEST_SYN) > Some(self.synchronised);
        let belongs = match (segment.has(Segment::SYN), own.initial, own.next) {
            _ if restarts => false,
            (true, Some(initial), _) => initial == segment.sequence,
            (true, None, Some(next)) => (0..1 << 16).contains(&ahead(next, segment.sequence)),
            (false, _, Some(next)) if segment.size() > 0 && output.has_seen(segment.from) => {
                is_near(segment.sequence, next)
            }
            _ => true,
        };
        (!belongs).then_some(match self.phase {
            Phase::Attempt { .. } => Outcome::Unanswered,
            Phase::Closing { by, .. } => Outcome::Closed(by),
            Phase::Unseen | Phase::Established => Outcome::Superseded,
        })
    }

    /// Takes any segment, and says how the connection ended if it did.
    pub fn take(
        &mut self,
        segment: &Segment,
        at: Position,
        output: &mut Output,
        sink: &mut EventSink,
    ) -> Option<Outcome> {
        let (from, to) = (segment.from, segment.from.other());
        if !output.has_seen(from) {
            self.sides[from].check_guess(segment.sequence);
        }
        if segment.has(Segment::SYN) {
            self.sides[from].synchronise(segment.sequence);
        }
        if segment.has(Segment::SYN) || matches!(self.phase, Phase::Unseen) {
            self.synchronised = later(at, 0).unwrap_or_default();
        }
        if output.see(from, sink) && self.sides.iter().any(|side| side.initial.is_some()) {
            output.detector.learn(Fact::FromStart, sink);
        }
        if segment.has(Segment::RST) {
            return Some(self.reset(segment));
        }
        if segment.has(Segment::ACK) && segment.acknowledged != 0 {
            if output.has_seen(to) {
                self.sides[to].acknowledge(segment.acknowledged, at);
            } else if self.sides[to].guess(segment.acknowledged) {
                output.miss_one_side(sink);
            }
        }
        if segment.size() > 0 {
            // It may be the answer to what is missing, so the gap has to come first.
            self.sides[to].skip_acknowledged(&mut output.receiver(to, sink));
        }
        self.sides[from].accept(segment, at, &mut output.receiver(from, sink));
        self.advance(segment, at);
        match self.phase {
            // Whether the closer took the last data shows only in its next segment.
            Phase::Closing { by, .. } if self.sides.iter().all(Sequence::is_finished) => {
                (!self.unclaimed).then_some(Outcome::Closed(by))
            }
            _ => None,
        }
    }

    fn advance(&mut self, segment: &Segment, at: Position) {
        let (from, ends) = (segment.from, segment.has(Segment::FIN));
        if let Phase::Closing { by, .. } = self.phase {
            self.unclaimed = by != from && (self.unclaimed || segment.size() > 0);
        }
        self.phase = match self.phase {
            Phase::Unseen if segment.is_opening() => {
                Phase::Attempt { by: from, at, repeated: false }
            }
            Phase::Attempt { by, at: first, .. } if by == from && segment.is_opening() => {
                let repeated = later(at, 0) >= later(first, LEAST_REPEAT);
                Phase::Attempt { by, at: first, repeated }
            }
            Phase::Closing { by, .. } if segment.size() > 0 => Phase::Closing { by, at },
            closing @ Phase::Closing { .. } => closing,
            _ if ends => Phase::Closing { by: from, at },
            _ => Phase::Established,
        };
    }

    fn reset(&self, segment: &Segment) -> Outcome {
        match self.phase {
            Phase::Attempt { by, .. } if by == segment.from => Outcome::Unanswered,
            Phase::Attempt { .. } => Outcome::Refused,
            // The SYN was not captured, but only a refusal has no number of its own.
            Phase::Unseen if segment.sequence == 0 && segment.has(Segment::ACK) => Outcome::Refused,
            Phase::Closing { by, .. } if self.unclaimed && by == segment.from => {
                Outcome::Abandoned(by)
            }
            Phase::Closing { by, .. } => Outcome::Closed(by),
            Phase::Unseen | Phase::Established => Outcome::Reset(segment.from),
        }
    }

    pub fn is_attempt(&self) -> bool {
        matches!(self.phase, Phase::Attempt { .. })
    }

    /// Whether it is an attempt whose SYN had to be sent again.
    pub fn is_repeated_attempt(&self) -> bool {
        matches!(self.phase, Phase::Attempt { repeated: true, .. })
    }

    /// When [`expire`](Self::expire) has something to do.
    pub fn due(&self) -> Option<i64> {
        let end = self.silent_end().and_then(|(at, _)| later(at, 0));
        self.sides.iter().filter_map(Sequence::due).chain(end).min()
    }

    /// Gives up what has been waited for until `now`; says when and how that ended the connection.
    pub fn expire(
        &mut self,
        now: i64,
        output: &mut Output,
        sink: &mut EventSink,
    ) -> Option<(Position, Outcome)> {
        for side in Side::BOTH {
            self.sides[side].expire(now, &mut output.receiver(side, sink));
        }
        self.silent_end().filter(|&(at, _)| later(at, 0).is_some_and(|due| due <= now))
    }

    /// When and how it ends if nothing more is seen.
    fn silent_end(&self) -> Option<(Position, Outcome)> {
        let (at, wait, outcome) = match self.phase {
            Phase::Attempt { at, .. } => (at, ANSWER_WAIT, Outcome::Unanswered),
            Phase::Closing { by, at } => (at, CLOSE_WAIT, Outcome::Closed(by)),
            Phase::Unseen | Phase::Established => return None,
        };
        let time = Time::new(at.time?.clock, later(at, wait)?);
        Some((Position { time: Some(time), ..at }, outcome))
    }

    /// Gives up every hole.
    pub fn flush(&mut self, loss: Loss, output: &mut Output, sink: &mut EventSink) {
        for side in Side::BOTH {
            self.sides[side].flush(loss, &mut output.receiver(side, sink));
        }
    }
}
