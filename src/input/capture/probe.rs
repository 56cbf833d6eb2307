//! The recent bytes of a conversation, watched for the header of a frame.

use super::detector::{Piece, Side};
use crate::event::{Fact, Limit, Loss, Position};
use crate::protocol::wire::{HEADER_SIZE, SOH};
use crate::protocol::{Address, Direction, parser};

/// The most memory that one conversation takes before its first frame. Past it, only what may be
/// the start of a header is kept.
const MAX_WEIGHT: usize = 32 << 10;
const LIMIT: Loss = Loss::Limit(Limit::Detection);

/// The most of a header that can have come without it being whole.
const TAIL: usize = HEADER_SIZE - 1;

#[derive(Default)]
pub struct Probe {
    /// Known once a frame has been seen.
    pub controller: Option<Side>,
    pub facts: Vec<Fact>,
    pub weight: usize,
    held: Vec<Held>,
    /// The last bytes from each side.
    tails: [[u8; TAIL]; 2],
    /// The last time that bytes of each side were let go.
    dropped: [Option<Position>; 2],
}

struct Held {
    from: Side,
    at: Position,
    bytes: Box<[u8]>,
    gap: Option<(Option<u32>, Loss)>,
}

impl Probe {
    pub fn hold(&mut self, from: Side, at: Position, piece: Piece) {
        let (bytes, gap) = match piece {
            Piece::Data(bytes) => (bytes, None),
            Piece::Gap(size, loss) => (&[][..], Some((size, loss))),
        };
        if self.controller.is_none() {
            self.watch(from, bytes);
        }
        let full = self.dropped != [None; 2] || self.weight + bytes.len() > MAX_WEIGHT;
        if self.controller.is_some() || !full {
            return self.push(Held { from, at, bytes: bytes.into(), gap });
        }
        let kept = &bytes[bytes.len().saturating_sub(self.unfinished(from))..];
        if kept.len() < bytes.len() {
            self.dropped[from] = Some(at);
        }
        if !kept.is_empty() {
            self.push(Held { from, at, bytes: kept.into(), gap });
        }
        self.trim();
    }

    /// All that was held, in order, after a gap for what was not.
    pub fn pieces(&self) -> impl Iterator<Item = (Side, Position, Piece<'_>)> {
        let gap = |side| Some((side, self.dropped[side]?, Piece::Gap(None, LIMIT)));
        Side::BOTH.into_iter().filter_map(gap).chain(self.held.iter().map(|held| {
            let gap = held.gap.map(|(size, loss)| Piece::Gap(size, loss));
            (held.from, held.at, gap.unwrap_or(Piece::Data(&held.bytes)))
        }))
    }

    fn watch(&mut self, from: Side, bytes: &[u8]) {
        let head = &bytes[..bytes.len().min(TAIL)];
        let mut seam = [0; 2 * TAIL];
        seam[..TAIL].copy_from_slice(&self.tails[from]);
        seam[TAIL..][..head.len()].copy_from_slice(head);
        let seam = &seam[..TAIL + head.len()];
        if let Some(direction) = first_header(seam).or_else(|| first_header(bytes)) {
            self.controller =
                Some(if direction == Direction::Request { from } else { from.other() });
        }
        self.tails[from] = *bytes.last_chunk().or(seam.last_chunk()).unwrap_or(&[0; TAIL]);
    }

    /// How many of the last bytes from `side` may be the start of a header.
    fn unfinished(&self, side: Side) -> usize {
        self.tails[side].iter().rposition(|&byte| byte == SOH).map_or(0, |start| TAIL - start)
    }

    fn push(&mut self, held: Held) {
        self.weight += size_of::<Held>() + held.bytes.len();
        self.held.push(held);
    }

    /// Lets go of everything but unfinished headers.
    fn trim(&mut self) {
        let mut wanted = Side::BOTH.map(|side| self.unfinished(side));
        let mut dropped = [None; 2];
        self.weight = 0;
        for held in std::mem::take(&mut self.held).into_iter().rev() {
            if wanted[held.from] > 0 && !held.bytes.is_empty() {
                wanted[held.from] = wanted[held.from].saturating_sub(held.bytes.len());
                self.push(held);
            } else {
                dropped[held.from].get_or_insert(held.at);
            }
        }
        self.held.reverse();
        self.dropped = Side::BOTH.map(|side| dropped[side].or(self.dropped[side]));
    }
}

/// The direction of the first valid header in `bytes`: by its addresses, or else by its type.
pub fn first_header(bytes: &[u8]) -> Option<Direction> {
    let mut starts = memchr::memchr_iter(SOH, bytes);
    let (_, header) = starts.find_map(|start| parser::header(&bytes[start..]).ok())?;
    Some(match [header.source, header.destination].map(|it| it == Address::CONTROLLER) {
        [true, false] => Direction::Request,
        [false, true] => Direction::Reply,
        _ => header.message_type.direction(),
    })
}
