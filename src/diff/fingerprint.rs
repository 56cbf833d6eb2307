//! What an exchange means, boiled down to two numbers that are equal when the meanings are.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::protocol::{Address, Frame, Message, MessageType, Role, Value};
use crate::transcript::{Exchange, Transcript};

/// An exchange, as far as a comparison cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gist {
    pub question: u32,
    pub answer: u32,
}

/// A frame without its framing, its letter case, its padding and its volatile values.
#[derive(PartialEq, Eq, Hash)]
struct Sense {
    address: Option<Address>,
    kind: Option<MessageType>,
    code: Option<String>,
    fields: Vec<(&'static str, Value)>,
}

/// Gives the same numbers to the same meanings, whichever transcript they are in.
#[derive(Default)]
pub struct Gists {
    senses: FxHashMap<Sense, u32>,
    answers: FxHashMap<SmallVec<[u32; 2]>, u32>,
}

impl Gists {
    /// The gist of each exchange. `volatile` says whether values that move by themselves count.
    pub fn of(&mut self, transcript: &Transcript, volatile: bool) -> Vec<Gist> {
        let frames =
            transcript.frames.iter().map(|bytes| Sense::of(&Frame::parse(bytes), volatile));
        let senses: Vec<_> = frames.map(|it| (it.address, number(&mut self.senses, it))).collect();
        let gist = |exchange: &Exchange| {
            let mut replies: SmallVec<[_; 2]> =
                exchange.replies.iter().map(|reply| senses[reply.frame.0 as usize]).collect();
            // The displays of a group answer in no particular order.
            replies.sort_by_key(|reply| reply.0);
            Gist {
                question: exchange.request.map_or(u32::MAX, |id| senses[id.0 as usize].1),
                answer: number(&mut self.answers, replies.iter().map(|it| it.1).collect()),
            }
        };
        transcript.exchanges.iter().map(gist).collect()
    }
}

fn number<K: Hash + Eq>(known: &mut FxHashMap<K, u32>, key: K) -> u32 {
    let next = known.len() as u32;
    *known.entry(key).or_insert(next)
}

impl Sense {
    fn of(frame: &Frame<'_>, volatile: bool) -> Self {
        let message = Message::decode(frame);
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
        let kind = message.message_type().filter(|_| message.role() != Role::Null);
        Self { address: frame.display(), kind, code: message.code().map(Into::into), fields }
    }
}
