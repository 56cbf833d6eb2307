//! How a source hands over its events: in batches, so that a thread can run ahead cheaply.

use std::ops::Range;
use std::sync::Arc;

use super::Error;
use super::event::{Close, Ending, Event, Fact, Lane, Loss, Stamp, Stream, StreamId};

/// Events in order, with the bytes they refer to.
#[derive(Debug, Default)]
pub struct Batch {
    pub events: Vec<Event>,
    bytes: Vec<u8>,
    pub notes: Vec<Note>,
    /// Running totals of the whole source, up to the end of this batch.
    pub totals: Totals,
}

impl Batch {
    /// A batch of events that have no bytes.
    pub fn of(events: Vec<Event>) -> Self {
        Self { events, ..Self::default() }
    }

    #[inline]
    pub fn bytes(&self, range: &Range<u32>) -> &[u8] {
        &self.bytes[range.start as usize..range.end as usize]
    }
}

/// A sentence for the user, on standard error or in the status line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Note {
    /// What was detected, or what a live source is doing.
    Info(String),
    /// Something that was skipped, assumed or lost, and what to do about it.
    Warning(String),
    /// What the source held besides display traffic: "38 packets: 30 TCP (port 80), 8 ARP".
    /// Shown when no frame was found.
    Contents(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub packets: u64,
    pub lines: u64,
    /// Bytes taken from the source, before any decompression.
    pub bytes: u64,
    /// Packets that the kernel dropped.
    pub drops: u64,
}

/// Takes a batch, and says whether more are wanted.
pub type Outlet<'a> = Box<dyn FnMut(Batch) -> bool + 'a>;

/// Collects the events of one source.
pub struct Feed<'a> {
    batch: Batch,
    outlet: Outlet<'a>,
    next_id: u32,
    free_ids: Vec<StreamId>,
    pub totals: Totals,
}

impl<'a> Feed<'a> {
    pub fn new(outlet: impl FnMut(Batch) -> bool + 'a) -> Self {
        Self {
            batch: Batch::default(),
            outlet: Box::new(outlet),
            next_id: 0,
            free_ids: Vec::new(),
            totals: Totals::default(),
        }
    }

    pub fn open(&mut self, stream: impl Into<Arc<Stream>>) -> StreamId {
        let id = self.free_ids.pop().unwrap_or_else(|| {
            self.next_id += 1;
            StreamId(self.next_id - 1)
        });
        self.batch.events.push(Event::Open { id, stream: stream.into() });
        id
    }

    pub fn learn(&mut self, id: StreamId, fact: Fact) {
        self.batch.events.push(Event::Learn { id, fact });
    }

    #[inline(always)]
    pub fn data(&mut self, id: StreamId, lane: Lane, at: Stamp, bytes: &[u8], ending: Ending) {
        let start = self.batch.bytes.len() as u32;
        self.batch.bytes.extend_from_slice(bytes);
        let bytes = start..self.batch.bytes.len() as u32;
        self.batch.events.push(Event::Data { id, lane, at, bytes, ending });
    }

    pub fn gap(&mut self, id: StreamId, lane: Lane, at: Stamp, size: Option<u32>, loss: Loss) {
        self.batch.events.push(Event::Gap { id, lane, at, size, loss });
    }

    /// Ends a stream. Its id must not be used again.
    pub fn end(&mut self, id: StreamId, at: Stamp, close: Close) {
        self.batch.events.push(Event::End { id, at, close });
        self.free_ids.push(id);
    }

    pub fn tick(&mut self, at: Stamp, live: bool) {
        self.batch.events.push(Event::Tick { at, live });
    }

    pub fn note(&mut self, note: Note) {
        self.batch.notes.push(note);
    }

    /// Hands over what has been collected. A source calls this before every read that may block:
    /// it keeps live output prompt, and batches as small as one read.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`] when nobody wants more.
    pub fn flush(&mut self) -> Result<(), Error> {
        // Filling the same buffers again, and copying them in one go, is faster than writing event
        // by event to memory that another core has just read.
        let Batch { events, bytes, notes, .. } = &mut self.batch;
        let batch = Batch {
            events: moved(events),
            bytes: moved(bytes),
            notes: std::mem::take(notes),
            totals: self.totals,
        };
        if (self.outlet)(batch) { Ok(()) } else { Err(Error::Stopped) }
    }
}

/// The items of `buffer`, which keeps its room.
fn moved<T>(buffer: &mut Vec<T>) -> Vec<T> {
    let mut items = Vec::with_capacity(buffer.len());
    items.append(buffer);
    items
}
