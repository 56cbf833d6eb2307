//! The framers of one stream, and when to stop waiting for the rest of a frame.
//!
//! A frame with a wrong length would otherwise sit in its framer until the next request, while its
//! reply went by. In a file, silence alone ends no frame: TCP may deliver the rest seconds later.

use std::cell::Cell;
use std::time::Duration;

use smallvec::SmallVec;

use crate::event::{Channel, Ending, Loss, Origin, Position};
use crate::protocol::wire::{self, CR};
use crate::protocol::{Direction, FramePart, Framer, Piece};
use crate::sort::Sort;
use crate::time::Time;

/// After this much silence on a live line, bytes that look complete are taken to be.
const SETTLE_DELAY: Duration = Duration::from_millis(40);
/// After this much silence, any bytes are. The manuals allow 100 ms between bytes; Nagle's
/// algorithm and a delayed acknowledgement can add 200 ms.
const STALL_TIMEOUT: Duration = Duration::from_millis(500);
/// A frame is abandoned when the other side speaks after this much silence. More than a second,
/// because some logs count in whole seconds.
const ABANDON_TIMEOUT: Duration = Duration::from_millis(1500);

/// Why a piece ends where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// It was sent that way.
    Wire,
    EndOfInput,
    CrStripped,
    Rebuilt,
    Lost(Loss),
}

/// What came before a piece on its channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preceding {
    /// Nothing: the recording may have begun in mid-frame.
    Start,
    /// Bytes that the capture lacks.
    Gap,
    /// Bytes that a logger left out.
    Omission,
    Frame,
    Noise,
}

/// A piece, with what the framer knows of its surroundings.
#[derive(Clone, Copy, Debug)]
pub struct Framed<'a> {
    pub piece: Piece<'a>,
    pub channel: Channel,
    pub at: Position,
    pub boundary: Boundary,
    pub preceding: Preceding,
    /// Whether the channel has carried a valid frame.
    pub has_valid_frame: bool,
    /// `None` if it came in a read of its own.
    pub reads: Option<Reads>,
}

/// How a piece was spread over reads, or shared one with the piece before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reads {
    /// How many of its bytes came before its last read, and how long it took in all.
    pub split: Option<(usize, Duration)>,
    /// Whether it began in the read in which the frame before it ended.
    pub is_joined: bool,
}

#[derive(Clone, Debug)]
struct ChannelFramer {
    framer: Framer<Position>,
    state: ChannelState,
}

#[derive(Clone, Copy, Debug)]
struct ChannelState {
    channel: Channel,
    preceding: Preceding,
    has_valid_frame: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Framers {
    channels: SmallVec<[ChannelFramer; 2]>,
    /// A bit for each channel on which [`bypass`](Self::bypass) has succeeded since the last push.
    bypassed: u8,
}

impl Framers {
    /// Frames `bytes`. `is_reply_due` says whether any request is pending, and `emit` says so again
    /// after each piece.
    #[inline(never)]
    pub fn push(
        &mut self,
        (channel, at): (Channel, Position),
        bytes: &[u8],
        ending: Ending,
        is_reply_due: bool,
        emit: &mut impl FnMut(&Framed<'_>) -> bool,
    ) {
        self.bypassed = 0;
        let is_reply_due = Cell::new(is_reply_due);
        let emit = &mut |framed: &Framed<'_>| is_reply_due.set(emit(framed));
        for entry in self.channels.iter_mut().filter(|entry| !entry.framer.pending().is_empty()) {
            let silence = entry.silence(at.time);
            let is_over = if ending == Ending::Rebuilt {
                true
            } else if entry.state.channel == channel {
                silence >= STALL_TIMEOUT && entry.looks_complete()
            } else {
                silence >= ABANDON_TIMEOUT || entry.looks_complete()
            };
            if is_over {
                entry.flush(Boundary::Wire, emit);
            }
        }
        let index = self.index_of(channel);
        let (before, rest) = self.channels.split_at_mut(index);
        let Some((entry, after)) = rest.split_first_mut() else { return };
        // A reply with no pending request must answer a frame that has stalled on another channel.
        let emit = &mut |framed: &Framed<'_>| {
            if !is_reply_due.get() && is_reply(&framed.piece) {
                before
                    .iter_mut()
                    .chain(&mut *after)
                    .for_each(|entry| entry.flush(Boundary::Wire, emit));
            }
            emit(framed);
        };
        let boundary = if ending == Ending::Rebuilt { Boundary::Rebuilt } else { Boundary::Wire };
        let state = &mut entry.state;
        let (mut held, now) = (entry.framer.pending().len(), at.time);
        entry.framer.push(bytes, at, |piece, at, skip| {
            // The rows of a hex dump are not reads, and they share their time.
            let delay = now.zip(at.time).map(|(now, first)| now.since(first));
            let is_split = (1..piece.bytes().len()).contains(&held) && delay > Some(Duration::ZERO);
            let is_joined = skip > 0 && state.preceding == Preceding::Frame && now.is_some();
            let split = delay.filter(|_| is_split).map(|delay| (held, delay));
            held = held.saturating_sub(piece.bytes().len());
            let reads = (is_split || is_joined).then_some(Reads { split, is_joined });
            emit(&Framed { reads, ..state.wrap(piece, at, skip, boundary) });
        });
        match ending {
            Ending::Open => {}
            Ending::Sealed | Ending::Rebuilt => entry.flush(boundary, emit),
            Ending::CrStripped if entry.lacks_only_cr() => entry.flush(Boundary::CrStripped, emit),
            Ending::CrStripped => {}
        }
    }

