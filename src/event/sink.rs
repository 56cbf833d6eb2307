//! How a source hands over its events: in batches, so that a thread can run ahead cheaply.

use std::ops::Range;
use std::sync::Arc;

use super::packed::Parcel;
use super::{Channel, Close, Ending, Event, Fact, Loss, Position, Stream, StreamId};
use crate::input::Error;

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

/// A batch on its way.
pub struct Packed {
    parcel: Parcel,
    notes: Vec<Note>,
    totals: Totals,
}

impl Packed {
    pub fn unpack(self) -> Batch {
        let (events, bytes) = self.parcel.unpack();
        Batch { events, bytes, notes: self.notes, totals: self.totals }
    }
}

/// Takes a batch, and says whether more are wanted.
type Outlet<'a> = Box<dyn FnMut(Packed) -> bool + 'a>;

/// Collects the events of one source.
pub struct EventSink<'a> {
    parcel: Parcel,
    notes: Vec<Note>,
    outlet: Outlet<'a>,
    next_id: u32,
    free_ids: Vec<StreamId>,
    pub totals: Totals,
}

impl<'a> EventSink<'a> {
    pub fn new(mut outlet: impl FnMut(Batch) -> bool + 'a) -> Self {
        Self::packing(move |batch| outlet(batch.unpack()))
    }

    /// A feed whose batches are unpacked by another thread.
    pub fn packing(outlet: impl FnMut(Packed) -> bool + 'a) -> Self {
        Self {
            parcel: Parcel::default(),
            notes: Vec::new(),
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
        self.parcel.push(Event::Open { id, stream: stream.into() });
        id
    }

    pub fn learn(&mut self, id: StreamId, fact: Fact) {
        self.parcel.push(Event::Learn { id, fact });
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
        self.parcel.push_data(id, channel, at, bytes, ending);
    }

    pub fn gap(
        &mut self,
        id: StreamId,
        channel: Channel,
        at: Position,
        size: Option<u32>,
        loss: Loss,
    ) {
        self.parcel.push(Event::Gap { id, channel, at, size, loss });
    }

    /// Ends a stream. Its id must not be used again.
    pub fn end(&mut self, id: StreamId, at: Position, close: Close) {
        self.parcel.push(Event::End { id, at, close });
        self.free_ids.push(id);
    }

    pub fn tick(&mut self, at: Position, live: bool) {
        self.parcel.push(Event::Tick { at, live });
    }

    pub fn note(&mut self, note: Note) {
        self.notes.push(note);
    }

    /// Hands over what has been collected. A source calls this before every read that may block:
    /// it keeps live output prompt, and batches as small as one read.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`] when nobody wants more.
    pub fn flush(&mut self) -> Result<(), Error> {
        let notes = std::mem::take(&mut self.notes);
        let batch = Packed { parcel: self.parcel.take(), notes, totals: self.totals };
        if (self.outlet)(batch) { Ok(()) } else { Err(Error::Stopped) }
    }
}
