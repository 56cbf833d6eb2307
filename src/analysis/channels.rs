//! The framers of one stream, and when to stop waiting for the rest of a frame.
//!
//! A frame with a wrong length would otherwise sit in its framer until the next request, while its
//! reply went by. Silence alone gives up nothing in a file: TCP may deliver the rest seconds later.

use std::cell::Cell;
use std::time::Duration;

use smallvec::SmallVec;

use crate::event::{Channel, Ending, Loss, Origin, Position};
use crate::protocol::wire::{self, CR};
use crate::protocol::{Direction, FramePart, Framer, Piece};
use crate::time::Time;

/// After this much silence on a live line, bytes that look complete are taken to be.
const SETTLED: Duration = Duration::from_millis(40);
/// After this much, any bytes are. The manuals allow 100 ms between bytes; Nagle's algorithm and a
/// delayed acknowledgement can add 200 ms.
const STALLED: Duration = Duration::from_millis(500);
/// A frame is abandoned when the other side speaks after this much silence. More than a second,
/// because some logs count in whole seconds.
const ABANDONED: Duration = Duration::from_millis(1500);

/// Why a piece ends where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// That is how it was sent.
    Wire,
    EndOfInput,
    CrStripped,
    Rebuilt,
    Lost(Loss),
}

/// What came before a piece on its lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum After {
    /// Nothing: the recording may have begun in mid-frame.
    Start,
    Gap(Loss),
    Frame,
    Noise,
}

/// A piece with all that its lane knows about it.
#[derive(Clone, Copy, Debug)]
pub struct Arrival<'a> {
    pub piece: Piece<'a>,
    pub channel: Channel,
    pub at: Position,
    pub cut: Cut,
    pub after: After,
    /// Whether the lane has carried a sound frame.
    pub proven: bool,
}

#[derive(Clone, Debug)]
struct Track {
    framer: Framer<Position>,
    history: History,
}

#[derive(Clone, Copy, Debug)]
struct History {
    channel: Channel,
    after: After,
    proven: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Lanes {
    tracks: SmallVec<[Track; 2]>,
    /// The lanes, as bits, for which [`bypass`](Self::bypass) has nothing left to check or note.
    smooth: u8,
}

impl Lanes {
    /// `awaited` says whether any request is open, and `take` says so again after each piece.
    #[inline(never)]
    pub fn push(
        &mut self,
        (channel, at): (Channel, Position),
        bytes: &[u8],
        ending: Ending,
        awaited: bool,
        take: &mut impl FnMut(&Arrival<'_>) -> bool,
    ) {
        self.smooth = 0;
        let awaited = Cell::new(awaited);
        let take = &mut |arrival: &Arrival<'_>| awaited.set(take(arrival));
        for track in self.tracks.iter_mut().filter(|track| !track.framer.pending().is_empty()) {
            let silence = track.silence(at.time);
            let is_over = if ending == Ending::Rebuilt {
                true
            } else if track.history.channel == channel {
                silence >= STALLED && track.looks_complete()
            } else {
                silence >= ABANDONED || track.looks_complete()
            };
            if is_over {
                track.flush(Cut::Wire, take);
            }
        }
        let index = self.index_of(channel);
        let (before, rest) = self.tracks.split_at_mut(index);
        let Some((track, after)) = rest.split_first_mut() else { return };
        // A reply that nothing awaits must answer what has stalled on another lane.
        let take = &mut |arrival: &Arrival<'_>| {
            if !awaited.get() && is_reply(&arrival.piece) {
                before.iter_mut().chain(&mut *after).for_each(|it| it.flush(Cut::Wire, take));
            }
            take(arrival);
        };
        let cut = if ending == Ending::Rebuilt { Cut::Rebuilt } else { Cut::Wire };
        let history = &mut track.history;
        track.framer.push(bytes, at, |piece, at, skip| take(&history.admit(piece, at, skip, cut)));
        match ending {
            Ending::Open => {}
            Ending::Sealed | Ending::Rebuilt => track.flush(cut, take),
            Ending::CrStripped if track.lacks_only_cr() => track.flush(Cut::CrStripped, take),
            Ending::CrStripped => {}
        }
    }

