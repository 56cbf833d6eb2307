//! A two-way conversation that becomes a stream once it is known to be a display's.

use std::ops::{Index, IndexMut};

use super::probe::Probe;
use crate::event::{Channel, Close, Ending, EventSink, Fact, Loss, Position, Stream, StreamId};

/// One end of a conversation, whichever part it plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    A,
    B,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::A, Self::B];

    #[inline]
    pub fn other(self) -> Self {
        if self == Self::A { Self::B } else { Self::A }
    }

    /// The lane of each side, if this one is the controller.
    pub fn as_controller(self) -> [Channel; 2] {
        Self::BOTH.map(|side| if side == self { Channel::Controller } else { Channel::Display })
    }
}

impl<T> Index<Side> for [T; 2] {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self.as_slice()[side as usize]
    }
}

impl<T> IndexMut<Side> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.as_mut_slice()[side as usize]
    }
}

/// What comes next from one side.
#[derive(Clone, Copy)]
pub enum Piece<'a> {
    Data(&'a [u8]),
    Gap(Option<u32>, Loss),
}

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
    pub fn put(&mut self, from: Side, at: Position, piece: Piece, sink: &mut EventSink) {
        match (self, piece) {
            (Self::Open { id, channels }, Piece::Data(bytes)) => {
                sink.data(*id, channels[from], at, bytes, Ending::Open);
            }
            (Self::Open { id, channels }, Piece::Gap(size, loss)) => {
                sink.gap(*id, channels[from], at, size, loss);
            }
            (Self::Probing(probe), piece) => probe.hold(from, at, piece),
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
    pub fn discovered(&self) -> Option<Side> {
        match self {
            Self::Probing(probe) => probe.controller,
            Self::Open { .. } => None,
        }
    }

    /// Opens the stream, and delivers what was held.
    pub fn open(&mut self, stream: Stream, channels: [Channel; 2], sink: &mut EventSink) {
        if let Self::Probing(probe) = std::mem::replace(self, Self::opened(stream, channels, sink))
        {
            probe.facts.iter().for_each(|&fact| self.learn(fact, sink));
            probe.pieces().for_each(|(from, at, piece)| self.put(from, at, piece, sink));
        }
    }

    /// Ends the stream, if there is one. `close` is given the lanes of the sides.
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
    pub fn weight(&self) -> usize {
        match self {
            Self::Probing(probe) => probe.weight,
            Self::Open { .. } => 0,
        }
    }
}
