//! A capture file as a series of records, read through one buffer.

mod pcap;
mod pcapng;

use std::ops::Range;
use std::sync::atomic::Ordering;

// Without `self`, the compiler would also load the crate of this name, and then link libpcap.
use self::pcap::Pcap;
use self::pcapng::Pcapng;
pub use self::pcapng::SECTION_HEADER;
use super::{Direction, LinkType, Packet};
use crate::event::{EventSink, Note, Origin, Position};
use crate::input::{self, Error, Opened};
use crate::time::Time;

/// The largest packet or block. The usual snap length is 256 KiB.
const MAX_RECORD: usize = 4 << 20;

/// Small enough to stay in the processor's cache between the read and the parsing.
const READ_SIZE: usize = 256 << 10;

/// Something in a file that has a place in time.
#[derive(Clone, Debug)]
pub struct Record {
    pub time: Option<Time>,
    /// `None` where the file only says that the capture was still running.
    packet: Option<Located>,
}

#[derive(Clone, Debug)]
struct Located {
    link: LinkType,
    /// Counted from the start of the record.
    bytes: Range<usize>,
    length: u32,
    direction: Option<Direction>,
    interface: u32,
}

/// What stands at the front of the unread bytes, and its size.
enum Parsed {
    Record(Record, usize),
    Other(usize),
    /// It is not all here, and has at least this size.
    Needs(usize),
}

/// What is wrong with a record.
type Fault = String;

enum Layout {
    Unknown,
    Pcap(Pcap),
    Pcapng(Pcapng),
}

/// What came of waiting for more of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fill {
    More,
    /// The writer has nothing more for now.
    Idle,
    End,
}

pub struct CaptureFile {
    opened: Opened,
    layout: Layout,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// Where in the buffer the latest record starts.
    record_start: usize,
    /// The offset of the buffer in the unpacked file.
    offset: u64,
    packets: u64,
    /// How much of the file has been added to the totals.
    counted: u64,
    announced: bool,
}

impl CaptureFile {
    pub fn new(opened: Opened) -> Self {
        Self {
            opened,
            layout: Layout::Unknown,
            buffer: Vec::new(),
            unread: 0..0,
            record_start: 0,
            offset: 0,
            packets: 0,
            counted: 0,
            announced: false,
        }
    }

    pub fn name(&self) -> &str {
        &self.opened.name
    }

    /// The next record, or `None` when it is time to [`fill`](Self::fill).
    pub fn next(&mut self) -> Result<Option<Record>, Error> {
        loop {
            let bytes = &self.buffer[self.unread.clone()];
            let parsed = match &mut self.layout {
                Layout::Pcap(pcap) => pcap.parse(bytes),
                Layout::Pcapng(pcapng) => pcapng.parse(bytes),
                Layout::Unknown => self.parse_start(),
            };
            match parsed.map_err(|fault| self.corrupt(&fault))? {
                Parsed::Record(record, size) => {
                    self.pass(&record, size);
                    return Ok(Some(record));
                }
                Parsed::Other(size) => self.unread.start += size,
                Parsed::Needs(size) => return self.make_room(size).map(|()| None),
            }
        }
    }

    /// Gives `take` the packets that are at hand and earlier than `until`, and stops at anything
    /// else. It is [`next`](Self::next) without the rare cases, and twice as fast.
    #[inline(always)]
    pub fn plain_packets(&mut self, until: Option<Time>, mut take: impl FnMut(&Packet)) {
        let until = until.map_or(i64::MAX, |until| until.nanos);
        loop {
            let bytes = &self.buffer[self.unread.clone()];
            let plain = match &self.layout {
                Layout::Pcap(pcap) => pcap.plain_packet(bytes),
                Layout::Pcapng(pcapng) => pcapng.plain_packet(bytes),
                Layout::Unknown => None,
            };
            let Some((record, size)) = plain else { return };
            if record.time.is_some_and(|time| time.nanos >= until) {
                return;
            }
            self.pass(&record, size);
            if let Some(packet) = self.packet(&record) {
                take(&packet);
            }
        }
    }

    #[inline(always)]
    fn pass(&mut self, record: &Record, size: usize) {
        self.record_start = self.unread.start;
        self.unread.start += size;
        self.packets += u64::from(record.packet.is_some());
    }

    /// The time of the first record. A fault is left for the real reading to report.
    pub fn start(mut self) -> Option<Time> {
        loop {
            match self.next().ok()? {
                Some(record) => return record.time,
                None if self.fill().ok()? == Fill::More => {}
                None => return None,
            }
        }
    }

    /// The stamp of the latest record.
    #[inline]
    pub fn stamp(&self, record: &Record) -> Position {
        let origin = Origin::Packet(self.packets.max(1));
        Position { time: record.time, origin, file: self.opened.file }
    }

