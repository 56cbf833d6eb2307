//! A capture file as a series of records, read through one buffer.

mod pcap;
mod pcapng;
mod record;

use std::ops::Range;
use std::sync::atomic::Ordering;

// Without `self`, the compiler would also load the crate of this name, and then link libpcap.
use self::pcap::Pcap;
use self::pcapng::Pcapng;
pub use self::pcapng::SECTION_HEADER;
pub use self::record::CaptureRecord;
use self::record::NextBlock;
use super::Packet;
use crate::event::{EventSink, Note, Origin, Position};
use crate::input::{Error, Fill, Opened};
use crate::text::counted;
use crate::time::Time;

/// The largest packet, or other block that is used. The usual snap length is 256 KiB.
const MAX_RECORD: usize = 4 << 20;

/// Small enough to stay in the processor's cache between the read and the parsing.
const READ_SIZE: usize = 256 << 10;

enum FileFormat {
    Unknown,
    Pcap(Pcap),
    Pcapng(Pcapng),
}

pub struct CaptureFile {
    opened: Opened,
    format: FileFormat,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// Where in the buffer the latest record starts.
    record_start: usize,
    /// The offset of the buffer in the decompressed file.
    offset: u64,
    packets: u64,
    /// How much of the file has been added to the totals.
    counted: u64,
    /// Whether the note that names its format has been given, or is not wanted.
    pub is_announced: bool,
}

impl CaptureFile {
    pub fn new(opened: Opened) -> Self {
        Self {
            opened,
            format: FileFormat::Unknown,
            buffer: Vec::new(),
            unread: 0..0,
            record_start: 0,
            offset: 0,
            packets: 0,
            counted: 0,
            is_announced: false,
        }
    }

    fn name(&self) -> &str {
        &self.opened.name
    }

    /// The next record, or `None` when it is time to [`fill`](Self::fill).
    pub fn next(&mut self) -> Result<Option<CaptureRecord>, Error> {
        loop {
            let bytes = &self.buffer[self.unread.clone()];
            let parsed = match &mut self.format {
                FileFormat::Pcap(pcap) => pcap.parse(bytes),
                FileFormat::Pcapng(pcapng) => pcapng.parse(bytes),
                FileFormat::Unknown => self.parse_start(),
            };
            match parsed.map_err(|problem| self.corrupt(&problem))? {
                NextBlock::Record(record, size) => {
                    self.advance(&record, size);
                    return Ok(Some(record));
                }
                NextBlock::Other(size) => self.unread.start += size,
                NextBlock::Needs(size) => return self.make_room(size).map(|()| None),
            }
        }
    }

