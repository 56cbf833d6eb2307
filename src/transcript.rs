//! A whole capture in memory, as exchanges. `diff`, `replay` and `simulate --from` work from it.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::{Code, Record, Severity};
use crate::event::{Device, Stream, Transport};
use crate::protocol::catalog::Model;
use crate::protocol::{Address, Frame, Message, Role, wire};
use crate::time::SECOND;

/// The most records in one transcript. Each exchange takes 56 bytes.
const MAX_RECORDS: u64 = 20_000_000;
/// The most distinct frames, and the most displays. Polling repeats a few hundred frames.
const MAX_DISTINCT: usize = 1_000_000;

#[derive(Debug, thiserror::Error)]
#[error(
    "too large to hold: the limit is {MAX_RECORDS} records, with {MAX_DISTINCT} distinct frames or \
     displays. Cut it with Wireshark's editcap, or split the log"
)]
pub struct TooLarge;

/// The index of a distinct frame in its transcript.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct FrameId(pub(super) u32);

/// A request with its replies, or a frame that answers nothing.
pub struct Exchange {
    /// The number of its first record.
    pub n: u64,
    pub(super) target: u32,
    pub request: Option<FrameId>,
    /// In order of arrival. A completion notice counts as a reply.
    pub replies: SmallVec<[Reply; 1]>,
    pub findings: CodeSet,
}

#[derive(Clone, Copy)]
pub struct Reply {
    pub frame: FrameId,
    micros: Option<u32>,
}

/// A monitor ID, a group or ALL, on one device.
pub struct Target {
    pub device: Device,
    pub address: Option<Address>,
}

/// A set of finding codes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CodeSet(pub(super) u64);

const _: () = assert!(Code::ALL.len() <= u64::BITS as usize);

impl CodeSet {
    pub fn has(self, code: Code) -> bool {
        self.0 >> code as u32 & 1 == 1
    }

    pub fn insert(&mut self, code: Code) {
        self.0 |= 1 << code as u32;
    }

    /// The errors and warnings in the set.
    pub fn faults(self) -> impl Iterator<Item = Code> {
        let all = if self.0 == 0 { &[] } else { Code::ALL };
        all.iter().copied().filter(move |&it| self.has(it) && it.severity() > Severity::Info)
    }
}

/// How often a finding occurs.
#[derive(Clone, Copy)]
pub struct Occurrences {
    pub code: Code,
    pub count: u64,
    /// The number of the first record, or of the first exchange, that has it.
    pub first: u64,
}

/// In the order of the codes.
#[derive(Default)]
pub struct FindingTable(pub(super) Vec<Occurrences>);

impl FindingTable {
    pub fn add(&mut self, code: Code, n: u64) {
        let index = self.0.partition_point(|it| it.code < code);
        if self.0.get(index).is_none_or(|it| it.code != code) {
            self.0.insert(index, Occurrences { code, count: 0, first: n });
        }
        let found = &mut self.0[index];
        (found.count, found.first) = (found.count + 1, found.first.min(n));
    }
}

#[derive(Default)]
pub struct Transcript {
    pub exchanges: Vec<Exchange>,
    pub(super) targets: Vec<Target>,
    target_ids: FxHashMap<Arc<str>, SmallVec<[u32; 4]>>,
    pub(super) frames: Vec<Arc<[u8]>>,
    /// The model by which each frame is read. The same bytes on another model are another frame.
    models: Vec<Model>,
    frame_ids: FxHashMap<Model, FxHashMap<Arc<[u8]>, FrameId>>,
    /// For each device, the exchange whose completion notice is still to come.
    awaiting_completion: FxHashMap<Arc<str>, usize>,
    /// The findings that belong to no exchange.
    pub(super) unattached: FindingTable,
    /// The largest power of ten, in nanoseconds, of which every time is a multiple.
    pub(super) resolution: Option<i64>,
    pub(super) has_connections: bool,
}

impl Exchange {
    /// Whether the capture shows its outcome. A capture may end early, have a gap or be one-sided.
    pub fn is_concluded(&self) -> bool {
        !self.findings.has(Code::CaptureGap)
            && (!self.replies.is_empty() || self.findings.has(Code::NoReply))
    }
}

impl Reply {
    pub fn latency(&self) -> Option<Duration> {
        self.micros.map(|micros| Duration::from_micros(micros.into()))
    }
}

/// `192.0.2.20:7142 monitor 3`. The device's name comes from the capture: escape it.
impl std::fmt::Display for Target {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.address {
            Some(address) => write!(f, "{} {address}", self.device.name()),
            None => write!(f, "{} no address", self.device.name()),
        }
    }
}

