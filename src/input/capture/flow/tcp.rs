//! The state of a TCP connection: its handshake, both directions, and its close.

use super::delivery::Delivery;
use super::reassembly::{Reassembler, ahead, is_near};
use super::window::ReceiveWindow;
use crate::event::{Channel, Close, EventSink, Fact, Loss, Position, Unreachable};
use crate::input::capture::detect::StreamSlice;
use crate::input::capture::dissect::Segment;
use crate::input::capture::side::FlowSide;
use crate::time::{SECOND, Time};

/// How long an attempt to connect waits for its answer.
const CONNECT_TIMEOUT: i64 = 10 * SECOND;
/// How long a half-closed connection may be silent before it counts as closed.
const HALF_CLOSE_TIMEOUT: i64 = 5 * SECOND;
/// A SYN that comes again sooner than this was only captured twice.
const MIN_SYN_RETRY: i64 = SECOND / 10;
/// A SYN that comes again later than this, and after data, starts a new connection.
const MAX_SYN_RETRY: i64 = 3 * SECOND;

/// How a connection ended, before it is known which side is the controller.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EndReason {
    Closed(FlowSide),
    Reset(FlowSide),
    /// This side closed it, and then answered the other's data with a reset.
    Abandoned(FlowSide),
    Refused,
    Unanswered(Option<Unreachable>),
    Evicted,
    Superseded,
}

impl EndReason {
    pub fn close(self, channels: [Channel; 2]) -> Close {
        match self {
            Self::Abandoned(side) if channels[side] == Channel::Controller => Close::Abandoned,
            Self::Closed(side) | Self::Abandoned(side) => Close::Closed(channels[side]),
            Self::Reset(side) => Close::Reset(channels[side]),
            Self::Refused => Close::Refused,
            Self::Unanswered(report) => report.map_or(Close::Unanswered, Close::Unreachable),
            Self::Evicted => Close::Evicted,
            Self::Superseded => Close::Superseded,
        }
    }
}

/// Thousands of connections may be established, so what only the other states need is boxed.
#[derive(Default)]
enum TcpState {
    #[default]
    Unseen,
    /// There has been nothing but a SYN from this side.
    Attempt {
        by: FlowSide,
        attempt: Box<Attempt>,
    },
    Established,
    /// This side sent the first FIN, and the latest FIN or data came at this time.
    Closing {
        by: FlowSide,
        at: Box<Position>,
    },
}

struct Attempt {
    /// When the first SYN came.
    at: Position,
    repeated: bool,
    /// The latest ICMP error about the SYN.
    unreachable: Option<Unreachable>,
}

impl Attempt {
    fn unanswered(&self) -> EndReason {
        EndReason::Unanswered(self.unreachable)
    }
}

#[derive(Default)]
pub struct Tcp {
    pub sides: [Reassembler; 2],
    windows: [ReceiveWindow; 2],
    /// Whether a SYN has shown that the windows are not scaled.
    is_unscaled: bool,
    state: TcpState,
    /// When the latest SYN came, or else the first segment, in nanoseconds.
    syn_time: i64,
    /// Whether data has come for the side that had closed, and that side has not acknowledged it.
    data_after_fin: bool,
}

impl Tcp {
    /// Resumes a connection that `by` had closed, because more data has come.
    pub fn half_closed(by: FlowSide, at: Position) -> Self {
        Self { state: TcpState::Closing { by, at: Box::new(at) }, ..Self::default() }
    }

    /// The fast path of [`take`](Self::take), for a segment that only advances the sequence number.
    #[inline(always)]
    pub fn take_in_order(
        &mut self,
        segment: &Segment,
        at: Position,
        delivery: &mut Delivery,
        sink: &mut EventSink,
    ) -> bool {
        const CONTROL: u8 = Segment::SYN | Segment::FIN | Segment::RST;
        let (own, peer) = (&self.sides[segment.from], &self.sides[segment.from.other()]);
        let in_order = matches!(self.state, TcpState::Established)
            && delivery.has_both_sides()
            && !segment.has(CONTROL)
            && segment.missing == 0
            && own.is_continued_by(segment)
            && !peer.has_hole()
            && peer.next.is_some_and(|next| ahead(segment.acknowledged, next) <= 0);
        if in_order {
            self.windows[segment.from].update(segment);
        }
        if in_order && !segment.payload.is_empty() {
            self.sides[segment.from].next = Some(segment.sequence.wrapping_add(segment.size()));
            delivery.put(segment.from, at, StreamSlice::Data(segment.payload), sink);
        }
        in_order
    }

