//! Sends each piece of a log to its stream, and leaves out those of other devices.

use rustc_hash::FxHashMap;

use super::context::{Context, Speaker};
use super::conversation::Conversation;
use super::layout::{End, Piece, Sink};
use super::progress::{Progress, Tally};
use super::survey::{Cast, Device, LANES, is_display_traffic};
use super::timeline::Timeline;
use crate::event::{Close, EventSink, MAX_STREAMS, Origin, Position};
use crate::protocol::wire::{HEADER_SIZE, RESERVED, SOH};

/// The most contexts whose meaning is remembered. Past it, each is worked out anew.
const MAX_CONTEXTS: usize = 3 * MAX_STREAMS;

/// Where the bytes of one context go.
enum Route {
    /// To a lane of the conversation that was opened as number `serial`.
    To { serial: usize, channel: usize },
    /// Nowhere, unless a frame turns up. It holds what may be the first bytes of one.
    Nowhere(Option<Box<(Position, Vec<u8>)>>),
}

pub struct Router {
    cast: Cast,
    timeline: Timeline,
    routes: FxHashMap<u64, Route>,
    /// A ring, by serial number.
    conversations: Vec<Conversation>,
    serials: FxHashMap<Device, usize>,
    opened: usize,
    /// The conversation and stamp of the last piece.
    last: Option<usize>,
    pub at: Position,
    /// A label that was not UTF-8, as it was read.
    pub legacy_label: Option<String>,
}

/// A router at work.
pub struct Routing<'a, 'f>(pub &'a mut Router, pub &'a mut EventSink<'f>);

impl Router {
    pub fn new(cast: Cast, timeline: Timeline, file: u16) -> Self {
        Self {
            cast,
            timeline,
            routes: FxHashMap::default(),
            conversations: Vec::new(),
            serials: FxHashMap::default(),
            opened: 0,
            last: None,
            at: Position { time: None, origin: Origin::Line(1), file },
            legacy_label: None,
        }
    }

    #[inline]
    fn route(&self, context: &Context) -> Option<(usize, usize)> {
        match *self.routes.get(&context.key)? {
            Route::To { serial, channel } if serial + MAX_STREAMS >= self.opened => {
                Some((serial, channel))
            }
            _ => None,
        }
    }

    /// Finds or opens the conversation of a context that has no route, if it has display traffic.
    fn admit(&mut self, piece: Piece, sink: &mut EventSink) -> Option<(usize, usize)> {
        if self.routes.len() >= MAX_CONTEXTS {
            self.routes.clear();
        }
        let key = piece.context.key;
        let (is_refused, held) = match self.routes.get_mut(&key) {
            Some(Route::Nowhere(held)) => (true, held.take()),
            _ => (false, None),
        };
        let joined = held.as_ref().map(|held| [&held.1, piece.bytes].concat());
        let bytes = joined.as_deref().unwrap_or(piece.bytes);
        let has_frame = is_display_traffic(bytes);
        let route = (has_frame || !is_refused)
            .then(|| self.resolve(piece.context, has_frame.then_some(bytes), sink))
            .flatten();
        let Some((serial, channel)) = route else {
            let may_start =
                matches!(bytes, [SOH] | [SOH, RESERVED, ..]) && bytes.len() <= HEADER_SIZE;
            let at = held.as_ref().map_or(self.at, |held| held.0);
            self.routes
                .insert(key, Route::Nowhere(may_start.then(|| Box::new((at, bytes.to_vec())))));
            return None;
        };
        self.routes.insert(key, Route::To { serial, channel });
        if let Some((at, bytes)) = held.as_deref() {
            let piece = Piece { bytes, end: End::Open, ..piece };
            self.conversations[serial % MAX_STREAMS].take(
                channel,
                piece,
                *at,
                &self.cast.total,
                sink,
            );
        }
        route
    }

    fn resolve(
        &mut self,
        context: &Context,
        frame: Option<&[u8]>,
        sink: &mut EventSink,
    ) -> Option<(usize, usize)> {
        let speaker = Speaker::of(context);
        let (device, channel) =
            (self.cast.device(&speaker), self.cast.channel(context.key, &speaker));
        let is_stranger = device == Device::Unlabelled
            && !self.cast.is_anonymous
            && !speaker.names.iter().all(|name| self.cast.names.contains(name));
        if is_stranger && frame.is_none() && !self.cast.is_foreign {
            return None;
        }
        if let Some(&serial) = self.serials.get(&device) {
            return Some((serial, channel));
        }
        let mut seen = self.cast.devices.get(&device).copied();
        let first = frame.map(Tally::of).unwrap_or_default();
        // A line without its label is about the only device. And where the sample had no reply,
        // what was taken for a label may have been the name of a direction.
        let is_first_reply =
            self.cast.total.replies.begun == 0 && first.replies.begun > 0 && seen.is_none();
        if (device == Device::Unlabelled || is_first_reply)
            && self.opened == 1
            && self.cast.devices.len() <= 2
        {
            return self.last.map(|serial| (serial, channel));
        }
        if seen.is_none() && (frame.is_some() || self.cast.is_foreign) {
            seen.insert([Tally::default(); LANES])[channel] =
                Tally { requests: first.requests, replies: first.replies, ..Tally::default() };
        }
        if let (true, Device::Labelled(label)) = (speaker.is_legacy && seen.is_some(), &device) {
            self.legacy_label.get_or_insert_with(|| label.clone());
        }
        Some((self.open(device, speaker.is_udp, seen?, sink), channel))
    }

    fn open(
        &mut self,
        device: Device,
        is_udp: bool,
        seen: [Tally; LANES],
        sink: &mut EventSink,
    ) -> usize {
        let serial = self.opened;
        self.opened += 1;
        if let Some(oldest) = self.conversations.get(serial % MAX_STREAMS) {
            self.serials.remove(&oldest.device);
            sink.end(oldest.id, self.at, Close::Evicted);
        }
        self.serials.insert(device.clone(), serial);
        let conversation = Conversation::open(device, is_udp, seen, sink);
        match self.conversations.get_mut(serial % MAX_STREAMS) {
            Some(place) => *place = conversation,
            None => self.conversations.push(conversation),
        }
        serial
    }
}

impl Sink for Routing<'_, '_> {
    fn progress(&mut self, context: &Context) -> Progress {
        let Self(router, sink) = self;
        let route = router.route(context).or_else(|| {
            let is_new = !router.routes.contains_key(&context.key);
            let piece = Piece { line: context.line, context, bytes: &[], end: End::Open };
            is_new.then(|| router.admit(piece, sink)).flatten()
        });
        let progress = |(serial, channel): (usize, usize)| {
            router.conversations[serial % MAX_STREAMS].progress[channel]
        };
        route.map(progress).unwrap_or_default()
    }

    #[inline]
    fn take(&mut self, piece: Piece) -> bool {
        let Self(router, sink) = self;
        router.at.origin = Origin::Line(piece.line);
        router.at.time = router.timeline.time(&piece.context.moment);
        let Some((serial, channel)) =
            router.route(piece.context).or_else(|| router.admit(piece, sink))
        else {
            return false;
        };
        router.last = Some(serial);
        let conversation = &mut router.conversations[serial % MAX_STREAMS];
        if conversation.is_quoted(channel, piece, router.at.time) {
            return false;
        }
        conversation.take(channel, piece, router.at, &router.cast.total, sink);
        true
    }
}
