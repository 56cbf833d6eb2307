//! The queue from the threads that read and forward to the source's thread.
//!
//! Writers never block on it: bytes that do not fit are counted, and become a gap.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use rustc_hash::FxHashMap;

use super::{TICK_PERIOD, now};
use crate::event::{
    Channel, Close, Ending, EventSink, Fact, Limit, Loss, Note, Origin, Position, Stream, StreamId,
};
use crate::input::Error;
use crate::source::{Source, SourceInfo, StopFlag};

/// How far the analysis may fall behind, in bytes of memory.
const MAX_BACKLOG: usize = 4 << 20;
const OVERFLOW: Loss = Loss::Limit(Limit::DecodeQueue);
/// A backlog is delivered in small batches, because several batches can be in transit at once.
const BATCH_SIZE: u32 = 32;

#[derive(Clone, Default)]
pub struct EventQueue {
    backlog: Arc<Mutex<Backlog>>,
    stop: StopFlag,
}

/// Queues one stream's events. Dropping it after [`close`](Self::close) ends the stream.
pub struct StreamTap {
    queue: EventQueue,
    key: u64,
}

enum Queued {
    Open(u64, Arc<Stream>, &'static [Fact]),
    Data(u64, Channel, Position, Box<[u8]>),
    Gap(u64, Channel, Position, Option<u32>, Loss),
    End(u64, Position, Close),
    Note(Note),
}

#[derive(Default)]
struct Backlog {
    events: Vec<Queued>,
    memory: usize,
    /// In the order of their keys.
    streams: Vec<OpenStream>,
    next_key: u64,
    /// All bytes so far, including lost ones.
    bytes: u64,
    /// Streams that began and ended while the queue was full.
    skipped_streams: u64,
    failure: Option<Error>,
}

struct OpenStream {
    key: u64,
    /// The stream's `Open` event, until the queue has room for it.
    deferred_open: Option<Queued>,
    /// For each channel that has overflowed, where the loss began and how many bytes it is.
    lost: Vec<(Channel, Position, u64)>,
    close: Option<Close>,
}

impl EventQueue {
    /// Starts a source that delivers what is put into this queue.
    pub fn source(&self, name: String) -> Source {
        let queue = self.clone();
        let info = SourceInfo { names: vec![name], size: None, live: true };
        Source::spawn(info, move |sink| queue.deliver(sink)).stopped_by(self.stop.clone())
    }

    pub fn is_running(&self) -> bool {
        !self.stop.is_set()
    }

    /// Ends the source with `outcome`, after all that is in the queue.
    pub fn finish(&self, outcome: Result<(), Error>) {
        self.lock().failure = outcome.err();
        self.stop.set();
    }

    pub fn open_stream(&self, stream: Stream, facts: &'static [Fact]) -> StreamTap {
        let mut backlog = self.lock();
        backlog.next_key += 1;
        let key = backlog.next_key;
        let mut deferred_open = Some(Queued::Open(key, stream.into(), facts));
        if let Some(open) = deferred_open.take_if(|_| !backlog.is_full()) {
            backlog.push(open);
        }
        backlog.streams.push(OpenStream { key, deferred_open, lost: Vec::new(), close: None });
        StreamTap { queue: self.clone(), key }
    }

    pub fn info(&self, text: String) {
        self.note(Note::Info(text));
    }

    pub fn warn(&self, text: String) {
        self.note(Note::Warning(text));
    }

    pub fn note(&self, note: Note) {
        let mut backlog = self.lock();
        if !backlog.is_full() {
            backlog.push(Queued::Note(note));
        }
    }

    fn lock(&self) -> MutexGuard<'_, Backlog> {
        locked(&self.backlog)
    }

