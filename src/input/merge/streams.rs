//! The streams of merged files: those of equal name are one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::part::Part;
use crate::event::{
    Channel, Close, Event, EventSink, Fact, MAX_STREAMS, Origin, Position, Stream, StreamId,
    Transport,
};
use crate::input::capture::first_header;
use crate::protocol::Direction;
use crate::protocol::wire::HEADER_SIZE;

struct Shared {
    id: StreamId,
    /// The part and lane behind each [`Channel::Unknown`] of the merged stream.
    unknown_channels: Vec<(usize, u8)>,
    /// What each part has been heard to carry, until both sides are accounted for.
    voices: Option<FxHashMap<usize, Voice>>,
    /// The number of its latest event.
    used: u64,
}

/// What a file holds of a stream, going by its first frame.
enum Voice {
    Unknown { tail: Vec<u8> },
    Requests,
    Replies,
}

impl Shared {
    fn channel(&mut self, part: usize, channel: Channel) -> Channel {
        let Channel::Unknown(number) = channel else { return channel };
        let known = self.unknown_channels.iter().position(|&known| known == (part, number));
        let place = known.unwrap_or_else(|| {
            self.unknown_channels.push((part, number));
            self.unknown_channels.len() - 1
        });
        Channel::Unknown(u8::try_from(place).unwrap_or(u8::MAX))
    }

    /// Says, once, that one file has been found to have the requests and another the replies.
    fn completes_both_sides(&mut self, part: usize, bytes: &[u8]) -> bool {
        let Some(voices) = &mut self.voices else { return false };
        let voice = voices.entry(part).or_insert(Voice::Unknown { tail: Vec::new() });
        let Voice::Unknown { tail } = voice else { return false };
        tail.extend_from_slice(bytes);
        match first_header(tail) {
            Some(Direction::Request) => *voice = Voice::Requests,
            Some(Direction::Reply) => *voice = Voice::Replies,
            None => drop(tail.drain(..tail.len().saturating_sub(HEADER_SIZE))),
        }
        let both = voices.values().any(|voice| matches!(voice, Voice::Requests))
            && voices.values().any(|voice| matches!(voice, Voice::Replies));
        self.voices.take_if(|_| both).is_some()
    }
}

#[derive(Default)]
pub struct Streams {
    /// By the part, and its own number for the stream.
    of_parts: FxHashMap<(usize, StreamId), Arc<Stream>>,
    shared: FxHashMap<Arc<Stream>, Shared>,
    events: u64,
    latest: Option<Position>,
    /// Whether the latest frame was a request.
    awaits_reply: bool,
}

impl Streams {
    /// Settles a tie, as between logs stamped to the second: requests and replies take turns.
    pub fn turn(&self, part: &Part) -> u8 {
        match part.head() {
            (Event::Data { bytes, .. }, batch) => match first_header(batch.bytes(bytes)) {
                None => 0,
                Some(it) => 1 + u8::from((it == Direction::Request) == self.awaits_reply),
            },
            _ => 0,
        }
    }

    /// Feeds the next event of `part`, whose number is `index`.
    pub fn pass_on(&mut self, index: usize, part: &mut Part, sink: &mut EventSink) {
        let (event, batch) = part.head();
        self.latest = event.position().map(|at| part.shifted(at)).or(self.latest);
        match *event {
            Event::Open { id, ref stream } => {
                self.of_parts.insert((index, id), Arc::clone(stream));
                self.shared(index, id, sink);
            }
            Event::Learn { id, fact } => {
                // The side that one file lacks of a serial line may be in another.
                let is_serial = |stream: &Arc<Stream>| stream.transport == Transport::Serial;
                let doubtful =
                    fact == Fact::OneSide && self.of_parts.get(&(index, id)).is_some_and(is_serial);
                if let Some(shared) = self.shared(index, id, sink).filter(|_| !doubtful) {
                    sink.learn(shared.id, fact);
                }
            }
            Event::Data { id, channel, at, ref bytes, ending } => {
                let bytes = batch.bytes(bytes);
                self.awaits_reply =
                    first_header(bytes).map_or(self.awaits_reply, |it| it == Direction::Request);
                if let Some(shared) = self.shared(index, id, sink) {
                    if shared.completes_both_sides(index, bytes) {
                        sink.learn(shared.id, Fact::BothSides);
                    }
                    sink.data(
                        shared.id,
                        shared.channel(index, channel),
                        part.shifted(at),
                        bytes,
                        ending,
                    );
                }
            }
            Event::Gap { id, channel, at, size, loss } => {
                if let Some(shared) = self.shared(index, id, sink) {
                    sink.gap(
                        shared.id,
                        shared.channel(index, channel),
                        part.shifted(at),
                        size,
                        loss,
                    );
                }
            }
            Event::End { id, at, close } => {
                let stream = self.of_parts.remove(&(index, id));
                if let Some(shared) = stream.and_then(|stream| self.shared.remove(&stream)) {
                    sink.end(shared.id, part.shifted(at), close);
                }
            }
            Event::Tick { at, live } => sink.tick(part.shifted(at), live),
        }
        part.advance();
    }

    /// The merged stream for a part's own, opened if it is not open.
    fn shared(&mut self, part: usize, id: StreamId, sink: &mut EventSink) -> Option<&mut Shared> {
        let stream = Arc::clone(self.of_parts.get(&(part, id))?);
        if self.shared.len() == MAX_STREAMS && !self.shared.contains_key(&stream) {
            self.evict(sink);
        }
        let shared = self.shared.entry(stream).or_insert_with_key(|stream| Shared {
            id: sink.open(Arc::clone(stream)),
            unknown_channels: Vec::new(),
            voices: Some(FxHashMap::default()),
            used: 0,
        });
        self.events += 1;
        shared.used = self.events;
        Some(shared)
    }

    /// Ends the stalest eighth, so that the search for them is rare.
    fn evict(&mut self, sink: &mut EventSink) {
        let at = self.latest.unwrap_or(Position { time: None, origin: Origin::Offset(0), file: 0 });
        let mut by_use: Vec<_> = self.shared.iter().map(|(k, it)| (it.used, k.clone())).collect();
        by_use.sort_unstable_by_key(|&(used, _)| used);
        for (_, stream) in &by_use[..MAX_STREAMS / 8] {
            if let Some(shared) = self.shared.remove(stream) {
                sink.end(shared.id, at, Close::Evicted);
            }
        }
    }
}
