//! The streams of merged sources. Streams with the same name and transport become one,
//! unless they are the displays of a log each.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use crate::event::{
    Channel, Close, Event, EventSink, Fact, MAX_STREAMS, Origin, Position, Stream, StreamId,
    Transport,
};
use crate::input::capture::first_header;
use crate::input::log::UNLABELLED;
use crate::input::lru_map::LruMap;
use crate::protocol::Direction;
use crate::protocol::wire::HEADER_SIZE;

struct MergedStream {
    id: StreamId,
    /// The source and its channel behind each [`Channel::Unknown`] of the merged stream.
    unknown_channels: Vec<(usize, u8)>,
    /// The direction of each source's first frame, or its last bytes while there has been none.
    /// It is `None` once both directions have been seen.
    first_frames: Option<FxHashMap<usize, Result<Direction, Vec<u8>>>>,
}

impl MergedStream {
    fn channel(&mut self, source: usize, channel: Channel) -> Channel {
        let Channel::Unknown(number) = channel else { return channel };
        let known = self.unknown_channels.iter().position(|&known| known == (source, number));
        let index = known.unwrap_or_else(|| {
            self.unknown_channels.push((source, number));
            self.unknown_channels.len() - 1
        });
        Channel::Unknown(u8::try_from(index).unwrap_or(u8::MAX))
    }

    /// Returns `true` once: when one file is found to have the requests and another the replies.
    fn completes_both_sides(&mut self, source: usize, bytes: &[u8]) -> bool {
        let Some(first_frames) = &mut self.first_frames else { return false };
        let first = first_frames.entry(source).or_insert(Err(Vec::new()));
        let Err(tail) = first else { return false };
        tail.extend_from_slice(bytes);
        match first_header(tail) {
            Some(direction) => *first = Ok(direction),
            None => drop(tail.drain(..tail.len().saturating_sub(HEADER_SIZE))),
        }
        let has = |direction| first_frames.values().any(|first| *first == Ok(direction));
        let both = has(Direction::Request) && has(Direction::Reply);
        self.first_frames.take_if(|_| both).is_some()
    }
}

#[derive(Default)]
pub struct MergedStreams {
    /// Keyed by the index of the source, and its own ID for the stream.
    by_source: FxHashMap<(usize, StreamId), Arc<Stream>>,
    merged: LruMap<Arc<Stream>, MergedStream>,
    latest: Option<Position>,
    /// Whether the latest frame was a request.
    awaits_reply: bool,
}

impl MergedStreams {
    /// Breaks a tie, as between logs timed to the second, so that requests and replies alternate.
    pub fn rank(&self, cursor: &Cursor) -> u8 {
        let Event::Data { bytes, .. } = cursor.head() else { return 0 };
        let direction = first_header(cursor.batch.bytes(bytes));
        direction.map_or(0, |it| 1 + u8::from((it == Direction::Request) == self.awaits_reply))
    }

    /// Passes the next event of `cursor`, whose index is `source`, to `sink`. If it opens a
    /// stream, that may be `renamed`.
    pub fn forward(
        &mut self,
        source: usize,
        cursor: &mut Cursor,
        renamed: Option<String>,
        sink: &mut EventSink,
    ) {
        self.latest = cursor.head().position().map(|at| cursor.shifted(at)).or(self.latest);
        let at = self.position();
        match *cursor.head() {
            Event::Open { id, ref stream } => {
                let stream =
                    renamed.map_or_else(|| Arc::clone(stream), |it| Stream::serial(it).into());
                self.by_source.insert((source, id), stream);
                self.get(source, id, sink);
            }
            Event::Learn { id, fact } => {
                // The side that one file lacks of a serial line may be in another.
                let is_serial = |stream: &Arc<Stream>| stream.transport == Transport::Serial;
                let doubtful = fact == Fact::OneSide
                    && self.by_source.get(&(source, id)).is_some_and(is_serial);
                if let Some(stream) = self.get(source, id, sink).filter(|_| !doubtful) {
                    sink.learn(stream.id, fact);
                }
            }
            Event::Data { id, channel, ref bytes, ending, .. } => {
                let bytes = cursor.batch.bytes(bytes);
                if let Some(direction) = first_header(bytes) {
                    self.awaits_reply = direction == Direction::Request;
                }
                if let Some(stream) = self.get(source, id, sink) {
                    if stream.completes_both_sides(source, bytes) {
                        sink.learn(stream.id, Fact::BothSides);
                    }
                    sink.data(stream.id, stream.channel(source, channel), at, bytes, ending);
                }
            }
            Event::Gap { id, channel, size, loss, .. } => {
                if let Some(stream) = self.get(source, id, sink) {
                    sink.gap(stream.id, stream.channel(source, channel), at, size, loss);
                }
            }
            Event::End { id, close, .. } => {
                let key = self.by_source.remove(&(source, id));
                if let Some(stream) = key.and_then(|key| self.merged.pop(&key)) {
                    sink.end(stream.id, at, close);
                }
            }
            Event::Tick { live, .. } => sink.tick(at, live),
        }
        cursor.advance();
    }

