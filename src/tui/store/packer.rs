//! Packs records into pages, on the loader's thread.

use std::hash::BuildHasher;
use std::mem;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::page::{BodyKind, HeapRange, OriginKind, PackedFinding, PackedRecord, Page};
use crate::analysis::{Body, Finding, Record};
use crate::event::Origin;
use crate::time::nanos;

/// A page is handed over in parts, so that records are shown before their page is full.
#[derive(Default)]
pub struct Packer {
    page: Page,
    /// How many of the page's records, findings, streams and heap bytes are in earlier parts.
    sent: [usize; 4],
    /// What the page already holds: byte strings by their hash, and streams by their address.
    known_bytes: FxHashMap<u64, HeapRange>,
    known_streams: FxHashMap<usize, u16>,
    parts: Vec<Page>,
}

impl Packer {
    pub fn push(&mut self, record: &Record<'_>) {
        let (origin_kind, origin) = match record.at.origin {
            Origin::Packet(packet) => (OriginKind::Packet, packet),
            Origin::Line(line) => (OriginKind::Line, line),
            Origin::Offset(offset) => (OriginKind::Offset, offset),
        };
        let partner = record.reply_to.map(|request| request.n).or(record.about());
        let packed = PackedRecord {
            nanos: record.at.time.map_or(0, |time| time.nanos),
            origin,
            partner: partner.and_then(|n| n.try_into().ok()),
            latency: record.reply_to.and_then(|request| request.latency).map_or(-1, nanos),
            bytes: self.intern(record.bytes()),
            findings: self.page.findings.len() as u32,
            display: record.display.map_or(u16::MAX, |id| id.0),
            stream: self.intern_stream(record),
            file: record.at.file,
            clock: record.at.time.map(|time| time.clock),
            origin_kind,
            channel: record.channel,
            body: match record.body {
                Body::Frame { rebuilt, .. } => BodyKind::Frame { rebuilt, model: record.model() },
                Body::Noise(_) => BodyKind::Noise,
                Body::Notice { address, .. } => BodyKind::Notice(address),
            },
        };
        self.page.records.push(packed);
        self.page.secrets = record.secrets;
        for Finding { code, message, fix, cause } in record.findings {
            let message = self.intern(message.as_bytes());
            let fix = self.intern(fix.as_deref().unwrap_or_default());
            self.page.findings.push(PackedFinding { code: *code, cause: *cause, message, fix });
        }
        if self.page.is_full() {
            *self = Self { parts: self.take(), ..Self::default() };
        }
    }

    /// Returns everything that has been packed since the last call, as parts of pages.
    pub fn take(&mut self) -> Vec<Page> {
        let Page { secrets, records, findings, streams, heap } = &self.page;
        let lengths = [records.len(), findings.len(), streams.len(), heap.len()];
        let sent = mem::replace(&mut self.sent, lengths);
        self.parts.extend((sent != lengths).then(|| Page {
            secrets: *secrets,
            records: records[sent[0]..].to_vec(),
            findings: findings[sent[1]..].to_vec(),
            streams: streams[sent[2]..].to_vec(),
            heap: heap[sent[3]..].to_vec(),
        }));
        mem::take(&mut self.parts)
    }

    fn intern(&mut self, bytes: &[u8]) -> HeapRange {
        let hash = FxBuildHasher.hash_one(bytes);
        let known = self.known_bytes.get(&hash).filter(|&&it| self.page.bytes(it) == bytes);
        known.copied().unwrap_or_else(|| {
            let range = (self.page.heap.len() as u32, bytes.len() as u32);
            self.page.heap.extend_from_slice(bytes);
            self.known_bytes.insert(hash, range);
            range
        })
    }

    fn intern_stream(&mut self, record: &Record<'_>) -> u16 {
        let &Record { stream, stream_id, device, .. } = record;
        let (streams, address) = (&mut self.page.streams, Arc::as_ptr(stream).addr());
        let known = self.known_streams.get(&address).copied();
        let is_same = |it: &(_, _, _)| (it.1, it.2) == (stream_id, device);
        known.filter(|&index| is_same(&streams[usize::from(index)])).unwrap_or_else(|| {
            let index = streams.len() as u16;
            streams.push((Arc::clone(stream), stream_id, device));
            self.known_streams.insert(address, index);
            index
        })
    }
}