    /// Polls the queue on a timer. Waking this thread would add a system call to forwarding.
    fn deliver(&self, sink: &mut EventSink) -> Result<(), Error> {
        let mut ids = FxHashMap::default();
        loop {
            let is_last = !self.is_running();
            let (events, now) = {
                let mut backlog = self.lock();
                sink.totals.bytes = backlog.bytes;
                (backlog.drain(), backlog.position())
            };
            for (event, count) in events.into_iter().zip(1..) {
                event.emit(&mut ids, sink);
                if count % BATCH_SIZE == 0 {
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
        let mut backlog = self.queue.lock();
        let (at, size) = (backlog.position(), bytes.len() as u64);
        backlog.bytes += size;
        if backlog.is_full() {
            backlog.count_loss(self.key, channel, at, size);
        } else {
            backlog.push(Queued::Data(self.key, channel, at, bytes.into()));
        }
    }

    /// Reports that `channel` cannot be captured just now.
    pub fn gap(&self, channel: Channel) {
        let mut backlog = self.queue.lock();
        let at = backlog.position();
        if backlog.is_full() {
            backlog.count_loss(self.key, channel, at, 0);
        } else {
            backlog.push(Queued::Gap(self.key, channel, at, None, Loss::Capture));
        }
    }

    /// Records how the stream ends. The first call counts, except that a reset after an orderly
    /// close can refine it.
    pub fn close(&self, close: Close) {
        if let Some(stream) = self.queue.lock().stream(self.key) {
            stream.close = match (stream.close, close) {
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
        let mut backlog = self.queue.lock();
        let Some(index) = backlog.streams.iter().position(|it| it.key == self.key) else { return };
        let mut stream = backlog.streams.remove(index);
        if stream.deferred_open.is_some() {
            backlog.skipped_streams += 1;
            return;
        }
        let end = stream.close.map(|close| Queued::End(self.key, backlog.position(), close));
        backlog.events.extend(stream.take_deferred().chain(end));
    }
}

impl Backlog {
    /// The clock is read under the lock, so that times rise in the order of the queue.
    fn position(&self) -> Position {
        Position { time: Some(now()), origin: Origin::Offset(self.bytes), file: 0 }
    }

    fn stream(&mut self, key: u64) -> Option<&mut OpenStream> {
        self.streams.iter_mut().find(|stream| stream.key == key)
    }

    fn is_full(&self) -> bool {
        self.memory >= MAX_BACKLOG
    }

    fn push(&mut self, event: Queued) {
        self.memory += size_of::<Queued>()
            + match &event {
                Queued::Data(.., bytes) => bytes.len(),
                Queued::Open(_, stream, _) => size_of::<Stream>() + stream.name.len(),
                Queued::Note(Note::Info(text) | Note::Warning(text)) => text.len(),
                _ => 0,
            };
        self.events.push(event);
    }

    fn count_loss(&mut self, key: u64, channel: Channel, at: Position, size: u64) {
        let Some(OpenStream { lost, .. }) = self.stream(key) else { return };
        match lost.iter_mut().find(|loss| loss.0 == channel) {
            Some((.., total)) => *total += size,
            None => lost.push((channel, at, size)),
        }
    }

    fn drain(&mut self) -> Vec<Queued> {
        let mut events = std::mem::take(&mut self.events);
        events.extend(self.streams.iter_mut().flat_map(OpenStream::take_deferred));
        if let count @ 1.. = std::mem::take(&mut self.skipped_streams) {
            events.push(Queued::Note(Note::Warning(format!(
                "the output fell behind; connections that were forwarded but not decoded: {count}"
            ))));
        }
        self.memory = 0;
        events
    }
}

impl OpenStream {
    /// Takes the events that were held back while the queue was full.
    fn take_deferred(&mut self) -> impl Iterator<Item = Queued> {
        let key = self.key;
        let gaps = self.lost.drain(..).map(move |(channel, at, size)| {
            let size = u32::try_from(size).ok().filter(|&size| size > 0);
            Queued::Gap(key, channel, at, size, OVERFLOW)
        });
        self.deferred_open.take().into_iter().chain(gaps)
    }
}

impl Queued {
    fn emit(self, ids: &mut FxHashMap<u64, StreamId>, sink: &mut EventSink) {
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
        let queue = EventQueue::default();
        let first = queue.open_stream(Stream::serial("first"), &[]);
        first.data(Channel::Controller, &vec![0; MAX_BACKLOG]);
        (0..1000).for_each(|_| first.data(Channel::Display, b"12345"));
        let late = queue.open_stream(Stream::serial("late"), &[]);
        late.data(Channel::Controller, b"12");
        drop(queue.open_stream(Stream::serial("brief"), &[]));

        let events = queue.lock().drain();
        assert!(matches!(
            &events[..],
            [
                Queued::Open(1, ..),
                Queued::Data(1, Channel::Controller, ..),
                Queued::Gap(1, Channel::Display, _, Some(5000), OVERFLOW),
                Queued::Open(2, ..),
                Queued::Gap(2, Channel::Controller, _, Some(2), OVERFLOW),
                Queued::Note(Note::Warning(text)),
            ] if text.ends_with("not decoded: 1")
        ));
        late.data(Channel::Controller, b"3");
        assert!(matches!(queue.lock().drain()[..], [Queued::Data(2, ..)]));
    }
}
