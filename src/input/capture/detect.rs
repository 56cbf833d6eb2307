//! Protocol detection: a flow becomes a stream once a frame's header is seen in it.

use super::side::FlowSide;
use crate::event::{
    Channel, Close, Ending, EventSink, Fact, Limit, Loss, Position, Stream, StreamId,
};
use crate::protocol::wire::{HEADER_SIZE, SOH};
use crate::protocol::{Address, Direction, parser};

/// The most memory that one flow takes before its first frame. Past it, only what may be
/// the start of a header is kept.
const MAX_MEMORY: usize = 32 << 10;

/// The size of the longest incomplete header.
const TAIL_SIZE: usize = HEADER_SIZE - 1;

/// The next bytes from one side, or a gap of so many bytes in their place.
#[derive(Clone, Copy)]
pub enum StreamSlice<'a> {
    Data(&'a [u8]),
    Gap(Option<u32>, Loss),
}

/// Holds the bytes of a flow until its stream is opened, and then passes them straight on.
pub enum Detector {
    Probing(Box<Probe>),
    Open { id: StreamId, channels: [Channel; 2] },
}

impl Default for Detector {
    fn default() -> Self {
        Self::Probing(Box::default())
    }
}

impl Detector {
    pub fn opened(stream: Stream, channels: [Channel; 2], sink: &mut EventSink) -> Self {
        Self::Open { id: sink.open(stream), channels }
    }

    #[inline(always)]
    pub fn put(&mut self, from: FlowSide, at: Position, slice: StreamSlice, sink: &mut EventSink) {
        match (self, slice) {
            (Self::Open { id, channels }, StreamSlice::Data(bytes)) => {
                sink.data(*id, channels[from], at, bytes, Ending::Open);
            }
            (Self::Open { id, channels }, StreamSlice::Gap(size, loss)) => {
                sink.gap(*id, channels[from], at, size, loss);
            }
            (Self::Probing(probe), slice) => probe.hold(from, at, slice),
        }
    }

    pub fn learn(&mut self, fact: Fact, sink: &mut EventSink) {
        match self {
            Self::Open { id, .. } => sink.learn(*id, fact),
            Self::Probing(probe) => probe.facts.push(fact),
        }
    }

    /// The controller's side, once a frame has been seen and it is time to [`open`](Self::open).
    #[inline]
    pub fn controller(&self) -> Option<FlowSide> {
        match self {
            Self::Probing(probe) => probe.controller,
            Self::Open { .. } => None,
        }
    }

    /// Whether the latest bytes of either side may be the start of the first header.
    pub fn may_be_in_header(&self) -> bool {
        let Self::Probing(probe) = self else { return false };
        FlowSide::BOTH.into_iter().any(|side| probe.unfinished(side) > 0)
    }

    /// Joins the stream `id`, and delivers what was held.
    pub fn open(&mut self, id: StreamId, channels: [Channel; 2], sink: &mut EventSink) {
        if let Self::Probing(probe) = std::mem::replace(self, Self::Open { id, channels }) {
            probe.facts.iter().for_each(|&fact| self.learn(fact, sink));
            probe.slices().for_each(|(from, at, slice)| self.put(from, at, slice, sink));
        }
    }

    /// Ends the stream, if there is one. `close` is given the channels of the sides.
    pub fn end(
        self,
        at: Position,
        close: impl FnOnce([Channel; 2]) -> Close,
        sink: &mut EventSink,
    ) {
        if let Self::Open { id, channels } = self {
            sink.end(id, at, close(channels));
        }
    }

    /// The memory that its held bytes take.
    #[inline]
    pub fn memory(&self) -> usize {
        match self {
            Self::Probing(probe) => probe.memory,
            Self::Open { .. } => 0,
        }
    }
}

