//! Events that are handed over together, with the notes and totals of their source.

use std::ops::Range;

use super::Event;

/// Events in order, with the bytes they refer to.
#[derive(Debug, Default)]
pub struct Batch {
    pub events: Vec<Event>,
    pub(super) bytes: Vec<u8>,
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
    /// One line on how the input was read, for `-v`.
    Detail(String),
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
