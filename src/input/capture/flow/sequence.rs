//! One direction of a TCP connection, put in order.

use std::collections::VecDeque;

use super::super::detector::Piece;
use super::super::dissect::Segment;
use super::later;
use crate::event::{Limit, Loss, Position};
use crate::time::SECOND;

/// The most memory that segments take while they wait behind a hole.
const MAX_EARLY: usize = 64 << 10;
const LIMIT: Loss = Loss::Limit(Limit::Reassembly);
/// How long they wait for a retransmission.
const RETRANSMISSION_WAIT: i64 = 5 * SECOND;
/// How long bytes may be captured after their own acknowledgement, as port mirrors do.
const ACKNOWLEDGED_WAIT: i64 = SECOND / 10;
/// Numbers further apart than this belong to different connections.
const HORIZON: u32 = 1 << 24;
/// How far from a guessed position the first data may be.
const GUESS_RANGE: u32 = 1 << 16;

/// How far `number` is ahead of `base`, on the circle of sequence numbers.
#[inline]
pub fn ahead(number: u32, base: u32) -> i32 {
    number.wrapping_sub(base) as i32
}

pub fn is_near(number: u32, base: u32) -> bool {
    ahead(number, base).unsigned_abs() < HORIZON
}

/// Takes what is in order.
pub trait Receiver: FnMut(Position, Piece) {}
impl<F: FnMut(Position, Piece)> Receiver for F {}

#[derive(Default)]
pub struct Sequence {
    /// The number of the SYN.
    pub initial: Option<u32>,
    /// The number of the next byte to deliver.
    pub next: Option<u32>,
    /// Nothing from this number on has been delivered, so bytes that come late still can be.
    undelivered: Option<u32>,
    /// The number of the FIN.
    last: Option<u32>,
    hole: Option<Box<Hole>>,
}

/// The evidence that bytes are missing at `next`.
#[derive(Default)]
struct Hole {
    /// In order of their numbers.
    early: VecDeque<Early>,
    weight: usize,
    /// How far the other side has acknowledged, and when it first passed the hole.
    acknowledged: Option<(u32, Position)>,
}

struct Early {
    number: u32,
    bytes: Box<[u8]>,
    missing: u32,
    at: Position,
}

impl Early {
    fn weight(&self) -> usize {
        size_of::<Self>() + self.bytes.len()
    }
}

impl Sequence {
    pub fn synchronise(&mut self, initial: u32) {
        if self.initial.replace(initial).is_none() && self.is_guess() {
            (self.next, self.undelivered) = (Some(initial.wrapping_add(1)), None);
        }
    }

    /// Sets the position from the other side's acknowledgement. Says whether that moved it.
    pub fn guess(&mut self, next: u32) -> bool {
        self.undelivered = Some(next.wrapping_sub(GUESS_RANGE));
        self.next.replace(next).is_some_and(|before| ahead(next, before) > 0)
    }

    /// Drops a guess that the side's own first segment does not bear out.
    pub fn check_guess(&mut self, number: u32) {
        if self.next.is_some_and(|next| ahead(number, next).unsigned_abs() > GUESS_RANGE) {
            (self.next, self.undelivered) = (None, None);
        }
    }

    fn is_guess(&self) -> bool {
        self.next.is_none() || self.undelivered.is_some()
    }

    pub fn is_finished(&self) -> bool {
        self.last.zip(self.next).is_some_and(|(last, next)| ahead(next, last) >= 0)
    }

    #[inline]
    pub fn has_hole(&self) -> bool {
        self.hole.is_some()
    }

    pub fn weight(&self) -> usize {
        self.hole.as_ref().map_or(0, |hole| hole.weight)
    }

    /// Whether `segment` simply carries on from the last.
    #[inline]
    pub fn is_continued_by(&self, segment: &Segment) -> bool {
        self.next == Some(segment.sequence) && self.undelivered.is_none() && self.hole.is_none()
    }

    /// Takes the payload and the FIN of a segment.
    pub fn accept(&mut self, segment: &Segment, at: Position, receiver: &mut impl Receiver) {
        let number = segment.sequence.wrapping_add(segment.has(Segment::SYN).into());
        let ends = segment.has(Segment::FIN);
        if self.is_keep_alive(segment, number) || (segment.size() == 0 && !ends) {
            return;
        }
        if ends {
            self.last = Some(number.wrapping_add(segment.size()));
        }
        let next = self.next.get_or_insert(number);
        if ahead(number, *next) < 0 && self.undelivered.is_some_and(|from| ahead(number, from) >= 0)
        {
            *next = number;
        }
        if ahead(number, *next) > 0 {
            self.keep(Early {
                number,
                bytes: segment.payload.into(),
                missing: segment.missing,
                at,
            });
            while self.weight() > MAX_EARLY {
                self.skip_to_early(LIMIT, receiver);
            }
        } else {
            self.deliver(number, segment.payload, segment.missing, at, receiver);
            self.drain(receiver);
        }
    }

