//! One stream of a log: who sends on each channel, and what the logger drops from its frames.

use std::net::SocketAddr;
use std::time::Duration;

use super::devices::{CHANNELS, DeviceKey, UNDIRECTED, UNLABELLED};
use crate::event::{Channel, Ending, Endpoints, EventSink, Fact, Loss, Position, Stream, StreamId};
use crate::input::log::frame_tracker::{Expects, FrameTracker, Traffic};
use crate::input::log::sink::DataEnd;
use crate::protocol::wire::{CR, SOH};
use crate::time::Time;

/// A line that shows the same frame within this time only repeats it.
const MAX_REPEAT_DELAY: Duration = Duration::from_millis(20);

/// The bytes of one line, routed to a channel.
#[derive(Clone, Copy)]
pub struct LineData<'a> {
    pub channel: usize,
    /// The key of the line's context.
    pub key: u64,
    pub at: Position,
    pub bytes: &'a [u8],
    pub end: DataEnd,
}

pub struct LogStream {
    pub id: StreamId,
    pub device: DeviceKey,
    channels: [Channel; CHANNELS],
    pub trackers: [FrameTracker; CHANNELS],
    /// For each channel, whether its last frame was delivered as having had its CR stripped.
    cr_stripped: [bool; CHANNELS],
    /// The stream's traffic in the sample, plus all since.
    traffic: Traffic,
    /// The channel, context key and time of the last line.
    last: Option<(usize, u64, Option<Time>)>,
}

impl LogStream {
    /// Opens the stream of a device. `seen` is the traffic known so far on each channel.
    pub fn open(
        device: DeviceKey,
        is_udp: bool,
        seen: [Traffic; CHANNELS],
        sink: &mut EventSink,
    ) -> Self {
        let [sent, received, _] = seen;
        let (sent, received) = match (sent.is_requests(), received.is_requests()) {
            (Some(true), _) => (Channel::Controller, Channel::Display),
            (Some(false), _) => (Channel::Display, Channel::Controller),
            (None, Some(false)) if sent.frames() == 0 && sent.bytes > 0 => {
                (Channel::Controller, Channel::Display)
            }
            // A single receiver on a tap gets both directions.
            (None, _) => (Channel::Unknown(1), Channel::Unknown(2)),
        };
        let id = sink.open(match &device {
            DeviceKey::Unlabelled => Stream::serial(UNLABELLED),
            DeviceKey::Labelled(label) => Stream::serial(label),
            &DeviceKey::Between([first, second]) if sent == Channel::Display => {
                between(second, first, is_udp)
            }
            &DeviceKey::Between([first, second]) => between(first, second, is_udp),
        });
        let mut traffic = Traffic::default();
        seen.into_iter().for_each(|channel| traffic += channel);
        if traffic.has_both_sides() {
            sink.learn(id, Fact::BothSides);
        }
        let channels = [sent, received, Channel::Unknown(0)];
        Self {
            id,
            device,
            channels,
            trackers: Default::default(),
            cr_stripped: [false; CHANNELS],
            traffic,
            last: None,
        }
    }

    /// The channel for frames that are requests or not, if their line gave them `channel`.
    pub fn channel_for(&self, channel: usize, are_requests: Option<bool>) -> usize {
        let side = are_requests.map(|it| if it { Channel::Controller } else { Channel::Display });
        let known = self.channels.iter().position(|&it| Some(it) == side && channel == UNDIRECTED);
        known.unwrap_or(channel)
    }

    /// Whether `data` only repeats the frame that a line of another kind has just shown, as when a
    /// driver logs each read and then the frame that it assembled from them.
    #[inline]
    pub fn is_repeat(&self, data: LineData, may_repeat_request: &dyn Fn() -> bool) -> bool {
        let Some((channel, key, last_time)) = self.last else { return false };
        let before = self.trackers[channel];
        if key == data.key
            || channel == UNDIRECTED
            || data.channel != channel && data.channel != UNDIRECTED
            || before.is_open()
            || data.bytes.first() != Some(&SOH)
        {
            return false;
        }
        let (mut repeat, mut traffic) = (FrameTracker::default(), Traffic::default());
        repeat.advance(data.bytes, &mut traffic);
        // A request may really be sent again, so it counts as a repeat only if the log has that habit.
        let delay = data.at.time.zip(last_time).map(|(time, last)| time.since(last));
        traffic.frames() == 1
            && repeat.signature == before.signature
            && repeat.signature.0 > 0
            && delay.is_none_or(|delay| delay <= MAX_REPEAT_DELAY)
            && (before.is_reply || may_repeat_request())
    }

    /// Delivers the bytes of a line. `sample` is the traffic in the sample of the whole log.
    #[inline(always)]
    pub fn push(&mut self, data: LineData, sample: &Traffic, sink: &mut EventSink) {
        let LineData { channel: index, key, at, mut bytes, end } = data;
        let (channel, tracker) = (self.channels[index], &mut self.trackers[index]);
        self.last = Some((index, key, at.time));
        if std::mem::take(&mut self.cr_stripped[index]) && bytes.first() == Some(&CR) {
            // The CR was not stripped after all. Its frame is already out, but later frames will
            // wait for theirs.
            self.traffic.replies.with_cr += 1;
            bytes = &bytes[1..];
        }
        tracker.advance(bytes, &mut self.traffic);
        // A display always sends its CR, and answers no request without one. So if no reply has a
        // CR, the logger strips them, and also from requests if none of those has one.
        let Traffic { requests, replies, .. } =
            if self.traffic.replies.started > 0 { self.traffic } else { *sample };
        let strips_cr = replies.with_cr == 0
            && (tracker.is_reply
                || replies.without_cr > 0 && requests.with_cr + self.traffic.requests.with_cr == 0);
        // A logger that trims the CR also trims a BCC that is white space, or stops at it.
        let is_trimmed =
            strips_cr && replies.without_cr > 0 && matches!(tracker.bcc, 0 | b'\t'..=CR | b' ');
        let (ending, lost) = match (end, tracker.expects) {
            (DataEnd::Rebuilt, _) => (Ending::Rebuilt, None),
            (DataEnd::Truncated(size), _)
                if tracker.is_open() || size.is_some() || bytes.is_empty() =>
            {
                (Ending::Open, Some(size))
            }
            (_, Expects::Cr) if strips_cr => (Ending::CrStripped, None),
            (_, Expects::Bcc) if is_trimmed => (Ending::Open, Some(Some(2))),
            _ => (Ending::Open, None),
        };
        if !bytes.is_empty() {
            sink.data(self.id, channel, at, bytes, ending);
        }
        if let Some(size) = lost {
            sink.gap(self.id, channel, at, size, Loss::Logger);
        }
        if ending == Ending::CrStripped || lost.is_some() {
            tracker.finish(&mut self.traffic);
            self.cr_stripped[index] = ending == Ending::CrStripped;
        }
    }
}

fn between(controller: SocketAddr, display: SocketAddr, is_udp: bool) -> Stream {
    let endpoints = Endpoints { controller, display };
    if controller.port() == 0 || display.port() == 0 {
        // The log gave no ports, and none are made up.
        Stream::serial(display.ip().to_string())
    } else if is_udp {
        Stream::udp(endpoints)
    } else {
        Stream::tcp(endpoints)
    }
}