    /// Whether a whole valid frame on `channel` can skip the framer, which it can if no framer holds
    /// any bytes. If so, the channel's state is updated as if the frame had been pushed.
    #[inline]
    pub fn bypass(&mut self, channel: Channel) -> bool {
        let bit = match channel {
            Channel::Controller => 1,
            Channel::Display => 2,
            Channel::Unknown(number @ ..6) => 4 << number,
            Channel::Unknown(_) => return false,
        };
        if self.bypassed & bit == 0 && self.is_idle() {
            let index = self.index_of(channel);
            self.channels[index].state =
                ChannelState { channel, preceding: Preceding::Frame, has_valid_frame: true };
            self.bypassed |= bit;
        }
        self.bypassed & bit != 0
    }

    fn is_idle(&self) -> bool {
        self.channels.iter().all(|entry| entry.framer.pending().is_empty())
    }

    pub fn gap(&mut self, channel: Channel, loss: Loss, emit: &mut impl FnMut(&Framed<'_>)) {
        let index = self.index_of(channel);
        self.bypassed = 0;
        let entry = &mut self.channels[index];
        entry.flush(Boundary::Lost(loss), emit);
        entry.state.preceding =
            if loss == Loss::Logger { Preceding::Omission } else { Preceding::Gap };
    }

    /// Flushes the bytes that have been stalled too long at `now` on a live line.
    pub fn settle(&mut self, now: Time, emit: &mut impl FnMut(&Framed<'_>)) {
        for entry in self.channels.iter_mut().filter(|entry| !entry.framer.pending().is_empty()) {
            let silence = entry.silence(Some(now));
            if silence >= STALL_TIMEOUT || (silence >= SETTLE_DELAY && entry.looks_complete()) {
                entry.flush(Boundary::Wire, emit);
            }
        }
    }

    /// Flushes all channels, the requests first.
    pub fn flush(&mut self, boundary: Boundary, emit: &mut impl FnMut(&Framed<'_>)) {
        self.channels.order_by_key(|entry| entry.state.channel == Channel::Display);
        self.channels.iter_mut().for_each(|entry| entry.flush(boundary, emit));
    }

    /// The channels on which a frame has visibly begun and not ended.
    pub fn mid_frame(&self) -> impl Iterator<Item = Channel> {
        self.channels
            .iter()
            .filter(|entry| !entry.looks_complete())
            .map(|entry| entry.state.channel)
    }

    /// The arrival time of the latest byte that is still in a framer.
    #[inline]
    pub fn waiting_since(&self) -> Option<Time> {
        if self.bypassed != 0 {
            return None;
        }
        self.channels.iter().filter_map(|entry| entry.framer.latest()?.time).max()
    }

    #[inline]
    fn index_of(&mut self, channel: Channel) -> usize {
        self.channels.iter().position(|entry| entry.state.channel == channel).unwrap_or_else(|| {
            let state =
                ChannelState { channel, preceding: Preceding::Start, has_valid_frame: false };
            self.channels.push(ChannelFramer { framer: Framer::default(), state });
            self.channels.len() - 1
        })
    }
}

impl ChannelFramer {
    fn silence(&self, now: Option<Time>) -> Duration {
        let latest = self.framer.latest().and_then(|at| at.time);
        now.zip(latest).map_or(Duration::ZERO, |(now, latest)| now.since(latest))
    }

    /// Whether no frame is visibly under way.
    fn looks_complete(&self) -> bool {
        match self.framer.unfinished() {
            Some(Piece::Frame(frame)) => frame.has_cr(),
            Some(Piece::Noise(bytes)) => !bytes.ends_with(&[wire::SOH]),
            None => true,
        }
    }

    fn lacks_only_cr(&self) -> bool {
        let Some(Piece::Frame(frame)) = self.framer.unfinished() else { return false };
        frame.has_etx()
            && (!frame.part(FramePart::Bcc).is_empty() || frame.computed_bcc() == Some(CR))
    }

    /// `boundary` applies to the last piece only: the others ended by themselves.
    fn flush(&mut self, boundary: Boundary, emit: &mut impl FnMut(&Framed<'_>)) {
        let (mut left, state) = (self.framer.pending().len(), &mut self.state);
        self.framer.flush(|piece, at, skip| {
            left -= piece.bytes().len();
            emit(&state.wrap(piece, at, skip, if left == 0 { boundary } else { Boundary::Wire }));
        });
    }
}

impl ChannelState {
    #[inline]
    fn wrap<'a>(
        &mut self,
        piece: Piece<'a>,
        mut at: Position,
        skip: usize,
        boundary: Boundary,
    ) -> Framed<'a> {
        if let Origin::Offset(offset) = &mut at.origin {
            *offset += skip as u64;
        }
        let framed = Framed {
            piece,
            channel: self.channel,
            at,
            boundary,
            preceding: self.preceding,
            has_valid_frame: self.has_valid_frame,
            reads: None,
        };
        self.preceding =
            if let Piece::Frame(_) = piece { Preceding::Frame } else { Preceding::Noise };
        self.has_valid_frame |= matches!(piece, Piece::Frame(frame) if frame.is_valid());
        framed
    }
}

#[inline]
fn is_reply(piece: &Piece<'_>) -> bool {
    matches!(piece, Piece::Frame(frame) if frame.direction() == Some(Direction::Reply))
}
