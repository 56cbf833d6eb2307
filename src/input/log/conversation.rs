//! One stream of a log: who sends on which lane, and what the logger leaves out of its frames.

use std::net::SocketAddr;
use std::time::Duration;

use super::layout::{End, Piece};
use super::progress::{Awaits, Progress, Tally};
use super::survey::{Device, LANES};
use crate::event::{Channel, Ending, Endpoints, EventSink, Fact, Loss, Position, Stream, StreamId};
use crate::protocol::wire::{CR, SOH};
use crate::time::Time;

/// The name of a stream that has no label.
pub const UNLABELLED: &str = "serial";

/// How soon after a frame another line must show it, to be taken for the same one.
const MAX_QUOTE_DELAY: Duration = Duration::from_millis(20);

pub struct Conversation {
    pub id: StreamId,
    pub device: Device,
    channels: [Channel; LANES],
    pub progress: [Progress; LANES],
    /// For each lane, whether its last frame was passed on as one whose CR was stripped.
    stripped: [bool; LANES],
    /// Its frames in the sample, and since.
    tally: Tally,
    /// The lane, context key and time of its last piece.
    last: Option<(usize, u64, Option<Time>)>,
}

impl Conversation {
    /// Opens the stream of a device whose lanes are known to have held `seen`.
    pub fn open(device: Device, is_udp: bool, seen: [Tally; LANES], sink: &mut EventSink) -> Self {
        let [out, back, _] = seen;
        let (out, back) = match (out.is_requests(), back.is_requests()) {
            (Some(true), _) => (Channel::Controller, Channel::Display),
            (Some(false), _) => (Channel::Display, Channel::Controller),
            (None, Some(false)) if out.frames() == 0 && out.bytes > 0 => {
                (Channel::Controller, Channel::Display)
            }
            // One receiver on a tap hears both sides.
            (None, _) => (Channel::Unknown(1), Channel::Unknown(2)),
        };
        let id = sink.open(match &device {
            Device::Unlabelled => Stream::serial(UNLABELLED),
            Device::Labelled(label) => Stream::serial(label),
            &Device::Between([first, second]) if out == Channel::Display => {
                between(second, first, is_udp)
            }
            &Device::Between([first, second]) => between(first, second, is_udp),
        });
        let mut tally = Tally::default();
        seen.into_iter().for_each(|channel| tally += channel);
        if tally.has_both_sides() {
            sink.learn(id, Fact::BothSides);
        }
        let channels = [out, back, Channel::Unknown(0)];
        Self {
            id,
            device,
            channels,
            progress: Default::default(),
            stripped: [false; LANES],
            tally,
            last: None,
        }
    }

    /// Whether `piece` only quotes the frame that a line of another kind has just shown, as when
    /// a driver logs each read and then the frame that it gathered from them.
    #[inline]
    pub fn is_quoted(&self, index: usize, piece: Piece, time: Option<Time>) -> bool {
        let Some((channel, key, last_time)) = self.last else { return false };
        let (before, is_undirected) = (self.progress[channel], index == LANES - 1);
        if key == piece.context.key
            || channel == LANES - 1
            || index != channel && !is_undirected
            || before.is_open()
            || piece.bytes.first() != Some(&SOH)
        {
            return false;
        }
        let (mut quoted, mut tally) = (Progress::default(), Tally::default());
        quoted.advance(piece.bytes, &mut tally);
        // A request may be sent again, and in other words.
        let is_prompt = time.zip(last_time).map(|(time, last)| time.since(last) <= MAX_QUOTE_DELAY);
        tally.frames() == 1
            && quoted.signature == before.signature
            && quoted.signature.0 > 0
            && is_prompt.unwrap_or(before.is_reply)
    }

    /// Feeds a piece. `log` is what the sample of the whole log held.
    #[inline]
    pub fn take(
        &mut self,
        index: usize,
        piece: Piece,
        at: Position,
        log: &Tally,
        sink: &mut EventSink,
    ) {
        let (channel, progress) = (self.channels[index], &mut self.progress[index]);
        let mut bytes = piece.bytes;
        self.last = Some((index, piece.context.key, at.time));
        if std::mem::take(&mut self.stripped[index]) && bytes.first() == Some(&CR) {
            // It had not been stripped after all. Its frame is already out, and others will wait.
            self.tally.replies.with_cr += 1;
            bytes = &bytes[1..];
        }
        progress.advance(bytes, &mut self.tally);
        // A display always sends its CR, and answers no request without one. So it is the logger
        // that drops them if no reply has one, and from requests too if none of those has.
        let Tally { requests, replies, .. } =
            if self.tally.replies.begun > 0 { self.tally } else { *log };
        let strips = replies.with_cr == 0
            && (progress.is_reply
                || replies.without_cr > 0 && requests.with_cr + self.tally.requests.with_cr == 0);
        // What trims a CR also takes a BCC that is white space, or ends the frame there.
        let is_trimmed =
            strips && replies.without_cr > 0 && matches!(progress.bcc, 0 | b'\t'..=CR | b' ');
        let (ending, lost) = match (piece.end, progress.awaits) {
            (End::Rebuilt, _) => (Ending::Rebuilt, None),
            (End::Cut(size), _) if progress.is_open() || size.is_some() || bytes.is_empty() => {
                (Ending::Open, Some(size))
            }
            (_, Awaits::Cr) if strips => (Ending::CrStripped, None),
            (_, Awaits::Bcc) if is_trimmed => (Ending::Open, Some(Some(2))),
            _ => (Ending::Open, None),
        };
        if !bytes.is_empty() {
            sink.data(self.id, channel, at, bytes, ending);
        }
        if let Some(size) = lost {
            sink.gap(self.id, channel, at, size, Loss::Logger);
        }
        if ending == Ending::CrStripped || lost.is_some() {
            progress.finish(&mut self.tally);
            self.stripped[index] = ending == Ending::CrStripped;
        }
    }
}

fn between(controller: SocketAddr, display: SocketAddr, is_udp: bool) -> Stream {
    let ends = Endpoints { controller, display };
    if controller.port() == 0 || display.port() == 0 {
        // The log gave no ports, and none are made up.
        Stream::serial(display.ip().to_string())
    } else if is_udp {
        Stream::udp(ends)
    } else {
        Stream::tcp(ends)
    }
}
