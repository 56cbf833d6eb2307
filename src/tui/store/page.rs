//! A run of records in compact form: only what cannot be worked out again from their bytes.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::analysis::{Body, Cause, Code, DisplayId, Finding, Pairing, Record};
use crate::event::{Channel, Origin, Position, Stream, StreamId};
use crate::protocol::{Address, Frame, Secrets};
use crate::time::{Clock, Time, nanos};

/// The records in a full page.
pub const PAGE: usize = 4096;

#[derive(Debug, Default)]
pub struct Page {
    /// The number of its first record.
    first: u64,
    secrets: Secrets,
    entries: Vec<Entry>,
    findings: Vec<Packed>,
    streams: Vec<(Arc<Stream>, StreamId)>,
    /// Frames, messages and corrections, each distinct one once.
    heap: Vec<u8>,
    /// What `heap` and `streams` hold already, by hash and by address, until the page is full.
    known_spans: FxHashMap<u64, Span>,
    known_streams: FxHashMap<usize, u16>,
    /// The memory that its streams hold on to.
    streams_size: usize,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    nanos: i64,
    place: u64,
    /// An earlier record that it answers or is about, a later one that answers it, or 0.
    partner: u64,
    /// In nanoseconds; negative if unknown.
    latency: i64,
    bytes: Span,
    /// Where its findings begin. They end where those of the next entry begin.
    findings: u32,
    /// `u32::MAX` for none.
    display: u32,
    stream: u16,
    file: u16,
    clock: Option<Clock>,
    unit: Unit,
    channel: Channel,
    shape: Shape,
}

#[derive(Clone, Copy, Debug)]
enum Unit {
    Packet,
    Line,
    Offset,
}

#[derive(Clone, Copy, Debug)]
enum Shape {
    Frame { rebuilt: bool },
    Noise,
    Notice(Option<Address>),
}

#[derive(Clone, Copy, Debug)]
struct Packed {
    code: Code,
    cause: Cause,
    message: Span,
    /// Empty for none.
    fix: Span,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    start: u32,
    size: u32,
}

/// One record, unpacked far enough to lend out a [`Record`].
pub struct Stored<'a> {
    n: u64,
    page: &'a Page,
    entry: &'a Entry,
    findings: Vec<Finding>,
}

impl Page {
    pub fn is_full(&self) -> bool {
        self.entries.len() == PAGE
    }

    /// The bytes of memory that it takes once it is full.
    pub fn size(&self) -> usize {
        let tables = size_of_val(&*self.entries) + size_of_val(&*self.findings);
        tables + size_of_val(&*self.streams) + self.heap.len() + self.streams_size
    }

    /// Adds the record that follows its last.
    pub fn push(&mut self, record: &Record<'_>) {
        if self.entries.is_empty() {
            (self.first, self.secrets) = (record.n, record.secrets);
        }
        let (unit, place) = match record.at.origin {
            Origin::Packet(packet) => (Unit::Packet, packet),
            Origin::Line(line) => (Unit::Line, line),
            Origin::Offset(offset) => (Unit::Offset, offset),
        };
        let entry = Entry {
            nanos: record.at.time.map_or(0, |time| time.nanos),
            place,
            partner: record.reply_to.map(|request| request.n).or(record.about()).unwrap_or(0),
            latency: record.reply_to.and_then(|request| request.latency).map_or(-1, nanos),
            bytes: self.keep(record.bytes()),
            findings: self.findings.len() as u32,
            display: record.display.map_or(u32::MAX, |id| id.0),
            stream: self.keep_stream(record),
            file: record.at.file,
            clock: record.at.time.map(|time| time.clock),
            unit,
            channel: record.channel,
            shape: match record.body {
                Body::Frame { rebuilt, .. } => Shape::Frame { rebuilt },
                Body::Noise(_) => Shape::Noise,
                Body::Notice { address, .. } => Shape::Notice(address),
            },
        };
        self.entries.push(entry);
        for Finding { code, message, fix, cause } in record.findings {
            let message = self.keep(message.as_bytes());
            let fix = self.keep(fix.as_deref().unwrap_or_default());
            self.findings.push(Packed { code: *code, cause: *cause, message, fix });
        }
        if self.is_full() {
            (self.known_spans, self.known_streams) = Default::default();
            self.findings.shrink_to_fit();
            self.streams.shrink_to_fit();
            self.heap.shrink_to_fit();
        }
    }

