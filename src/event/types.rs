//! The events themselves.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::{Limit, Stream, StreamId, Unreachable};
use crate::time::Time;

/// One run of bytes within a stream. Each channel is framed on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Channel {
    /// Sent by the controller.
    Controller,
    /// Sent by the display.
    Display,
    /// The source does not say who sent it. The number keeps two receivers apart.
    Unknown(u8),
}

/// Where in its source something was found. Packets and lines count from 1, offsets from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Packet(u64),
    Line(u64),
    Offset(u64),
}

impl Origin {
    /// `packet`, `line` or `offset`.
    #[inline]
    pub fn unit(self) -> &'static str {
        match self {
            Self::Packet(_) => "packet",
            Self::Line(_) => "line",
            Self::Offset(_) => "offset",
        }
    }

    #[inline]
    pub fn number(self) -> u64 {
        let (Self::Packet(number) | Self::Line(number) | Self::Offset(number)) = self;
        number
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.unit(), self.number())
    }
}

/// When something happened, and where it is in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub time: Option<Time>,
    pub origin: Origin,
    /// Which of the source's files, from 0.
    pub file: u16,
}

impl Position {
    #[inline]
    pub fn nanos(self) -> Option<i64> {
        self.nanos_after(0)
    }

    /// The time `wait` nanoseconds later, in nanoseconds.
    #[inline]
    pub fn nanos_after(self, wait: i64) -> Option<i64> {
        Some(self.time?.nanos.saturating_add(wait))
    }
}

/// What the source knows about the end of the bytes of a data event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Nothing: a frame may go on in the next event.
    Open,
    /// No frame goes on past it.
    Sealed,
    /// The logger strips CRs, so a frame that lacks only its CR here is complete.
    CrStripped,
    /// It is one whole frame, whose SOH, STX, ETX, BCC and CR were not in the file.
    Rebuilt,
}

/// Why bytes are missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// Packets that the capture missed, or the time in which an adapter was unplugged.
    Capture,
    /// The capture kept only the start of the packet.
    SnapLength,
    /// The logging tool left them out.
    Logger,
    /// necscope gave them up to stay within a limit.
    Limit(Limit),
}

/// How a stream ended. The end of a file ends no stream, since the capture only stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Close {
    /// By an orderly close (FIN), which this side began.
    Closed(Channel),
    /// By a reset from this side.
    Reset(Channel),
    /// The controller closed it, and then answered further data from the display with a reset.
    Abandoned,
    /// The display refused the connection.
    Refused,
    /// Nothing answered the attempt to connect.
    Unanswered,
    /// The same, and a router or firewall said why. Records give it as `Unanswered`.
    Unreachable(Unreachable),
    /// It was dropped to stay under [`MAX_STREAMS`](super::MAX_STREAMS).
    Evicted,
    /// The end was not seen: a new connection has taken over its ports.
    Superseded,
}

/// What a source has learnt about a stream, apart from its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    /// It is recorded from its beginning, so every reply must have its request.
    FromStart,
    /// Both directions are recorded, so a missing reply was never sent.
    BothSides,
    /// One direction is certainly missing from the recording.
    OneSide,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Comes before any other event of the stream.
    Open {
        id: StreamId,
        stream: Arc<Stream>,
    },
    Learn {
        id: StreamId,
        fact: Fact,
    },
    /// `bytes` is a range of the [`Batch`](crate::event::Batch) that holds the event.
    Data {
        id: StreamId,
        channel: Channel,
        at: Position,
        bytes: Range<u32>,
        ending: Ending,
    },
    /// `size` bytes are missing here, if it is known how many.
    Gap {
        id: StreamId,
        channel: Channel,
        at: Position,
        size: Option<u32>,
        loss: Loss,
    },
    End {
        id: StreamId,
        at: Position,
        close: Close,
    },
    /// Time has passed with no display traffic. It makes requests time out. A `live` tick says
    /// that the line is silent right now, so a stalled frame is given up too.
    Tick {
        at: Position,
        live: bool,
    },
}

impl Event {
    pub fn is_live_tick(&self) -> bool {
        matches!(self, Self::Tick { live: true, .. })
    }

    pub fn position(&self) -> Option<Position> {
        match *self {
            Self::Open { .. } | Self::Learn { .. } => None,
            Self::Data { at, .. }
            | Self::Gap { at, .. }
            | Self::End { at, .. }
            | Self::Tick { at, .. } => Some(at),
        }
    }
}