/// Searches the bytes of a flow for the first header, and holds the recent ones.
#[derive(Default)]
pub struct Probe {
    /// Known once a frame has been seen.
    controller: Option<FlowSide>,
    facts: Vec<Fact>,
    memory: usize,
    held: Vec<HeldSlice>,
    /// The last bytes from each side.
    tails: [[u8; TAIL_SIZE]; 2],
    /// Where bytes of each side were last dropped.
    dropped: [Option<Position>; 2],
}

struct HeldSlice {
    from: FlowSide,
    at: Position,
    bytes: Box<[u8]>,
    gap: Option<(Option<u32>, Loss)>,
}

impl Probe {
    fn hold(&mut self, from: FlowSide, at: Position, slice: StreamSlice) {
        let (bytes, gap) = match slice {
            StreamSlice::Data(bytes) => (bytes, None),
            StreamSlice::Gap(size, loss) => (&[][..], Some((size, loss))),
        };
        if self.controller.is_none() {
            self.search(from, bytes);
        }
        let full = self.dropped != [None; 2] || self.memory + bytes.len() > MAX_MEMORY;
        if self.controller.is_some() || !full {
            return self.push(HeldSlice { from, at, bytes: bytes.into(), gap });
        }
        let kept = &bytes[bytes.len().saturating_sub(self.unfinished(from))..];
        if kept.len() < bytes.len() {
            self.dropped[from] = Some(at);
        }
        if !kept.is_empty() {
            self.push(HeldSlice { from, at, bytes: kept.into(), gap });
        }
        self.trim();
    }

    /// All that was held, in order, after a gap for what was dropped.
    fn slices(&self) -> impl Iterator<Item = (FlowSide, Position, StreamSlice<'_>)> {
        let gap = |side| {
            Some((side, self.dropped[side]?, StreamSlice::Gap(None, Loss::Limit(Limit::Detection))))
        };
        FlowSide::BOTH.into_iter().filter_map(gap).chain(self.held.iter().map(|held| {
            let gap = held.gap.map(|(size, loss)| StreamSlice::Gap(size, loss));
            (held.from, held.at, gap.unwrap_or(StreamSlice::Data(&held.bytes)))
        }))
    }

    fn search(&mut self, from: FlowSide, bytes: &[u8]) {
        let head = &bytes[..bytes.len().min(TAIL_SIZE)];
        let mut joined = [0; 2 * TAIL_SIZE];
        joined[..TAIL_SIZE].copy_from_slice(&self.tails[from]);
        joined[TAIL_SIZE..][..head.len()].copy_from_slice(head);
        let joined = &joined[..TAIL_SIZE + head.len()];
        if let Some(direction) = first_header(joined).or_else(|| first_header(bytes)) {
            self.controller =
                Some(if direction == Direction::Request { from } else { from.other() });
        }
        self.tails[from] = *bytes.last_chunk().or(joined.last_chunk()).unwrap_or(&[0; TAIL_SIZE]);
    }

    /// How many of the last bytes from `side` may be the start of a header.
    fn unfinished(&self, side: FlowSide) -> usize {
        self.tails[side].iter().rposition(|&byte| byte == SOH).map_or(0, |start| TAIL_SIZE - start)
    }

    fn push(&mut self, held: HeldSlice) {
        self.memory += size_of::<HeldSlice>() + held.bytes.len();
        self.held.push(held);
    }

    /// Drops everything but unfinished headers.
    fn trim(&mut self) {
        let mut wanted = FlowSide::BOTH.map(|side| self.unfinished(side));
        let mut dropped = [None; 2];
        self.memory = 0;
        for held in std::mem::take(&mut self.held).into_iter().rev() {
            if wanted[held.from] > 0 && !held.bytes.is_empty() {
                wanted[held.from] = wanted[held.from].saturating_sub(held.bytes.len());
                self.push(held);
            } else {
                dropped[held.from].get_or_insert(held.at);
            }
        }
        self.held.reverse();
        self.dropped = FlowSide::BOTH.map(|side| dropped[side].or(self.dropped[side]));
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