    /// Points record `n` at the later record `partner`, unless it has a partner.
    pub fn link(&mut self, n: u64, partner: u64) {
        let entry = &mut self.entries[(n - self.first) as usize];
        if entry.partner == 0 {
            entry.partner = partner;
        }
    }

    /// Record `n`, which must be in this page.
    #[inline]
    pub fn get(&self, n: u64) -> Stored<'_> {
        let index = (n - self.first) as usize;
        let entry = &self.entries[index];
        let end =
            self.entries.get(index + 1).map_or(self.findings.len(), |it| it.findings as usize);
        let findings = self.findings[entry.findings as usize..end].iter().map(|packed| Finding {
            code: packed.code,
            message: str::from_utf8(self.bytes(packed.message)).unwrap_or_default().to_owned(),
            fix: (packed.fix.size > 0).then(|| self.bytes(packed.fix).to_vec()),
            cause: packed.cause,
        });
        Stored { n, page: self, entry, findings: findings.collect() }
    }

    pub fn iter(&self) -> impl Iterator<Item = Stored<'_>> {
        (self.first..).take(self.entries.len()).map(|n| self.get(n))
    }

    fn bytes(&self, span: Span) -> &[u8] {
        &self.heap[span.start as usize..][..span.size as usize]
    }

    fn keep(&mut self, bytes: &[u8]) -> Span {
        let hash = FxBuildHasher.hash_one(bytes);
        if let Some(&span) = self.known_spans.get(&hash).filter(|&&it| self.bytes(it) == bytes) {
            return span;
        }
        let span = Span { start: self.heap.len() as u32, size: bytes.len() as u32 };
        self.heap.extend_from_slice(bytes);
        self.known_spans.insert(hash, span);
        span
    }

    fn keep_stream(&mut self, record: &Record<'_>) -> u16 {
        let known = self.known_streams.get(&Arc::as_ptr(record.stream).addr());
        if let Some(&index) =
            known.filter(|&&it| self.streams[usize::from(it)].1 == record.stream_id)
        {
            return index;
        }
        let index = self.streams.len() as u16;
        self.streams.push((Arc::clone(record.stream), record.stream_id));
        self.streams_size += size_of::<Stream>() + record.stream.name.capacity();
        self.known_streams.insert(Arc::as_ptr(record.stream).addr(), index);
        index
    }
}

impl Stored<'_> {
    /// A reply's request or a notice's subject; for those, the first record that points at them.
    pub fn partner(&self) -> Option<u64> {
        Some(self.entry.partner).filter(|&n| n != 0)
    }

    #[inline]
    pub fn record(&self) -> Record<'_> {
        let (page, entry) = (self.page, self.entry);
        let (stream, stream_id) = &page.streams[usize::from(entry.stream)];
        let (bytes, earlier) = (page.bytes(entry.bytes), self.partner().filter(|&n| n < self.n));
        let latency = entry.latency.try_into().ok().map(Duration::from_nanos);
        let (body, reply_to) = match entry.shape {
            Shape::Frame { rebuilt } => {
                (Body::frame(Frame::parse(bytes), rebuilt), earlier.map(|n| Pairing { n, latency }))
            }
            Shape::Noise => (Body::Noise(bytes), None),
            Shape::Notice(address) => (Body::Notice { about: earlier, address }, None),
        };
        let origin = match entry.unit {
            Unit::Packet => Origin::Packet(entry.place),
            Unit::Line => Origin::Line(entry.place),
            Unit::Offset => Origin::Offset(entry.place),
        };
        let time = entry.clock.map(|clock| Time::new(clock, entry.nanos));
        Record {
            device: None,
            n: self.n,
            at: Position { time, origin, file: entry.file },
            stream,
            stream_id: *stream_id,
            channel: entry.channel,
            body,
            display: (entry.display != u32::MAX).then_some(DisplayId(entry.display)),
            reply_to,
            findings: &self.findings,
            secrets: page.secrets,
        }
    }
}
