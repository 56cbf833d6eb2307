//! Reassembles one direction of a TCP connection.

use std::collections::VecDeque;

use crate::event::{Limit, Loss, Position};
use crate::input::capture::detect::StreamSlice;
use crate::input::capture::dissect::Segment;
use crate::time::SECOND;

/// The most memory that segments take while they wait behind a hole.
const MAX_QUEUED: usize = 64 << 10;
/// How long they wait for a retransmission.
const RETRANSMISSION_WAIT: i64 = 5 * SECOND;
/// How long bytes may be captured after their own acknowledgement, as port mirrors do.
const ACKNOWLEDGED_WAIT: i64 = SECOND / 10;
/// Sequence numbers further apart than this belong to different connections.
const MAX_SEQUENCE_DISTANCE: u32 = 1 << 24;
/// How far from a guessed position the first data may be.
const GUESS_RANGE: u32 = 1 << 16;

/// How far `number` is ahead of `base`, on the circle of sequence numbers.
#[inline]
pub fn ahead(number: u32, base: u32) -> i32 {
    number.wrapping_sub(base) as i32
}

pub fn is_near(number: u32, base: u32) -> bool {
    ahead(number, base).unsigned_abs() < MAX_SEQUENCE_DISTANCE
}

/// Takes the reassembled bytes and gaps, in order.
pub trait SliceHandler: FnMut(Position, StreamSlice) {}
impl<F: FnMut(Position, StreamSlice)> SliceHandler for F {}

#[derive(Default)]
pub struct Reassembler {
    /// The sequence number of the SYN.
    pub initial: Option<u32>,
    /// The sequence number of the next byte to deliver.
    pub next: Option<u32>,
    /// Nothing from this number on has been delivered, so bytes that come late still can be.
    undelivered: Option<u32>,
    /// The sequence number of the FIN.
    last: Option<u32>,
    hole: Option<Box<Hole>>,
}

/// The evidence that bytes are missing at `next`.
#[derive(Default)]
struct Hole {
    /// The segments behind the hole, by sequence number.
    queued: VecDeque<QueuedSegment>,
    memory: usize,
    /// How far the other side has acknowledged, and when it first passed the hole.
    acknowledged: Option<(u32, Position)>,
}

struct QueuedSegment {
    number: u32,
    bytes: Box<[u8]>,
    missing: u32,
    at: Position,
}

impl QueuedSegment {
    fn memory(&self) -> usize {
        size_of::<Self>() + self.bytes.len()
    }
}

impl Reassembler {
    pub fn synchronise(&mut self, initial: u32) {
        if self.initial.replace(initial).is_none() && self.is_guess() {
            (self.next, self.undelivered) = (Some(initial.wrapping_add(1)), None);
        }
    }

    /// Guesses `next` from the other side's acknowledgement. Returns whether that advanced it.
    pub fn guess(&mut self, next: u32) -> bool {
        self.undelivered = Some(next.wrapping_sub(GUESS_RANGE));
        self.next.replace(next).is_some_and(|before| ahead(next, before) > 0)
    }

    /// Drops a guess that the side's own first segment contradicts.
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

    pub fn memory(&self) -> usize {
        self.hole.as_ref().map_or(0, |hole| hole.memory)
    }

    /// Whether `segment` starts at the next byte, with no hole or guess pending.
    #[inline]
    pub fn is_continued_by(&self, segment: &Segment) -> bool {
        self.next == Some(segment.sequence) && self.undelivered.is_none() && self.hole.is_none()
    }

