//! A whole capture in memory, as exchanges. `diff`, `replay` and `simulate --from` work from it.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::analysis::{Code, Record, Severity};
use crate::diff::findings::{Codes, Tallies};
use crate::event::{Device, Stream, Transport};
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

/// Stands for the bytes of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameId(pub(super) u32);

/// A request with all that answered it, or a frame that answers nothing.
#[derive(Clone, Debug)]
pub struct Exchange {
    /// The number of its first record.
    pub n: u64,
    party: u32,
    pub request: Option<FrameId>,
    /// In order of arrival. A completion notice counts as a reply.
    pub replies: SmallVec<[Reply; 1]>,
    pub findings: Codes,
}

#[derive(Clone, Copy, Debug)]
pub struct Reply {
    pub frame: FrameId,
    micros: Option<u32>,
}

/// A monitor ID, a group or ALL, on one device.
#[derive(Clone, Debug)]
pub struct Party {
    pub device: Device,
    pub address: Option<Address>,
}

#[derive(Debug, Default)]
pub struct Transcript {
    pub exchanges: Vec<Exchange>,
    pub(super) parties: Vec<Party>,
    party_ids: FxHashMap<Arc<str>, SmallVec<[u32; 4]>>,
    pub(super) frames: Vec<Arc<[u8]>>,
    frame_ids: FxHashMap<Arc<[u8]>, FrameId>,
    /// For each device, the exchange whose completion notice is still to come.
    unfinished: FxHashMap<Arc<str>, usize>,
    /// The findings that belong to no exchange.
    pub(super) loose: Tallies,
    /// The largest power of ten, in nanoseconds, of which every time is a multiple.
    pub(super) resolution: Option<i64>,
    pub(super) has_connections: bool,
}

impl Exchange {
    pub(super) fn party(&self) -> usize {
        self.party as usize
    }

    /// Whether the capture shows how it ended. It may stop too soon, or have a gap, or one side.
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
impl std::fmt::Display for Party {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.address {
            Some(address) => write!(f, "{} {address}", self.device.name()),
            None => write!(f, "{} no address", self.device.name()),
        }
    }
}

impl Transcript {
    pub fn add(&mut self, record: &Record<'_>) -> Result<(), TooLarge> {
        if record.n > MAX_RECORDS || self.frames.len().max(self.parties.len()) > MAX_DISTINCT {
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
                None => self.loose.add(finding.code, record.n),
            }
        }
        Ok(())
    }

    pub fn frame(&self, id: FrameId) -> Frame<'_> {
        Frame::parse(&self.frames[id.0 as usize])
    }

    pub fn message(&self, id: FrameId) -> Message<'_> {
        Message::decode(&self.frame(id))
    }

    pub fn party(&self, exchange: &Exchange) -> &Party {
        &self.parties[exchange.party()]
    }

    /// Keeps only the exchanges that `keep` accepts.
    pub fn retain(&mut self, mut keep: impl FnMut(&Self, &Exchange) -> bool) {
        let mut exchanges = std::mem::take(&mut self.exchanges);
        exchanges.retain(|exchange| keep(self, exchange));
        self.exchanges = exchanges;
        self.unfinished.clear();
    }

    /// Files a frame, and gives the index of its exchange.
    fn add_frame(&mut self, record: &Record<'_>, frame: &Frame, message: &Message) -> usize {
        if let Some(time) = record.at.time {
            let step = self.resolution.get_or_insert(SECOND);
            while time.nanos % *step != 0 {
                *step /= 10;
            }
        }
        let frame = self.intern(&as_sent(record, frame));
        let asked = match (message.role(), record.reply_to) {
            (Role::Request, _) => {
                let index = self.begin(record, Some(frame));
                if message.subject().command().is_some_and(|it| it.completion.is_some()) {
                    self.unfinished.insert(record.stream.device.name().into(), index);
                }
                return index;
            }
            (_, Some(request)) => self.index_of(request.n),
            (Role::Notice | Role::NoticeAnswer, _) => {
                self.unfinished.remove(record.stream.device.name())
            }
            (Role::Reply | Role::Null, _) => None,
        };
        let index = asked.unwrap_or_else(|| self.begin(record, None));
        let micros = record.reply_to.and_then(|it| it.latency_micros()?.try_into().ok());
        self.exchanges[index].replies.push(Reply { frame, micros });
        index
    }

    fn begin(&mut self, record: &Record<'_>, request: Option<FrameId>) -> usize {
        let party = self.party_at(record.stream, record.address());
        let (replies, findings) = Default::default();
        self.exchanges.push(Exchange { n: record.n, party, request, replies, findings });
        self.exchanges.len() - 1
    }

    fn index_of(&self, n: u64) -> Option<usize> {
        match self.exchanges.last() {
            Some(last) if last.n == n => Some(self.exchanges.len() - 1),
            _ => self.exchanges.binary_search_by_key(&n, |exchange| exchange.n).ok(),
        }
    }

    fn party_at(&mut self, stream: &Stream, address: Option<Address>) -> u32 {
        let mut known = self.party_ids.get(stream.device.name()).into_iter().flatten().copied();
        known.find(|&id| self.parties[id as usize].address == address).unwrap_or_else(|| {
            let (id, device) = (self.parties.len() as u32, stream.device.clone());
            self.party_ids.entry(device.name().into()).or_default().push(id);
            self.parties.push(Party { device, address });
            id
        })
    }

    fn intern(&mut self, bytes: &[u8]) -> FrameId {
        self.frame_ids.get(bytes).copied().unwrap_or_else(|| {
            let (id, bytes) = (FrameId(self.frames.len() as u32), Arc::from(bytes));
            self.frame_ids.insert(Arc::clone(&bytes), id);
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
        (Some(to), Some(from), Some(kind)) if only_stripped => {
            wire::assemble(to.0, from.0, kind as u8, frame.payload()).into()
        }
        _ => frame.bytes().into(),
    }
}