impl Transcript {
    pub fn add(&mut self, record: &Record<'_>) -> Result<(), TooLarge> {
        if record.n > MAX_RECORDS || self.frames.len().max(self.targets.len()) > MAX_DISTINCT {
            return Err(TooLarge);
        }
        self.has_connections |= matches!(record.stream.transport, Transport::Tcp(_));
        let index = match record.frame().zip(record.message()) {
            Some((frame, message)) if !record.has(Code::Echo) => {
                Some(self.add_frame(record, frame, message))
            }
            _ => record.about().and_then(|n| self.index_of(n)),
        };
        for finding in record.findings {
            match index {
                Some(index) => self.exchanges[index].findings.insert(finding.code),
                None => self.unattached.add(finding.code, record.n),
            }
        }
        Ok(())
    }

    pub fn frame(&self, id: FrameId) -> Frame<'_> {
        Frame::parse(&self.frames[id.0 as usize])
    }

    pub fn message(&self, id: FrameId) -> Message<'_> {
        Message::decode(&self.frame(id)).on(self.models[id.0 as usize])
    }

    pub fn target(&self, exchange: &Exchange) -> &Target {
        &self.targets[exchange.target as usize]
    }

    /// Keeps only the exchanges that `keep` accepts.
    pub fn retain(&mut self, mut keep: impl FnMut(&Self, &Exchange) -> bool) {
        let mut exchanges = std::mem::take(&mut self.exchanges);
        exchanges.retain(|exchange| keep(self, exchange));
        self.exchanges = exchanges;
        self.awaiting_completion.clear();
    }

    /// Adds a frame to its exchange, and returns the index of that exchange.
    fn add_frame(&mut self, record: &Record<'_>, frame: &Frame, message: &Message) -> usize {
        if let Some(time) = record.at.time {
            let step = self.resolution.get_or_insert(SECOND);
            while time.nanos % *step != 0 {
                *step /= 10;
            }
        }
        let frame = self.intern(&as_sent(record, frame), message.model());
        let request_index = match (message.role(), record.reply_to) {
            (Role::Request, _) => {
                let index = self.begin_exchange(record, Some(frame));
                if message.subject().command().is_some_and(|it| it.completion.is_some()) {
                    self.awaiting_completion.insert(record.stream.device.name().into(), index);
                }
                return index;
            }
            (_, Some(request)) => self.index_of(request.n),
            (Role::Notice | Role::NoticeAnswer, _) => {
                self.awaiting_completion.remove(record.stream.device.name())
            }
            (Role::Reply | Role::Null, _) => None,
        };
        let index = request_index.unwrap_or_else(|| self.begin_exchange(record, None));
        let micros = record.reply_to.and_then(|it| it.latency_micros()?.try_into().ok());
        self.exchanges[index].replies.push(Reply { frame, micros });
        index
    }

    fn begin_exchange(&mut self, record: &Record<'_>, request: Option<FrameId>) -> usize {
        let target = self.intern_target(record.stream, record.address());
        let (replies, findings) = Default::default();
        self.exchanges.push(Exchange { n: record.n, target, request, replies, findings });
        self.exchanges.len() - 1
    }

    fn index_of(&self, n: u64) -> Option<usize> {
        match self.exchanges.last() {
            Some(last) if last.n == n => Some(self.exchanges.len() - 1),
            _ => self.exchanges.binary_search_by_key(&n, |exchange| exchange.n).ok(),
        }
    }

    fn intern_target(&mut self, stream: &Stream, address: Option<Address>) -> u32 {
        let mut known = self.target_ids.get(stream.device.name()).into_iter().flatten().copied();
        known.find(|&id| self.targets[id as usize].address == address).unwrap_or_else(|| {
            let (id, device) = (self.targets.len() as u32, stream.device.clone());
            self.target_ids.entry(device.name().into()).or_default().push(id);
            self.targets.push(Target { device, address });
            id
        })
    }

    fn intern(&mut self, bytes: &[u8], model: Model) -> FrameId {
        let ids = self.frame_ids.entry(model).or_default();
        ids.get(bytes).copied().unwrap_or_else(|| {
            let (id, bytes) = (FrameId(self.frames.len() as u32), Arc::from(bytes));
            ids.insert(Arc::clone(&bytes), id);
            self.models.push(model);
            self.frames.push(bytes);
            id
        })
    }
}

/// The frame as it was on the wire: with the ending that a logger has stripped put back.
fn as_sent<'a>(record: &Record<'_>, frame: &Frame<'a>) -> Cow<'a, [u8]> {
    let only_stripped = !frame.is_valid()
        && record.has(Code::DroppedByLogger)
        && record.severity() < Some(Severity::Error)
        && !frame.is_cut_short()
        && frame.payload().len() <= wire::MAX_PAYLOAD;
    match (frame.destination(), frame.source(), frame.message_type()) {
        (Some(to), Some(from), Some(message_type)) if only_stripped => {
            wire::assemble(to.0, from.0, message_type as u8, frame.payload()).into()
        }
        _ => frame.bytes().into(),
    }
}