    /// Takes the payload and the FIN of a segment.
    pub fn accept(&mut self, segment: &Segment, at: Position, handler: &mut impl SliceHandler) {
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
            let (bytes, missing) = (segment.payload.into(), segment.missing);
            self.enqueue(QueuedSegment { number, bytes, missing, at });
            while self.memory() > MAX_QUEUED {
                self.skip_to_queued(Loss::Limit(Limit::Reassembly), handler);
            }
        } else {
            self.deliver(number, segment.payload, segment.missing, at, handler);
            self.drain(handler);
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

    /// Records that the other side has received everything before `number`.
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

    /// Reports missing bytes as a gap once they are acknowledged, since they will not be resent.
    pub fn skip_acknowledged(&mut self, handler: &mut impl SliceHandler) {
        while let Some(hole) = &self.hole
            && let Some((number, at)) = hole.acknowledged
        {
            match hole.queued.front() {
                Some(queued) if ahead(queued.number, number) <= 0 => {
                    self.skip_to_queued(Loss::Capture, handler);
                }
                _ => self.skip_to(number, at, Loss::Capture, handler),
            }
        }
    }

    /// Reports every hole as a gap, and delivers what is behind it.
    pub fn flush(&mut self, loss: Loss, handler: &mut impl SliceHandler) {
        self.skip_acknowledged(handler);
        while self.has_hole() {
            self.skip_to_queued(loss, handler);
        }
    }

    /// When the first hole becomes a gap.
    pub fn due(&self) -> Option<i64> {
        self.acknowledged_due().into_iter().chain(self.retransmission_due()).min()
    }

    pub fn expire(&mut self, now: i64, handler: &mut impl SliceHandler) {
        if self.acknowledged_due().is_some_and(|due| due <= now) {
            self.skip_acknowledged(handler);
        }
        while self.retransmission_due().is_some_and(|due| due <= now) {
            self.skip_to_queued(Loss::Capture, handler);
        }
    }

    fn acknowledged_due(&self) -> Option<i64> {
        self.hole.as_ref()?.acknowledged?.1.nanos_after(ACKNOWLEDGED_WAIT)
    }

    fn retransmission_due(&self) -> Option<i64> {
        self.hole.as_ref()?.queued.front()?.at.nanos_after(RETRANSMISSION_WAIT)
    }

    fn enqueue(&mut self, new: QueuedSegment) {
        let hole = self.hole.get_or_insert_default();
        let place = hole.queued.partition_point(|queued| ahead(queued.number, new.number) <= 0);
        let repeats =
            |old: &QueuedSegment| old.number == new.number && old.bytes.len() >= new.bytes.len();
        if !hole.queued.range(..place).next_back().is_some_and(repeats) {
            hole.memory += new.memory();
            hole.queued.insert(place, new);
        }
    }

    fn skip_to_queued(&mut self, loss: Loss, handler: &mut impl SliceHandler) {
        if let Some(queued) = self.hole.as_ref().and_then(|hole| hole.queued.front()) {
            self.skip_to(queued.number, queued.at, loss, handler);
        }
    }

    fn skip_to(&mut self, number: u32, at: Position, loss: Loss, handler: &mut impl SliceHandler) {
        let from = self.next.replace(number).unwrap_or(number);
        self.undelivered.get_or_insert(from);
        handler(at, StreamSlice::Gap(Some(number.wrapping_sub(from)), loss));
        self.drain(handler);
    }

    /// Delivers the queued segments that are now in order.
    fn drain(&mut self, handler: &mut impl SliceHandler) {
        let Some(mut hole) = self.hole.take() else { return };
        let reached = |next: Option<u32>, number| next.is_none_or(|next| ahead(number, next) <= 0);
        while hole.queued.front().is_some_and(|queued| reached(self.next, queued.number))
            && let Some(queued) = hole.queued.pop_front()
        {
            hole.memory -= queued.memory();
            self.deliver(queued.number, &queued.bytes, queued.missing, queued.at, handler);
        }
        hole.acknowledged.take_if(|(number, _)| reached(self.next, *number));
        if !hole.queued.is_empty() || hole.acknowledged.is_some() {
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
        handler: &mut impl SliceHandler,
    ) {
        let known = self.next.unwrap_or(number).wrapping_sub(number);
        let size = (bytes.len() as u32).saturating_add(missing.min(MAX_SEQUENCE_DISTANCE));
        if known >= size {
            return;
        }
        (self.next, self.undelivered) = (Some(number.wrapping_add(size)), None);
        let new = bytes.get(known as usize..).unwrap_or_default();
        if !new.is_empty() {
            handler(at, StreamSlice::Data(new));
        }
        if missing > 0 {
            handler(at, StreamSlice::Gap(Some(missing.min(size - known)), Loss::SnapLength));
        }
    }
}