    /// A keep-alive repeats the last number, with a byte of any value.
    fn is_keep_alive(&self, segment: &Segment, number: u32) -> bool {
        let probes = match self.next {
            Some(next) => ahead(next, number) == 1 || self.last == Some(number),
            None => segment.payload == [0] && !segment.has(Segment::PSH),
        };
        probes && segment.size() == 1 && !segment.has(Segment::FIN)
    }

    /// The other side has everything before `number`.
    pub fn acknowledge(&mut self, mut number: u32, at: Position) {
        let Some(next) = self.next else {
            self.guess(number);
            return;
        };
        if let Some(last) = self.last.filter(|&last| ahead(number, last) > 0) {
            number = last;
        }
        // One more than was seen is most likely a FIN that the capture missed.
        let least = if self.has_hole() { 1 } else { 2 };
        if ahead(number, next) >= least && is_near(number, next) {
            let (furthest, _) =
                self.hole.get_or_insert_default().acknowledged.get_or_insert((number, at));
            if ahead(number, *furthest) > 0 {
                *furthest = number;
            }
        }
    }

    /// Gives up the missing bytes that the other side has, since they will not be sent again.
    pub fn skip_acknowledged(&mut self, receiver: &mut impl Receiver) {
        while let Some(hole) = &self.hole
            && let Some((number, at)) = hole.acknowledged
        {
            match hole.early.front() {
                Some(early) if ahead(early.number, number) <= 0 => {
                    self.skip_to_early(Loss::Capture, receiver);
                }
                _ => self.skip_to(number, at, Loss::Capture, receiver),
            }
        }
    }

    /// Gives up every hole.
    pub fn flush(&mut self, loss: Loss, receiver: &mut impl Receiver) {
        self.skip_acknowledged(receiver);
        while self.has_hole() {
            self.skip_to_early(loss, receiver);
        }
    }

    /// When the first hole is to be given up.
    pub fn due(&self) -> Option<i64> {
        self.acknowledged_due().into_iter().chain(self.retransmission_due()).min()
    }

    pub fn expire(&mut self, now: i64, receiver: &mut impl Receiver) {
        if self.acknowledged_due().is_some_and(|due| due <= now) {
            self.skip_acknowledged(receiver);
        }
        while self.retransmission_due().is_some_and(|due| due <= now) {
            self.skip_to_early(Loss::Capture, receiver);
        }
    }

    fn acknowledged_due(&self) -> Option<i64> {
        later(self.hole.as_ref()?.acknowledged?.1, ACKNOWLEDGED_WAIT)
    }

    fn retransmission_due(&self) -> Option<i64> {
        later(self.hole.as_ref()?.early.front()?.at, RETRANSMISSION_WAIT)
    }

    fn keep(&mut self, new: Early) {
        let hole = self.hole.get_or_insert_default();
        let place = hole.early.partition_point(|early| ahead(early.number, new.number) <= 0);
        let repeats = |old: &Early| old.number == new.number && old.bytes.len() >= new.bytes.len();
        if !hole.early.range(..place).next_back().is_some_and(repeats) {
            hole.weight += new.weight();
            hole.early.insert(place, new);
        }
    }

    fn skip_to_early(&mut self, loss: Loss, receiver: &mut impl Receiver) {
        if let Some(early) = self.hole.as_ref().and_then(|hole| hole.early.front()) {
            self.skip_to(early.number, early.at, loss, receiver);
        }
    }

    fn skip_to(&mut self, number: u32, at: Position, loss: Loss, receiver: &mut impl Receiver) {
        let from = self.next.replace(number).unwrap_or(number);
        self.undelivered.get_or_insert(from);
        receiver(at, Piece::Gap(Some(number.wrapping_sub(from)), loss));
        self.drain(receiver);
    }

    /// Delivers the early segments whose turn has come.
    fn drain(&mut self, receiver: &mut impl Receiver) {
        let Some(mut hole) = self.hole.take() else { return };
        let reached = |next: Option<u32>, number| next.is_none_or(|next| ahead(number, next) <= 0);
        while hole.early.front().is_some_and(|early| reached(self.next, early.number))
            && let Some(early) = hole.early.pop_front()
        {
            hole.weight -= early.weight();
            self.deliver(early.number, &early.bytes, early.missing, early.at, receiver);
        }
        hole.acknowledged.take_if(|(number, _)| reached(self.next, *number));
        if !hole.early.is_empty() || hole.acknowledged.is_some() {
            self.hole = Some(hole);
        }
    }

    /// Delivers what is new of a segment that starts at or before `next`.
    fn deliver(
        &mut self,
        number: u32,
        bytes: &[u8],
        missing: u32,
        at: Position,
        receiver: &mut impl Receiver,
    ) {
        let known = self.next.unwrap_or(number).wrapping_sub(number);
        let size = (bytes.len() as u32).saturating_add(missing.min(HORIZON));
        if known >= size {
            return;
        }
        (self.next, self.undelivered) = (Some(number.wrapping_add(size)), None);
        let new = bytes.get(known as usize..).unwrap_or_default();
        if !new.is_empty() {
            receiver(at, Piece::Data(new));
        }
        if missing > 0 {
            receiver(at, Piece::Gap(Some(missing.min(size - known)), Loss::SnapLength));
        }
    }
}