    /// Notes that a sound frame has come whole on `channel`. No framer needs to see it, provided that
    /// none is in the middle of anything, which the result says.
    #[inline]
    pub fn bypass(&mut self, channel: Channel) -> bool {
        let bit = match channel {
            Channel::Controller => 1,
            Channel::Display => 2,
            Channel::Unknown(number @ ..6) => 4 << number,
            Channel::Unknown(_) => return false,
        };
        if self.smooth & bit == 0 && self.is_idle() {
            let index = self.index_of(channel);
            self.tracks[index].history = History { channel, after: After::Frame, proven: true };
            self.smooth |= bit;
        }
        self.smooth & bit != 0
    }

    fn is_idle(&self) -> bool {
        self.tracks.iter().all(|track| track.framer.pending().is_empty())
    }

    pub fn gap(&mut self, channel: Channel, loss: Loss, take: &mut impl FnMut(&Arrival<'_>)) {
        let index = self.index_of(channel);
        self.smooth = 0;
        let track = &mut self.tracks[index];
        track.flush(Cut::Lost(loss), take);
        track.history.after = After::Gap(loss);
    }

    /// Gives up what has been stalled too long at `now` on a live line.
    pub fn settle(&mut self, now: Time, take: &mut impl FnMut(&Arrival<'_>)) {
        for track in self.tracks.iter_mut().filter(|track| !track.framer.pending().is_empty()) {
            let silence = track.silence(Some(now));
            if silence >= STALLED || (silence >= SETTLED && track.looks_complete()) {
                track.flush(Cut::Wire, take);
            }
        }
    }

    /// Gives up everything, requests first.
    pub fn flush(&mut self, cut: Cut, take: &mut impl FnMut(&Arrival<'_>)) {
        self.tracks.sort_by_key(|track| track.history.channel == Channel::Display);
        self.tracks.iter_mut().for_each(|track| track.flush(cut, take));
    }

    /// The lanes on which a frame has visibly begun and not ended.
    pub fn under_way(&self) -> impl Iterator<Item = Channel> {
        self.tracks
            .iter()
            .filter(|track| !track.looks_complete())
            .map(|track| track.history.channel)
    }

    /// When the latest byte that is in no piece yet arrived.
    #[inline]
    pub fn waiting_since(&self) -> Option<Time> {
        self.tracks.iter().filter_map(|track| track.framer.latest()?.time).max()
    }

    #[inline]
    fn index_of(&mut self, channel: Channel) -> usize {
        self.tracks.iter().position(|track| track.history.channel == channel).unwrap_or_else(|| {
            let history = History { channel, after: After::Start, proven: false };
            self.tracks.push(Track { framer: Framer::default(), history });
            self.tracks.len() - 1
        })
    }
}

impl Track {
    fn silence(&self, now: Option<Time>) -> Duration {
        let latest = self.framer.latest().and_then(|stamp| stamp.time);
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

    /// `cut` applies to the last piece only: the others ended by themselves.
    fn flush(&mut self, cut: Cut, take: &mut impl FnMut(&Arrival<'_>)) {
        let (mut left, history) = (self.framer.pending().len(), &mut self.history);
        self.framer.flush(|piece, at, skip| {
            left -= piece.bytes().len();
            take(&history.admit(piece, at, skip, if left == 0 { cut } else { Cut::Wire }));
        });
    }
}

impl History {
    #[inline]
    fn admit<'a>(
        &mut self,
        piece: Piece<'a>,
        mut at: Position,
        skip: usize,
        cut: Cut,
    ) -> Arrival<'a> {
        if let Origin::Offset(offset) = &mut at.origin {
            *offset += skip as u64;
        }
        let arrival = Arrival {
            piece,
            channel: self.channel,
            at,
            cut,
            after: self.after,
            proven: self.proven,
        };
        self.after = if let Piece::Frame(_) = piece { After::Frame } else { After::Noise };
        self.proven |= matches!(piece, Piece::Frame(frame) if frame.is_valid());
        arrival
    }
}

#[inline]
fn is_reply(piece: &Piece<'_>) -> bool {
    matches!(piece, Piece::Frame(frame) if frame.direction() == Some(Direction::Reply))
}
