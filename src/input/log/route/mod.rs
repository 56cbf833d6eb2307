//! Routes the bytes of each line to a stream and channel, and drops those of other equipment.

mod devices;
mod labels;
mod rule;
mod stream;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

pub use self::devices::{DeviceKey, DeviceMap, UNLABELLED, is_display_traffic};
pub use self::labels::LabelMap;
pub use self::rule::LabelRule;
use self::stream::{LineData, LogStream};
use super::context::{Context, Lexer, Timeline, mix};
use super::frame_tracker::{FrameTracker, Traffic};
use super::sink::{DataEnd, LogSink};
use crate::event::{Close, EventSink, MAX_STREAMS, Origin, Position};
use crate::protocol::wire::{HEADER_SIZE, RESERVED, SOH};

/// The most contexts that have a route. At this size, the table is cleared and learnt again.
const MAX_ROUTES: usize = 3 * MAX_STREAMS;

/// The number of a stream, in the order of opening, and the index of a channel in it.
type StreamChannel = (usize, usize);

/// Where the bytes of one context go.
enum Route {
    To(StreamChannel),
    /// They are dropped until a frame appears. What may be the first bytes of one is held.
    Dropped(Option<Box<(Position, Vec<u8>)>>),
}

/// The streams, numbered in the order in which they were opened. The oldest is evicted first.
#[derive(Default)]
struct OpenStreams {
    open: VecDeque<LogStream>,
    evicted: usize,
}

impl OpenStreams {
    /// How many have been opened, which is the number of the next.
    fn count(&self) -> usize {
        self.evicted + self.open.len()
    }

    #[inline]
    fn get(&mut self, number: usize) -> Option<&mut LogStream> {
        self.open.get_mut(number.checked_sub(self.evicted)?)
    }

    /// Removes the oldest, if there is no room for another.
    fn make_room(&mut self) -> Option<LogStream> {
        if self.open.len() < MAX_STREAMS {
            return None;
        }
        self.evicted += 1;
        self.open.pop_front()
    }
}

pub struct Router {
    devices: DeviceMap,
    timeline: Timeline,
    lexer: Lexer,
    /// By the key of the context.
    routes: FxHashMap<u64, Route>,
    streams: OpenStreams,
    numbers: FxHashMap<DeviceKey, usize>,
    last_stream: Option<usize>,
    pub at: Position,
    /// The first label that had to be read as Windows-1252.
    pub non_utf8_label: Option<String>,
}

