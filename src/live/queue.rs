//! From the threads that read and forward to the one that feeds the analysis.
//!
//! They never wait for it: what does not fit is counted, and becomes a gap.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use rustc_hash::FxHashMap;

use super::TICK_PERIOD;
use crate::event::{
    Channel, Close, Ending, EventSink, Fact, Loss, Note, Origin, Position, Stream, StreamId,
};
use crate::input::Error;
use crate::source::{Source, SourceInfo, StopFlag};
use crate::time::Time;

/// How far the analysis may fall behind, in bytes of memory.
const MAX_BACKLOG: usize = 4 << 20;
const OVERFLOW: Loss = Loss::Limit(crate::event::Limit::DecodeQueue);
/// A backlog is handed over in parts, since several batches may be waiting in turn.
const ITEMS_IN_BATCH: u32 = 32;

#[derive(Clone, Default)]
pub struct Queue {
    state: Arc<Mutex<State>>,
    stop: StopFlag,
}

/// One stream's way into the queue. Dropping it ends the stream, if it was [closed](Self::close).
pub struct StreamTap {
    queue: Queue,
    key: u64,
}

enum Item {
    Open(u64, Arc<Stream>, &'static [Fact]),
    Data(u64, Channel, Position, Box<[u8]>),
    Gap(u64, Channel, Position, Option<u32>, Loss),
    End(u64, Position, Close),
    Note(Note),
}

#[derive(Default)]
struct State {
    items: Vec<Item>,
    weight: usize,
    streams: BTreeMap<u64, Watched>,
    next_key: u64,
    /// All bytes so far, lost ones too.
    bytes: u64,
    /// Streams that began and ended while the queue was full.
    unseen: u64,
    failure: Option<Error>,
}

struct Watched {
    /// Its `Open`, until there is room for it.
    opening: Option<Item>,
    /// For each lane that has overflowed, since when and by how many bytes.
    lost: Vec<(Channel, Position, u64)>,
    close: Option<Close>,
}

impl Queue {
    /// Starts a source that delivers what is put into this queue.
    pub fn source(&self, name: String) -> Source {
        let queue = self.clone();
        let about = SourceInfo { names: vec![name], size: None, live: true };
        Source::spawn(about, move |sink| queue.pump(sink)).stopped_by(self.stop.clone())
    }

    pub fn is_wanted(&self) -> bool {
        !self.stop.is_set()
    }

    /// Ends the source with `outcome`, after all that is in the queue.
    pub fn finish(&self, outcome: Result<(), Error>) {
        self.lock().failure = outcome.err();
        self.stop.set();
    }

    pub fn watch(&self, stream: Stream, facts: &'static [Fact]) -> StreamTap {
        let mut state = self.lock();
        state.next_key += 1;
        let key = state.next_key;
        let mut opening = Some(Item::Open(key, stream.into(), facts));
        if let Some(open) = opening.take_if(|_| !state.is_full()) {
            state.push(open);
        }
        state.streams.insert(key, Watched { opening, lost: Vec::new(), close: None });
        StreamTap { queue: self.clone(), key }
    }

    pub fn note(&self, note: Note) {
        let mut state = self.lock();
        if !state.is_full() {
            state.push(Item::Note(note));
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }

    /// It looks in by the clock and is never woken, which keeps system calls out of forwarding.
    fn pump(&self, sink: &mut EventSink) -> Result<(), Error> {
        let mut ids = FxHashMap::default();
        loop {
            let is_last = !self.is_wanted();
            let (items, now) = {
                let mut state = self.lock();
                sink.totals.bytes = state.bytes;
                (state.drain(), state.now())
            };
            for (item, count) in items.into_iter().zip(1..) {
                item.sink(&mut ids, sink);
                if count % ITEMS_IN_BATCH == 0 {
                    sink.flush()?;
                }
            }
            sink.tick(now, true);
            sink.flush()?;
            if is_last {
                return self.lock().failure.take().map_or(Ok(()), Err);
            }
            thread::sleep(TICK_PERIOD);
        }
    }
}

impl StreamTap {
    pub fn data(&self, channel: Channel, bytes: &[u8]) {
        let mut state = self.queue.lock();
        let (at, size) = (state.now(), bytes.len() as u64);
        state.bytes += size;
        if state.is_full() {
            state.lose(self.key, channel, at, size);
        } else {
            state.push(Item::Data(self.key, channel, at, bytes.into()));
        }
    }

    /// Says that `channel` cannot be heard just now.
    pub fn gap(&self, channel: Channel) {
        let mut state = self.queue.lock();
        let at = state.now();
        if state.is_full() {
            state.lose(self.key, channel, at, 0);
        } else {
            state.push(Item::Gap(self.key, channel, at, None, Loss::Capture));
        }
    }

