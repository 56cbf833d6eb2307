//! What the parsers of pcap and pcapng return.

use std::ops::Range;

use crate::input::capture::{LinkType, PacketDirection};
use crate::time::Time;

/// A packet, or a block that is merged by time like one.
#[derive(Clone, Debug)]
pub struct CaptureRecord {
    pub time: Option<Time>,
    /// `None` where the file only says that the capture was still running.
    pub packet: Option<PacketSpan>,
}

#[derive(Clone, Debug)]
pub struct PacketSpan {
    pub link: LinkType,
    /// Counted from the start of the record.
    pub bytes: Range<usize>,
    pub length: u32,
    pub direction: Option<PacketDirection>,
    pub interface: u32,
}

/// The next block of a file, and its size.
pub enum NextBlock {
    Record(CaptureRecord, usize),
    Other(usize),
    /// The block is incomplete, and has at least this size.
    Needs(usize),
}
