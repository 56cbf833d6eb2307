//! An exchange reduced to two numbers, which are equal if and only if the meanings are.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::protocol::{Address, Frame, Message, MessageType, Role, Value};
use crate::sort::Sort;
use crate::transcript::{Exchange, Transcript};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint {
    pub request: u32,
    pub replies: u32,
}

/// A frame without its framing, its letter case, its padding and its volatile values.
#[derive(PartialEq, Eq, Hash)]
struct NormalizedFrame {
    address: Option<Address>,
    message_type: Option<MessageType>,
    code: Option<String>,
    fields: Vec<(&'static str, Value)>,
}

/// Gives the same numbers to the same meanings, whichever transcript they are in.
#[derive(Default)]
pub struct Fingerprinter {
    frames: FxHashMap<NormalizedFrame, u32>,
    reply_lists: FxHashMap<SmallVec<[u32; 2]>, u32>,
}

impl Fingerprinter {
    /// The fingerprint of each exchange. `volatile` says whether clocks and sensors count.
    pub fn of(&mut self, transcript: &Transcript, volatile: bool) -> Vec<Fingerprint> {
        let frames = transcript.frames.iter().map(|bytes| NormalizedFrame::of(bytes, volatile));
        let ids: Vec<_> = frames.map(|it| (it.address, intern(&mut self.frames, it))).collect();
        let fingerprint = |exchange: &Exchange| {
            let mut replies: SmallVec<[_; 2]> =
                exchange.replies.iter().map(|reply| ids[reply.frame.0 as usize]).collect();
            // The displays of a group answer in no particular order.
            replies.order_by_key(|reply| reply.0);
            Fingerprint {
                request: exchange.request.map_or(u32::MAX, |id| ids[id.0 as usize].1),
                replies: intern(&mut self.reply_lists, replies.iter().map(|it| it.1).collect()),
            }
        };
        transcript.exchanges.iter().map(fingerprint).collect()
    }
}

fn intern<K: Hash + Eq>(known: &mut FxHashMap<K, u32>, key: K) -> u32 {
    let next = known.len() as u32;
    *known.entry(key).or_insert(next)
}

impl NormalizedFrame {
    fn of(bytes: &[u8], volatile: bool) -> Self {
        let frame = Frame::parse(bytes);
        let message = Message::decode(&frame);
        let counts = |name: &str| match name {
            "result" => message.is_refusal(),
            // What follows a failing result is not documented.
            _ if message.is_refusal() => false,
            _ => volatile || !message.subject().is_volatile(name),
        };
        let fields = if message.flaw().is_some() || message.layout().is_none() {
            let bytes = message.payload().iter().map(|it| it.to_ascii_uppercase().into());
            vec![("payload", Value::List(bytes.collect()))]
        } else {
            message.fields().filter(|it| counts(it.name)).map(|it| (it.name, it.value)).collect()
        };
        let message_type = message.message_type().filter(|_| message.role() != Role::Null);
        Self { address: frame.display(), message_type, code: message.code(), fields }
    }
}