    /// The packet of the latest record.
    #[inline(always)]
    pub fn packet(&self, record: &Record) -> Option<Packet<'_>> {
        let located = record.packet.as_ref()?;
        Some(Packet {
            link: located.link,
            bytes: &self.buffer[self.record_start..][located.bytes.clone()],
            length: located.length,
            at: self.stamp(record),
            direction: located.direction,
            interface: match &self.layout {
                Layout::Pcapng(pcapng) => pcapng.interface_name(located.interface),
                _ => "",
            },
        })
    }

    /// Whether this part of the file is one of necscope's recordings.
    pub fn is_recording(&self) -> bool {
        matches!(&self.layout, Layout::Pcapng(pcapng) if pcapng.replay.is_active)
    }

    /// Feeds the event that a recording's journal has for the latest record. Says whether the
    /// record is dealt with.
    pub fn replay(&mut self, record: &Record, sink: &mut EventSink) -> bool {
        let at = self.stamp(record);
        let Layout::Pcapng(Pcapng { replay, .. }) = &mut self.layout else { return false };
        let bytes = record.packet.as_ref().map_or(0..0, |packet| packet.bytes.clone());
        replay.play(&self.opened.name, at, &self.buffer[self.record_start..][bytes], sink);
        replay.is_active
    }

    /// Whether a part of the next record has come already.
    pub fn is_inside_record(&self) -> bool {
        !self.unread.is_empty()
    }

    /// Reads once.
    pub fn fill(&mut self) -> Result<Fill, Error> {
        match self.opened.reader.fill(&mut self.buffer[self.unread.end..]) {
            Ok(input::Fill::End) if self.unread.is_empty() => Ok(Fill::End),
            Ok(input::Fill::End) => Err(self.cut_short()),
            Ok(input::Fill::Data { size, .. }) => {
                self.unread.end += size;
                Ok(Fill::More)
            }
            Ok(input::Fill::Idle { .. }) => Ok(Fill::Idle),
            Err(error) => Err(Error::io(self.name(), error)),
        }
    }

    /// Leaves its kind unsaid.
    pub fn keep_quiet(&mut self) {
        self.announced = true;
    }

    /// Brings the totals up to date, and says once what kind of file this is.
    pub fn report(&mut self, sink: &mut EventSink) {
        let consumed = self.opened.consumed.load(Ordering::Relaxed);
        sink.totals.bytes += consumed - std::mem::replace(&mut self.counted, consumed);
        // A recording introduces itself.
        if self.announced || self.is_recording() {
            return;
        }
        let kind = match &self.layout {
            Layout::Pcap(pcap) => Some(format!("pcap, {}", pcap.link)),
            Layout::Pcapng(pcapng) => pcapng.links().map(|links| format!("pcapng, {links}")),
            Layout::Unknown => None,
        };
        if let Some(kind) = kind {
            sink.note(Note::Info(format!("{}: {kind}", self.name())));
            self.announced = true;
        }
    }

    /// Says what is known only at the end of the file.
    pub fn close(&mut self, sink: &mut EventSink) {
        self.report(sink);
        if let Layout::Pcapng(pcapng) = &self.layout
            && let drops @ 1.. = pcapng.drops()
        {
            sink.totals.drops = sink.totals.drops.saturating_add(drops);
            sink.note(Note::Warning(format!(
                "{}: the capturing machine dropped {}, so frames may be missing. A capture \
                 filter such as \"port 7142\" lightens its load",
                self.name(),
                super::census::packets(drops)
            )));
        }
    }

    #[cold]
    fn parse_start(&mut self) -> Result<Parsed, Fault> {
        let bytes = &self.buffer[self.unread.clone()];
        if bytes.starts_with(&SECTION_HEADER.to_le_bytes()) {
            self.layout = Layout::Pcapng(Pcapng::default());
            Ok(Parsed::Other(0))
        } else if bytes.len() < pcap::HEADER_SIZE {
            Ok(Parsed::Needs(pcap::HEADER_SIZE))
        } else {
            self.layout = Layout::Pcap(Pcap::new(bytes).ok_or("it has no pcap or pcapng header")?);
            Ok(Parsed::Other(pcap::HEADER_SIZE))
        }
    }

    /// Moves the unread bytes to the front of a buffer that can hold `size` of them.
    fn make_room(&mut self, size: usize) -> Result<(), Error> {
        if size > MAX_RECORD {
            let limit = MAX_RECORD >> 20;
            let fault = format!("a record claims {size} bytes, and the limit is {limit} MiB");
            return Err(self.corrupt(&fault));
        }
        self.buffer.copy_within(self.unread.clone(), 0);
        self.offset += self.unread.start as u64;
        self.unread = 0..self.unread.len();
        if self.buffer.is_empty() {
            self.buffer = vec![0; READ_SIZE];
        }
        if self.buffer.len() < size {
            self.buffer.resize(size, 0);
        }
        Ok(())
    }

    fn place(&self) -> String {
        let offset = self.offset + self.unread.start as u64;
        match self.packets {
            0 => format!("at byte {offset}, before its first packet"),
            packets => format!("at byte {offset}, after packet {packets}"),
        }
    }

    #[cold]
    fn corrupt(&self, fault: &str) -> Error {
        if matches!(self.layout, Layout::Unknown) {
            return Error::unreadable(self.name(), fault, "Leave out --input-format");
        }
        let problem = format!("the capture is damaged {}: {fault}", self.place());
        let advice = "Copy it again in binary mode, or try to repair it with pcapfix";
        Error::unreadable(self.name(), problem, advice)
    }

    fn cut_short(&self) -> Error {
        let problem = format!("the capture is cut short {}", self.place());
        let advice = "All before the cut was read. Copy it again, or use --follow if it is still \
                      being written";
        Error::unreadable(self.name(), problem, advice)
    }
}
