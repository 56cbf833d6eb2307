//! How a source hands over its events: in batches, so that a thread can run ahead cheaply.

use std::sync::Arc;

use super::{
    Batch, Channel, Close, Ending, Event, Fact, Loss, Note, PackedBatch, Position, Stream,
    StreamId, Totals,
};

/// A sink that holds back hands over a batch with this many events, or after this many reads.
const FULL_BATCH: usize = 512;
const MAX_READS_HELD: u32 = 32;

/// The consumer wants no more events.
#[derive(Debug)]
pub struct Stopped;

/// Collects the events of one source.
pub struct EventSink<'a> {
    batch: PackedBatch,
    /// Takes a batch, and returns whether more are wanted.
    consumer: Box<dyn FnMut(PackedBatch) -> bool + 'a>,
    next_id: u32,
    free_ids: Vec<StreamId>,
    pub totals: Totals,
    /// Whether small batches are held back. It is for files, whose reads never wait for a writer:
    /// on a mirror port, most reads give next to nothing.
    pub holds_back: bool,
    reads_held: u32,
}

impl<'a> EventSink<'a> {
    pub fn new(mut consumer: impl FnMut(Batch) -> bool + 'a) -> Self {
        Self::packed(move |batch| consumer(batch.unpack()))
    }

    /// A sink whose batches are unpacked by another thread.
    pub fn packed(consumer: impl FnMut(PackedBatch) -> bool + 'a) -> Self {
        Self {
            batch: PackedBatch::default(),
            consumer: Box::new(consumer),
            next_id: 0,
            free_ids: Vec::new(),
            totals: Totals::default(),
            holds_back: false,
            reads_held: 0,
        }
    }

    /// All the events that `write` sends. It must not flush.
    pub fn collect(write: impl FnOnce(&mut Self)) -> Batch {
        let mut sink = Self::packed(|_| unreachable!("the events are taken at the end"));
        write(&mut sink);
        sink.batch.take(sink.totals).unpack()
    }

    pub fn open(&mut self, stream: impl Into<Arc<Stream>>) -> StreamId {
        let id = self.free_ids.pop().unwrap_or_else(|| {
            self.next_id += 1;
            StreamId(self.next_id - 1)
        });
        self.batch.push(Event::Open { id, stream: stream.into() });
        id
    }

    pub fn learn(&mut self, id: StreamId, fact: Fact) {
        self.batch.push(Event::Learn { id, fact });
    }

    #[inline(always)]
    pub fn data(
        &mut self,
        id: StreamId,
        channel: Channel,
        at: Position,
        bytes: &[u8],
        ending: Ending,
    ) {
        self.batch.push_data(id, channel, at, bytes, ending);
    }

    pub fn gap(
        &mut self,
        id: StreamId,
        channel: Channel,
        at: Position,
        size: Option<u32>,
        loss: Loss,
    ) {
        self.batch.push(Event::Gap { id, channel, at, size, loss });
    }

    /// Ends a stream. Its id must not be used again.
    pub fn end(&mut self, id: StreamId, at: Position, close: Close) {
        self.batch.push(Event::End { id, at, close });
        self.free_ids.push(id);
    }

    pub fn tick(&mut self, at: Position, live: bool) {
        self.batch.push(Event::Tick { at, live });
    }

    pub fn note(&mut self, note: Note) {
        self.batch.push_note(note);
    }

    /// Hands the collected events to the consumer. A reader calls this before every read that may
    /// block, which keeps live output prompt and batches small.
    pub fn flush(&mut self) -> Result<(), Stopped> {
        if self.holds_back && self.batch.is_small(FULL_BATCH) && self.reads_held < MAX_READS_HELD {
            self.reads_held += 1;
            return Ok(());
        }
        self.reads_held = 0;
        if (self.consumer)(self.batch.take(self.totals)) { Ok(()) } else { Err(Stopped) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::event::Origin;

    #[test]
    fn small_batches_are_held_back_for_a_limited_number_of_reads() {
        let mut sizes = Vec::new();
        let mut sink = EventSink::new(|batch| {
            sizes.push(batch.events.len());
            true
        });
        sink.holds_back = true;
        let at = Position { time: None, origin: Origin::Packet(1), file: 0 };
        for events in [1; MAX_READS_HELD as usize + 2].into_iter().chain([FULL_BATCH]) {
            (0..events).for_each(|_| sink.tick(at, false));
            sink.flush().unwrap();
        }
        drop(sink);
        assert_eq!(sizes, [MAX_READS_HELD as usize + 1, FULL_BATCH + 1]);
    }
}