    /// The fast path of [`next`](Self::next), and twice as fast. Gives `take` the ordinary packets
    /// that are in the buffer and earlier than `until`, and stops at anything else.
    #[inline(always)]
    pub fn read_buffered_packets(&mut self, until: Option<Time>, mut take: impl FnMut(&Packet)) {
        let until = until.map_or(i64::MAX, |until| until.nanos);
        loop {
            let bytes = &self.buffer[self.unread.clone()];
            let next = match &self.format {
                FileFormat::Pcap(pcap) => pcap.ordinary_packet(bytes),
                FileFormat::Pcapng(pcapng) => pcapng.ordinary_packet(bytes),
                FileFormat::Unknown => None,
            };
            let Some((record, size)) = next else { return };
            if record.time.is_some_and(|time| time.nanos >= until) {
                return;
            }
            self.advance(&record, size);
            if let Some(packet) = self.packet(&record) {
                take(&packet);
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self, record: &CaptureRecord, size: usize) {
        self.record_start = self.unread.start;
        self.unread.start += size;
        self.packets += u64::from(record.packet.is_some());
    }

    /// The time of the first record. An error is reported when the file is read again.
    pub fn start(mut self) -> Option<Time> {
        loop {
            match self.next().ok()? {
                Some(record) => return record.time,
                None if matches!(self.fill(true), Ok(Fill::Data { .. })) => {}
                None => return None,
            }
        }
    }

    /// The position of the latest record.
    #[inline]
    pub fn position(&self, record: &CaptureRecord) -> Position {
        let origin = Origin::Packet(self.packets.max(1));
        Position { time: record.time, origin, file: self.opened.file }
    }

    /// The packet of the latest record.
    #[inline(always)]
    pub fn packet(&self, record: &CaptureRecord) -> Option<Packet<'_>> {
        let span = record.packet.as_ref()?;
        Some(Packet {
            link: span.link,
            bytes: &self.buffer[self.record_start..][span.bytes.clone()],
            length: span.length,
            at: self.position(record),
            direction: span.direction,
            interface: match &self.format {
                FileFormat::Pcapng(pcapng) => pcapng.interface_name(span.interface),
                _ => "",
            },
        })
    }

    /// Whether this part of the file is one of necscope's recordings.
    pub fn is_recording(&self) -> bool {
        matches!(&self.format, FileFormat::Pcapng(pcapng) if pcapng.replay.is_active)
    }

    /// Emits the event that a recording's journal has for the latest record. Returns whether the
    /// journal replaces the record.
    pub fn replay(&mut self, record: &CaptureRecord, sink: &mut EventSink) -> bool {
        let at = self.position(record);
        let FileFormat::Pcapng(Pcapng { replay, .. }) = &mut self.format else { return false };
        let bytes = record.packet.as_ref().map_or(0..0, |packet| packet.bytes.clone());
        replay.play(&self.opened.name, at, &self.buffer[self.record_start..][bytes], sink);
        replay.is_active
    }

    /// Whether a part of the next record has come already.
    pub fn is_inside_record(&self) -> bool {
        !self.unread.is_empty()
    }

    /// Reads more of the file into the buffer.
    pub fn fill(&mut self, may_wait: bool) -> Result<Fill, Error> {
        let (reader, space) = (&mut self.opened.reader, &mut self.buffer[self.unread.end..]);
        let fill = if may_wait { reader.fill(space) } else { reader.try_fill(space) };
        let fill = fill.map_err(|error| Error::io(self.name(), error))?;
        match fill {
            Fill::Data { size, .. } => self.unread.end += size,
            Fill::End if self.is_inside_record() => return Err(self.cut_short()),
            Fill::End | Fill::Idle { .. } => {}
        }
        Ok(fill)
    }

    /// Brings the totals up to date, and announces the format of the file once.
    pub fn report(&mut self, sink: &mut EventSink) {
        let consumed = self.opened.consumed.load(Ordering::Relaxed);
        sink.totals.bytes += consumed - std::mem::replace(&mut self.counted, consumed);
        // The journal of a recording gives its own note.
        if self.is_announced || self.is_recording() {
            return;
        }
        let kind = match &self.format {
            FileFormat::Pcap(pcap) => Some(format!("pcap, {}", pcap.link)),
            FileFormat::Pcapng(pcapng) => pcapng.links().map(|links| format!("pcapng, {links}")),
            FileFormat::Unknown => None,
        };
        if let Some(kind) = kind {
            sink.note(Note::Info(format!("{}: {kind}", self.name())));
            self.is_announced = true;
        }
    }

    /// Reports the dropped packets, which are known only at the end of the file.
    pub fn close(&mut self, sink: &mut EventSink) {
        self.report(sink);
        if let FileFormat::Pcapng(pcapng) = &self.format
            && let drops @ 1.. = pcapng.drops()
        {
            sink.totals.drops = sink.totals.drops.saturating_add(drops);
            sink.note(Note::Warning(format!(
                "{}: the capturing machine dropped {}, so frames may be missing. A capture \
                 filter such as \"port 7142\" lightens its load",
                self.name(),
                counted(drops, "packet")
            )));
        }
    }

    #[cold]
    fn parse_start(&mut self) -> Result<NextBlock, String> {
        let bytes = &self.buffer[self.unread.clone()];
        if bytes.starts_with(&SECTION_HEADER.to_le_bytes()) {
            self.format = FileFormat::Pcapng(Pcapng::default());
            Ok(NextBlock::Other(0))
        } else if bytes.len() < pcap::HEADER_SIZE {
            Ok(NextBlock::Needs(pcap::HEADER_SIZE))
        } else {
            self.format =
                FileFormat::Pcap(Pcap::new(bytes).ok_or("it has no pcap or pcapng header")?);
            Ok(NextBlock::Other(pcap::HEADER_SIZE))
        }
    }

    /// Moves the unread bytes to the front of a buffer that can hold `size` of them.
    fn make_room(&mut self, size: usize) -> Result<(), Error> {
        if size > MAX_RECORD {
            let limit = MAX_RECORD >> 20;
            let problem = format!("a record claims {size} bytes, and the limit is {limit} MiB");
            return Err(self.corrupt(&problem));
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

    fn location(&self) -> String {
        let offset = self.offset + self.unread.start as u64;
        match self.packets {
            0 => format!("at byte {offset}, before its first packet"),
            packets => format!("at byte {offset}, after packet {packets}"),
        }
    }

    #[cold]
    fn corrupt(&self, problem: &str) -> Error {
        if matches!(self.format, FileFormat::Unknown) {
            return Error::unreadable(self.name(), problem, "Leave out --input-format");
        }
        let problem = format!("the capture is damaged {}: {problem}", self.location());
        let advice = "Copy it again in binary mode, or try to repair it with pcapfix";
        Error::unreadable(self.name(), problem, advice)
    }

    fn cut_short(&self) -> Error {
        let problem = format!("the capture is cut short {}", self.location());
        let advice = "All before the cut was read. Copy it again, or use --follow if it is still \
                      being written";
        Error::unreadable(self.name(), problem, advice)
    }
}