    /// Says how the stream is ending. The first word stands, unless it was a close in good order
    /// and a reset follows that says more.
    pub fn close(&self, close: Close) {
        if let Some(watched) = self.queue.lock().streams.get_mut(&self.key) {
            watched.close = match (watched.close, close) {
                (Some(Close::Closed(Channel::Controller)), Close::Reset(Channel::Controller)) => {
                    Some(Close::Abandoned)
                }
                (Some(Close::Closed(first)), Close::Reset(by)) if by != first => Some(close),
                (first, _) => first.or(Some(close)),
            };
        }
    }
}

impl Drop for StreamTap {
    fn drop(&mut self) {
        let mut state = self.queue.lock();
        let Some(mut watched) = state.streams.remove(&self.key) else { return };
        if watched.opening.is_some() {
            state.unseen += 1;
            return;
        }
        let end = watched.close.map(|close| Item::End(self.key, state.now(), close));
        state.items.extend(watched.overdue(self.key).chain(end));
    }
}

impl State {
    /// Taken under the lock, so that times rise in the order of the queue.
    fn now(&self) -> Position {
        Position { time: Some(Time::now()), origin: Origin::Offset(self.bytes), file: 0 }
    }

    fn is_full(&self) -> bool {
        self.weight >= MAX_BACKLOG
    }

    fn push(&mut self, item: Item) {
        self.weight += size_of::<Item>()
            + match &item {
                Item::Data(.., bytes) => bytes.len(),
                Item::Open(_, stream, _) => size_of::<Stream>() + stream.name.len(),
                Item::Note(Note::Info(text) | Note::Warning(text)) => text.len(),
                _ => 0,
            };
        self.items.push(item);
    }

    fn lose(&mut self, key: u64, channel: Channel, at: Position, size: u64) {
        let Some(Watched { lost, .. }) = self.streams.get_mut(&key) else { return };
        match lost.iter_mut().find(|loss| loss.0 == channel) {
            Some((.., total)) => *total += size,
            None => lost.push((channel, at, size)),
        }
    }

    fn drain(&mut self) -> Vec<Item> {
        let mut items = std::mem::take(&mut self.items);
        items.extend(self.streams.iter_mut().flat_map(|(&key, watched)| watched.overdue(key)));
        if let unseen @ 1.. = std::mem::take(&mut self.unseen) {
            items.push(Item::Note(Note::Warning(format!(
                "the output fell behind; connections that were forwarded but not decoded: {unseen}"
            ))));
        }
        self.weight = 0;
        items
    }
}

impl Watched {
    /// What it could not say while the queue was full.
    fn overdue(&mut self, key: u64) -> impl Iterator<Item = Item> {
        let gaps = self.lost.drain(..).map(move |(channel, at, size)| {
            Item::Gap(key, channel, at, u32::try_from(size).ok().filter(|&size| size > 0), OVERFLOW)
        });
        self.opening.take().into_iter().chain(gaps)
    }
}

impl Item {
    fn sink(self, ids: &mut FxHashMap<u64, StreamId>, sink: &mut EventSink) {
        match self {
            Self::Open(key, stream, facts) => {
                let id = sink.open(stream);
                facts.iter().for_each(|&fact| sink.learn(id, fact));
                ids.insert(key, id);
            }
            Self::Data(key, channel, at, bytes) => {
                sink.data(ids[&key], channel, at, &bytes, Ending::Open);
            }
            Self::Gap(key, channel, at, size, loss) => sink.gap(ids[&key], channel, at, size, loss),
            Self::End(key, at, close) => {
                sink.end(ids[&key], at, close);
                ids.remove(&key);
            }
            Self::Note(note) => sink.note(note),
        }
    }
}

/// Locks `mutex`. One thread's panic is no reason for the others to stop forwarding.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_does_not_fit_is_counted_in_one_gap() {
        let queue = Queue::default();
        let first = queue.watch(Stream::serial("first"), &[]);
        first.data(Channel::Controller, &vec![0; MAX_BACKLOG]);
        (0..1000).for_each(|_| first.data(Channel::Display, b"12345"));
        let late = queue.watch(Stream::serial("late"), &[]);
        late.data(Channel::Controller, b"12");
        drop(queue.watch(Stream::serial("brief"), &[]));

        let items = queue.lock().drain();
        assert!(matches!(
            &items[..],
            [
                Item::Open(1, ..),
                Item::Data(1, Channel::Controller, ..),
                Item::Gap(1, Channel::Display, _, Some(5000), OVERFLOW),
                Item::Open(2, ..),
                Item::Gap(2, Channel::Controller, _, Some(2), OVERFLOW),
                Item::Note(Note::Warning(text)),
            ] if text.ends_with("not decoded: 1")
        ));
        late.data(Channel::Controller, b"3");
        assert!(matches!(queue.lock().drain()[..], [Item::Data(2, ..)]));
    }
}