    /// Whether `segment` is a reset that its receiver ignores (RFC 9293, 3.10.7.3 and 3.10.7.4).
    pub fn is_stray_reset(&self, segment: &Segment) -> bool {
        let (from, to) = (segment.from, segment.from.other());
        match self.state {
            _ if !segment.has(Segment::RST) => false,
            TcpState::Attempt { by, .. } if by == to => {
                let is_for = |syn| (1..1 << 16).contains(&ahead(segment.acknowledged, syn));
                !(segment.has(Segment::ACK) && self.sides[to].initial.is_some_and(is_for))
            }
            TcpState::Established | TcpState::Closing { .. } => !self.windows[to].may_hold(
                segment.sequence,
                self.sides[from].next,
                self.is_unscaled,
            ),
            TcpState::Attempt { .. } | TcpState::Unseen => false,
        }
    }

    /// How this connection ended, if `segment` shows that a new one has its ports.
    pub fn superseded_by(
        &self,
        segment: &Segment,
        at: Position,
        delivery: &Delivery,
    ) -> Option<EndReason> {
        let own = &self.sides[segment.from];
        // After a restart, a small device may well use the same port and number again.
        let restarts = segment.is_opening()
            && own.next.is_some()
            && own.next != Some(segment.sequence.wrapping_add(1))
            && at.nanos_after(-MAX_SYN_RETRY) > Some(self.syn_time);
        let belongs = match (segment.has(Segment::SYN), own.initial, own.next) {
            _ if restarts => false,
            (true, Some(initial), _) => initial == segment.sequence,
            (true, None, Some(next)) => (0..1 << 16).contains(&ahead(next, segment.sequence)),
            (false, _, Some(next)) if segment.size() > 0 && delivery.has_seen(segment.from) => {
                is_near(segment.sequence, next)
            }
            _ => true,
        };
        (!belongs).then_some(match self.state {
            TcpState::Attempt { ref attempt, .. } => attempt.unanswered(),
            TcpState::Closing { by, .. } => EndReason::Closed(by),
            TcpState::Unseen | TcpState::Established => EndReason::Superseded,
        })
    }

    /// Takes any segment, and returns how the connection ended if it did.
    pub fn take(
        &mut self,
        segment: &Segment,
        at: Position,
        delivery: &mut Delivery,
        sink: &mut EventSink,
    ) -> Option<EndReason> {
        let (from, to) = (segment.from, segment.from.other());
        if !delivery.has_seen(from) {
            self.sides[from].check_guess(segment.sequence);
        }
        if segment.has(Segment::SYN) {
            self.sides[from].synchronise(segment.sequence);
            self.is_unscaled |= !segment.has_many_options;
        }
        self.windows[from].update(segment);
        if segment.has(Segment::SYN) || matches!(self.state, TcpState::Unseen) {
            self.syn_time = at.nanos().unwrap_or_default();
        }
        if delivery.mark_seen(from, sink) && self.sides.iter().any(|side| side.initial.is_some()) {
            delivery.detector.learn(Fact::FromStart, sink);
        }
        if segment.has(Segment::RST) {
            return Some(self.reset(segment));
        }
        if segment.has(Segment::ACK) && segment.acknowledged != 0 {
            if delivery.has_seen(to) {
                self.sides[to].acknowledge(segment.acknowledged, at);
            } else if self.sides[to].guess(segment.acknowledged) {
                delivery.mark_one_sided(sink);
            }
        }
        if segment.size() > 0 {
            // This may be the reply to the missing bytes, so the gap has to come first.
            self.sides[to].skip_acknowledged(&mut delivery.handler(to, sink));
        }
        self.sides[from].accept(segment, at, &mut delivery.handler(from, sink));
        self.advance(segment, at);
        match self.state {
            // Whether the closer took the last data shows only in its next segment.
            TcpState::Closing { by, .. } if self.sides.iter().all(Reassembler::is_finished) => {
                (!self.data_after_fin).then_some(EndReason::Closed(by))
            }
            _ => None,
        }
    }