/// A router, with the sink that its events go to.
pub struct RouterSink<'a, 'f>(pub &'a mut Router, pub &'a mut EventSink<'f>);

impl Router {
    pub fn new(devices: DeviceMap, timeline: Timeline, file: u16) -> Self {
        Self {
            devices,
            timeline,
            lexer: Lexer::default(),
            routes: FxHashMap::default(),
            streams: OpenStreams::default(),
            numbers: FxHashMap::default(),
            last_stream: None,
            at: Position { time: None, origin: Origin::Line(1), file },
            non_utf8_label: None,
        }
    }

    #[inline]
    fn route(&self, key: u64) -> Option<StreamChannel> {
        match *self.routes.get(&key)? {
            Route::To(target) if target.0 >= self.streams.evicted => Some(target),
            _ => None,
        }
    }

    /// Finds or opens the stream for a context that has no route, if it has display traffic.
    fn add_route(
        &mut self,
        key: u64,
        context: &Context,
        bytes: &[u8],
        sink: &mut EventSink,
    ) -> Option<StreamChannel> {
        if self.routes.len() >= MAX_ROUTES {
            self.routes.clear();
        }
        let (was_dropped, held) = match self.routes.get_mut(&key) {
            Some(Route::Dropped(held)) => (true, held.take()),
            _ => (false, None),
        };
        let joined = held.as_ref().map(|held| [&held.1, bytes].concat());
        let bytes = joined.as_deref().unwrap_or(bytes);
        let frame = is_display_traffic(bytes).then_some(bytes);
        let route =
            (frame.is_some() || !was_dropped).then(|| self.resolve(key, context, frame, sink));
        let Some((number, channel)) = route.flatten() else {
            let may_start =
                matches!(bytes, [SOH] | [SOH, RESERVED, ..]) && bytes.len() <= HEADER_SIZE;
            let at = held.map_or(self.at, |held| held.0);
            let held = may_start.then(|| Box::new((at, bytes.to_vec())));
            self.routes.insert(key, Route::Dropped(held));
            return None;
        };
        self.routes.insert(key, Route::To((number, channel)));
        if let Some(&(at, ref bytes)) = held.as_deref() {
            let data = LineData { channel, key, at, bytes, end: DataEnd::Open };
            self.streams.get(number)?.push(data, &self.devices.total, sink);
        }
        Some((number, channel))
    }

    fn resolve(
        &mut self,
        key: u64,
        context: &Context,
        frame: Option<&[u8]>,
        sink: &mut EventSink,
    ) -> Option<StreamChannel> {
        let (sender, devices) = (self.devices.rule.sender(context, &mut self.lexer), &self.devices);
        let (device, channel) = (devices.device(&sender), devices.channel(key, &sender));
        let is_accepted = frame.is_some() || devices.has_no_frames;
        let is_unknown = device == DeviceKey::Unlabelled
            && !devices.ignores_context
            && !sender.names.iter().all(|name| devices.names.contains(name));
        if is_unknown && !is_accepted {
            return None;
        }
        if let Some(&number) = self.numbers.get(&device) {
            // A line of a kind that the sample lacked goes with the other frames of its side.
            let is_new = !devices.keys.contains(&key);
            let side = frame.filter(|_| is_new).and_then(|frame| Traffic::of(frame).is_requests());
            return Some((number, self.streams.get(number)?.channel_for(channel, side)));
        }
        let mut seen = devices.traffic.get(&device).copied();
        let first = frame.map(Traffic::of).unwrap_or_default();
        // With only one device, a line without a label belongs to it. So does the first reply if
        // the sample had none, because its label may really be the name of a direction.
        let is_first_reply =
            devices.total.replies.started == 0 && first.replies.started > 0 && seen.is_none();
        if (device == DeviceKey::Unlabelled || is_first_reply)
            && self.streams.count() == 1
            && devices.traffic.len() <= 2
        {
            return self.last_stream.map(|number| (number, channel));
        }
        if seen.is_none() && is_accepted {
            seen.insert(Default::default())[channel] = Traffic { bytes: 0, valid_bccs: 0, ..first };
        }
        let seen = seen?;
        if let (true, DeviceKey::Labelled(label)) = (sender.is_non_utf8, &device) {
            self.non_utf8_label.get_or_insert_with(|| label.clone());
        }
        if let Some(oldest) = self.streams.make_room() {
            self.numbers.remove(&oldest.device);
            sink.end(oldest.id, self.at, Close::Evicted);
        }
        let number = self.streams.count();
        self.numbers.insert(device.clone(), number);
        self.streams.open.push_back(LogStream::open(device, sender.is_udp, seen, sink));
        Some((number, channel))
    }
}

impl LogSink for RouterSink<'_, '_> {
    fn tracker(&mut self, context: &Context) -> FrameTracker {
        let Self(router, sink) = self;
        let key = router.devices.rule.key(context, &mut router.lexer);
        let route = router.route(key).or_else(|| {
            let is_new = !router.routes.contains_key(&key);
            is_new.then(|| router.add_route(key, context, &[], sink))?
        });
        let tracker =
            |(number, channel): StreamChannel| Some(router.streams.get(number)?.trackers[channel]);
        route.and_then(tracker).unwrap_or_default()
    }

    #[inline]
    fn push(&mut self, line: u64, context: &Context, bytes: &[u8], end: DataEnd) -> bool {
        let Self(router, sink) = self;
        router.at.origin = Origin::Line(line);
        router.at.time = router.timeline.time(&context.stamp);
        let key = router.devices.rule.key(context, &mut router.lexer);
        let route = router.route(key).or_else(|| router.add_route(key, context, bytes, sink));
        let Some((number, channel)) = route else { return false };
        router.last_stream = Some(number);
        let data = LineData { channel, key: mix(key, context.variant), at: router.at, bytes, end };
        let may_repeat = || router.devices.repeats_requests && !context.is_retry();
        let stream = router.streams.get(number).filter(|it| !it.is_repeat(data, &may_repeat));
        stream.map(|stream| stream.push(data, &router.devices.total, sink)).is_some()
    }
}
