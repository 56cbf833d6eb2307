//! Consecutive records in compact form: only what cannot be decoded again from their bytes.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::Duration;

use crate::analysis::{Body, Cause, Code, Detail, DeviceId, DisplayId, Finding, Pairing, Record};
use crate::event::{Channel, Origin, Position, Stream, StreamId};
use crate::protocol::catalog::Model;
use crate::protocol::{Address, Frame, Secrets};
use crate::time::{Clock, Time};

/// The number of records in a full page.
pub const PAGE_RECORDS: usize = 4096;

#[derive(Default)]
pub struct Page {
    pub(super) secrets: Secrets,
    pub(super) records: Vec<PackedRecord>,
    pub(super) findings: Vec<PackedFinding>,
    pub streams: Vec<(Arc<Stream>, StreamId, Option<DeviceId>)>,
    /// The bytes of frames, messages and corrected frames. Each distinct one is stored once.
    pub(super) heap: Vec<u8>,
}

#[derive(Clone, Copy)]
pub(super) struct PackedRecord {
    pub nanos: i64,
    /// The packet number, line number or offset.
    pub origin: u64,
    /// See [`StoredRecord::partner`].
    pub partner: Option<NonZeroU64>,
    /// In nanoseconds; negative if unknown.
    pub latency: i64,
    pub bytes: HeapRange,
    /// The index of its first finding. Its findings end where those of the next record begin.
    pub findings: u32,
    /// `u16::MAX` for none.
    pub display: u16,
    pub stream: u16,
    pub file: u16,
    pub clock: Option<Clock>,
    pub origin_kind: OriginKind,
    pub channel: Channel,
    pub body: BodyKind,
}

#[derive(Clone, Copy)]
pub(super) enum OriginKind {
    Packet,
    Line,
    Offset,
}

#[derive(Clone, Copy)]
pub(super) enum BodyKind {
    Frame { rebuilt: bool, model: Model },
    Noise,
    Notice(Option<Address>),
}

#[derive(Clone, Copy)]
pub(super) struct PackedFinding {
    pub code: Code,
    pub cause: Cause,
    pub message: HeapRange,
    /// Empty for none.
    pub fix: HeapRange,
}

/// A start and a length in [`Page::heap`].
pub(super) type HeapRange = (u32, u32);

/// One record with its findings unpacked, from which a [`Record`] can be borrowed.
pub struct StoredRecord<'a> {
    n: u64,
    page: &'a Page,
    packed: &'a PackedRecord,
    findings: Vec<Finding>,
}

impl Page {
    pub(super) fn is_full(&self) -> bool {
        self.records.len() == PAGE_RECORDS
    }

    /// The bytes of memory that a full page takes, with the streams that it keeps alive.
    pub(super) fn size(&self) -> usize {
        let tables = size_of_val(&*self.records) + size_of_val(&*self.findings);
        let streams = self.streams.iter().map(|it| size_of::<Stream>() + it.0.name.len());
        tables + size_of_val(&*self.streams) + self.heap.len() + streams.sum::<usize>()
    }

    /// Adds the next part of this page, whose indexes already count from the start of the page.
    pub(super) fn append(&mut self, part: Self) {
        self.records.extend(part.records);
        self.findings.extend(part.findings);
        self.streams.extend(part.streams);
        self.heap.extend(part.heap);
        if self.is_full() {
            self.records.shrink_to_fit();
            self.findings.shrink_to_fit();
            self.streams.shrink_to_fit();
            self.heap.shrink_to_fit();
        }
    }

    /// The record at `index`, whose number is `n`.
    #[inline]
    pub(super) fn get(&self, index: usize, n: u64) -> StoredRecord<'_> {
        let packed = &self.records[index];
        let end =
            self.records.get(index + 1).map_or(self.findings.len(), |it| it.findings as usize);
        let findings = self.findings[packed.findings as usize..end].iter().map(|it| Finding {
            code: it.code,
            message: str::from_utf8(self.bytes(it.message)).unwrap_or_default().to_owned(),
            fix: Some(self.bytes(it.fix).to_vec()).filter(|fix| !fix.is_empty()),
            cause: it.cause,
        });
        StoredRecord { n, page: self, packed, findings: findings.collect() }
    }

    pub(super) fn bytes(&self, (start, length): HeapRange) -> &[u8] {
        &self.heap[start as usize..][..length as usize]
    }
}

impl PackedRecord {
    pub fn time(&self) -> Option<Time> {
        self.clock.map(|clock| Time::new(clock, self.nanos))
    }
}

impl StoredRecord<'_> {
    /// The earlier record that this one answers or is about, or else the first later record that
    /// answers or is about this one.
    pub fn partner(&self) -> Option<u64> {
        self.packed.partner.map(NonZeroU64::get)
    }

    #[inline]
    pub fn record(&self) -> Record<'_> {
        let (page, packed) = (self.page, self.packed);
        let (stream, stream_id, device) = &page.streams[usize::from(packed.stream)];
        let (bytes, earlier) = (page.bytes(packed.bytes), self.partner().filter(|&n| n < self.n));
        let latency = packed.latency.try_into().ok().map(Duration::from_nanos);
        let (body, reply_to) = match packed.body {
            BodyKind::Frame { rebuilt, model } => (
                Body::frame(Frame::parse(bytes), rebuilt).on(model),
                earlier.map(|n| Pairing { n, latency }),
            ),
            BodyKind::Noise => (Body::Noise(bytes), None),
            BodyKind::Notice(address) => (Body::Notice { about: earlier, address }, None),
        };
        let origin = match packed.origin_kind {
            OriginKind::Packet => Origin::Packet(packed.origin),
            OriginKind::Line => Origin::Line(packed.origin),
            OriginKind::Offset => Origin::Offset(packed.origin),
        };
        Record {
            detail: Detail::default(),
            n: self.n,
            at: Position { time: packed.time(), origin, file: packed.file },
            stream,
            stream_id: *stream_id,
            channel: packed.channel,
            body,
            device: *device,
            display: (packed.display != u16::MAX).then_some(DisplayId(packed.display)),
            reply_to,
            findings: &self.findings,
            secrets: page.secrets,
        }
    }
}
