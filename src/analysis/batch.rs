//! Records that own their contents, for passing to another thread.

use std::sync::Arc;

use super::{Body, Detail, DeviceId, DisplayId, Finding, Pairing, Record};
use crate::event::{Channel, Position, Stream, StreamId};
use crate::protocol::Secrets;

/// A batch is full with this many records, or with this many bytes in them.
const MAX_RECORDS: usize = 512;
const MAX_BYTES: usize = 16 << 10;

/// Consecutive records, without their [`Detail`].
#[derive(Default)]
pub struct RecordBatch {
    records: Vec<OwnedRecord>,
    /// The bytes and the findings of all the records, in their order.
    bytes: Vec<u8>,
    findings: Vec<Finding>,
}

struct OwnedRecord {
    n: u64,
    at: Position,
    stream: Arc<Stream>,
    stream_id: StreamId,
    channel: Channel,
    /// It stays decoded, since copying that is quicker than decoding it again.
    body: Body<'static>,
    device: Option<DeviceId>,
    display: Option<DisplayId>,
    reply_to: Option<Pairing>,
    secrets: Secrets,
    /// How many of the batch's bytes and findings are its own.
    size: u32,
    findings: u32,
}

impl RecordBatch {
    #[inline]
    pub fn push(&mut self, record: &Record<'_>) {
        self.bytes.extend_from_slice(record.bytes());
        self.findings.extend_from_slice(record.findings);
        self.records.push(OwnedRecord {
            n: record.n,
            at: record.at,
            stream: Arc::clone(record.stream),
            stream_id: record.stream_id,
            channel: record.channel,
            body: with_bytes(&record.body, &[]),
            device: record.device,
            display: record.display,
            reply_to: record.reply_to,
            secrets: record.secrets,
            size: record.bytes().len() as u32,
            findings: record.findings.len() as u32,
        });
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.records.len() >= MAX_RECORDS || self.bytes.len() >= MAX_BYTES
    }

    #[inline]
    pub fn for_each(&self, mut take: impl FnMut(&Record<'_>)) {
        let (mut bytes, mut findings) = (&self.bytes[..], &self.findings[..]);
        for owned in &self.records {
            let (own_bytes, own_findings);
            (own_bytes, bytes) = bytes.split_at(owned.size as usize);
            (own_findings, findings) = findings.split_at(owned.findings as usize);
            take(&Record {
                n: owned.n,
                at: owned.at,
                stream: &owned.stream,
                stream_id: owned.stream_id,
                channel: owned.channel,
                body: with_bytes(&owned.body, own_bytes),
                detail: Detail::default(),
                device: owned.device,
                display: owned.display,
                reply_to: owned.reply_to,
                findings: own_findings,
                secrets: owned.secrets,
            });
        }
    }

    /// Removes the records, and keeps the memory.
    pub fn clear(&mut self) {
        self.records.clear();
        self.bytes.clear();
        self.findings.clear();
    }
}

/// The same body over a copy of its bytes, or over none while it is stored.
#[inline(always)]
fn with_bytes<'a>(body: &Body<'_>, bytes: &'a [u8]) -> Body<'a> {
    match *body {
        Body::Frame { frame, message, rebuilt } => {
            let message =
                message.with_payload(bytes.get(frame.payload_range()).unwrap_or_default());
            Body::Frame { frame: frame.with_bytes(bytes), message, rebuilt }
        }
        Body::Noise(_) => Body::Noise(bytes),
        Body::Notice { about, address } => Body::Notice { about, address },
    }
}