    fn advance(&mut self, segment: &Segment, at: Position) {
        let (from, ends) = (segment.from, segment.has(Segment::FIN));
        if let TcpState::Closing { by, .. } = self.state {
            self.data_after_fin = by != from && (self.data_after_fin || segment.size() > 0);
        }
        match &mut self.state {
            TcpState::Unseen if segment.is_opening() => {
                let attempt = Box::new(Attempt { at, repeated: false, unreachable: None });
                self.state = TcpState::Attempt { by: from, attempt };
            }
            TcpState::Attempt { by, attempt } if *by == from && segment.is_opening() => {
                attempt.repeated = at.nanos() >= attempt.at.nanos_after(MIN_SYN_RETRY);
            }
            TcpState::Closing { at: latest, .. } if segment.size() > 0 => **latest = at,
            TcpState::Closing { .. } => {}
            _ if ends => self.state = TcpState::Closing { by: from, at: Box::new(at) },
            _ => self.state = TcpState::Established,
        }
    }

    fn reset(&self, segment: &Segment) -> EndReason {
        match self.state {
            TcpState::Attempt { by, ref attempt } if by == segment.from => attempt.unanswered(),
            TcpState::Attempt { .. } => EndReason::Refused,
            // The SYN was not captured, but only a refusal has a sequence number of zero.
            TcpState::Unseen if segment.sequence == 0 && segment.has(Segment::ACK) => {
                EndReason::Refused
            }
            TcpState::Closing { by, .. } if self.data_after_fin && by == segment.from => {
                EndReason::Abandoned(by)
            }
            TcpState::Closing { by, .. } => EndReason::Closed(by),
            TcpState::Unseen | TcpState::Established => EndReason::Reset(segment.from),
        }
    }

    pub fn is_attempt_by(&self, side: FlowSide) -> bool {
        matches!(self.state, TcpState::Attempt { by, .. } if by == side)
    }

    /// Notes an ICMP error about its SYN.
    pub fn set_unreachable(&mut self, report: Unreachable) {
        if let TcpState::Attempt { attempt, .. } = &mut self.state {
            attempt.unreachable = Some(report);
        }
    }

    /// How it ends with the capture, if its SYN had to be sent again or met an ICMP error.
    pub fn failed_attempt(&self) -> Option<EndReason> {
        let TcpState::Attempt { attempt, .. } = &self.state else { return None };
        (attempt.repeated || attempt.unreachable.is_some()).then(|| attempt.unanswered())
    }

    /// When [`expire`](Self::expire) has something to do.
    pub fn due(&self) -> Option<i64> {
        let end = self.timeout().and_then(|(at, _)| at.nanos());
        self.sides.iter().filter_map(Reassembler::due).chain(end).min()
    }

    /// Runs the timeouts that are due at `now`. Returns when and how they ended the connection.
    pub fn expire(
        &mut self,
        now: i64,
        delivery: &mut Delivery,
        sink: &mut EventSink,
    ) -> Option<(Position, EndReason)> {
        for side in FlowSide::BOTH {
            self.sides[side].expire(now, &mut delivery.handler(side, sink));
        }
        self.timeout().filter(|&(at, _)| at.nanos().is_some_and(|due| due <= now))
    }

    /// When and how it ends if nothing more is seen.
    fn timeout(&self) -> Option<(Position, EndReason)> {
        let (at, wait, reason) = match &self.state {
            TcpState::Attempt { attempt, .. } => {
                (attempt.at, CONNECT_TIMEOUT, attempt.unanswered())
            }
            TcpState::Closing { by, at } => (**at, HALF_CLOSE_TIMEOUT, EndReason::Closed(*by)),
            TcpState::Unseen | TcpState::Established => return None,
        };
        let time = Time::new(at.time?.clock, at.nanos_after(wait)?);
        Some((Position { time: Some(time), ..at }, reason))
    }

    /// Reports every hole as a gap.
    pub fn flush(&mut self, loss: Loss, delivery: &mut Delivery, sink: &mut EventSink) {
        for side in FlowSide::BOTH {
            self.sides[side].flush(loss, &mut delivery.handler(side, sink));
        }
    }
}