    fn position(&self) -> Position {
        self.latest.unwrap_or(Position { time: None, origin: Origin::Offset(0), file: 0 })
    }

    /// Finds or opens the merged stream. At the limit, it ends the least recently used eighth.
    fn get(
        &mut self,
        source: usize,
        id: StreamId,
        sink: &mut EventSink,
    ) -> Option<&mut MergedStream> {
        let (key, at) = (self.by_source.get(&(source, id))?, self.position());
        if self.merged.len() == MAX_STREAMS && !self.merged.contains(key) {
            let oldest = (0..MAX_STREAMS / 8).map_while(|_| self.merged.pop_lru());
            oldest.for_each(|(_, stream)| sink.end(stream.id, at, Close::Evicted));
        }
        Some(self.merged.get_or_insert_mut_ref(key, || MergedStream {
            id: sink.open(Arc::clone(key)),
            unknown_channels: Vec::new(),
            first_frames: Some(FxHashMap::default()),
        }))
    }
}

/// The name for the stream that the source at `index` is about to open, if other files have a
/// stream of its name that is another display. Files that hold one direction each, and the parts
/// of a rotated log, are one display.
pub fn name_after_file(index: usize, cursors: &[Cursor]) -> Option<String> {
    let own = &cursors[index];
    let Event::Open { stream, .. } = own.head() else { return None };
    let peers = || cursors.iter().filter(|it| it.labels.contains(&stream.name));
    let others = || peers().filter(|it| log_name(&it.name) != log_name(&own.name));
    if !own.labels.contains(&stream.name) || !peers().any(|it| it.has_both_sides) {
        return None;
    }
    let base =
        |cursor: &Cursor| log_name(&cursor.name).rsplit(['/', '\\']).next().map(str::to_owned);
    let name = if others().any(|it| base(it) == base(own)) {
        log_name(&own.name).to_owned()
    } else {
        base(own)?
    };
    if *stream.name == *UNLABELLED {
        return others().next().map(|_| name);
    }
    // A label that several files have is one display, unless they were written at the same time.
    let is_alongside =
        |other: &&Cursor| own.span.zip(other.span).is_some_and(|(a, b)| a.0 < b.1 && b.0 < a.1);
    others().find(is_alongside).map(|_| format!("{name} {}", stream.name))
}

/// A path without its extension, and without the number or date that rotation gave it.
fn log_name(path: &str) -> &str {
    let is_extension =
        |part: &str| part.len() <= 6 && part.bytes().all(|it| it.is_ascii_alphabetic());
    let start = path.rfind(['/', '\\']).map_or(0, |slash| slash + 1);
    let mut dots =
        path[start..].match_indices('.').map(|(dot, _)| start + dot).filter(|&dot| dot > start);
    let extension =
        dots.find(|&dot| path[dot + 1..].split(['.', '-', '_']).next().is_some_and(is_extension));
    let stem = &path[..extension.unwrap_or(path.len())];
    let undated = stem.trim_end_matches(|it: char| it.is_ascii_digit() || "-_. T".contains(it));
    let is_date = |&at: &usize| {
        let mut digits = stem[at..].chars().filter(char::is_ascii_digit);
        let is_address = stem.matches('.').count() == 3;
        stem[at..].starts_with("20")
            && !stem[..at].ends_with(|it: char| it.is_ascii_digit())
            && digits.nth(7).is_some()
            && !is_address
    };
    match (undated.len()..stem.len()).find(is_date) {
        Some(at) if at > start => stem[..at].trim_end_matches(['-', '_', '.', ' ']),
        Some(_) => &stem[..start],
        None => stem,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rotation_does_not_change_the_name_of_a_log() {
        for (path, name) in [
            ("logs/site.log.1.gz", "logs/site"),
            ("site.log-20260317", "site"),
            ("wall-2_2026-03-17.txt", "wall-2"),
            ("Room 1.01.log", "Room 1.01"),
            ("192.0.2.21.log", "192.0.2.21"),
        ] {
            assert_eq!(log_name(path), name);
        }
    }
}
