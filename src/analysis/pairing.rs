//! The open requests of one stream, and which of them a reply answers.
//!
//! There are no sequence numbers, and real controllers keep several requests open.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use super::gist::Gist;
use super::{Cause, DisplayId};
use crate::event::Channel;
use crate::protocol::{Address, Message, MessageType, Role, Subject};
use crate::time::{SECOND, Time};

/// A request that may still be answered.
#[derive(Clone, Copy, Debug)]
pub struct Open {
    pub n: u64,
    pub time: Option<Time>,
    /// When it times out, in nanoseconds of its clock.
    pub deadline: i64,
    pub address: Option<Address>,
    pub display: Option<DisplayId>,
    pub channel: Channel,
    pub topic: Topic,
    /// A digest of its bytes, to tell a repeat.
    pub digest: u32,
    /// How many replies its display had given when it was sent.
    pub replies_before: u32,
    /// What is likely to be the reason if it fails.
    pub suspect: Option<Cause>,
    /// Whether its bytes cannot be trusted, so that any reply may be the answer.
    pub garbled: bool,
    /// Whether its reply may have fallen into a gap of the capture.
    pub excused: bool,
    /// For a request that draws one reply a record, the number of the last record.
    pub last_record: Option<u16>,
    pub answered: Answered,
}

/// What a request and its reply must agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Topic {
    pub subject: Subject,
    /// The type of the reply.
    pub kind: Option<MessageType>,
    pub echo: Option<u32>,
}

/// The monitors that have had their turn to answer a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Answered([u64; 2]);

/// A reply, as far as pairing cares.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub address: Option<Address>,
    pub topic: Topic,
    pub is_null: bool,
    pub garbled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fit {
    No,
    /// It will do if nothing fits better.
    Loose,
    Exact,
}

impl Topic {
    #[inline]
    pub fn of(message: &Message<'_>) -> Self {
        // What follows a failing result is not documented.
        let echo =
            message.echo().filter(|_| message.role() == Role::Request || !message.is_refusal());
        let echo = echo.map(|digest| (digest ^ digest >> 32) as u32);
        Self {
            subject: message.subject(),
            kind: message.message_type().map(MessageType::reply),
            echo,
        }
    }

    #[inline]
    fn fit(&self, reply: &Self) -> Fit {
        match self.echo.zip(reply.echo) {
            _ if (self.subject, self.kind) != (reply.subject, reply.kind) => Fit::No,
            // A display may answer a set with the value that it took instead.
            Some((asked, echoed))
                if asked != echoed && self.kind == Some(MessageType::SetReply) =>
            {
                Fit::Loose
            }
            Some((asked, echoed)) if asked != echoed => Fit::No,
            _ => Fit::Exact,
        }
    }

    pub fn is_answered_by(&self, reply: &Self) -> bool {
        self.fit(reply) != Fit::No
    }

    /// "get backlight".
    pub fn errand(&self) -> String {
        self.subject.action(self.kind)
    }
}

impl Answered {
    fn bit(address: Option<Address>) -> (usize, u64) {
        let id = address.and_then(Address::monitor).unwrap_or(0);
        (usize::from(id / 64), 1 << (id % 64))
    }

    #[inline]
    pub fn has(&self, address: Option<Address>) -> bool {
        let (word, bit) = Self::bit(address);
        self.0[word] & bit != 0
    }

    pub fn add(&mut self, address: Option<Address>) {
        let (word, bit) = Self::bit(address);
        self.0[word] |= bit;
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0 == [0; 2]
    }
}

impl Open {
    #[inline]
    pub fn is_broadcast(&self) -> bool {
        self.address.is_some_and(Address::is_broadcast)
    }

    /// Whether it would be a fault if no reply came.
    #[inline]
    pub fn is_owed(&self) -> bool {
        !self.is_broadcast() && self.answered.is_empty() && !self.excused
    }

    /// Whether `reply` is plainly its one answer, and a good one.
    #[inline]
    pub fn is_settled_by(&self, reply: &Gist) -> bool {
        self.topic == reply.topic
            && self.address == reply.address
            && !reply.is_failure
            && self.last_record.is_none()
            && !self.is_broadcast()
    }

    #[inline]
    fn fit(&self, reply: &Answer) -> Fit {
        let addressed = match self.is_broadcast() {
            true => self.last_record.is_some() || !self.answered.has(reply.address),
            false => self.address == reply.address || reply.address == Some(Address::ALL),
        };
        let unreadable = |address: Option<Address>| address.and_then(Address::monitor).is_none();
        let may_be_addressed = (self.garbled && unreadable(self.address) && !self.is_broadcast())
            || (reply.garbled && unreadable(reply.address));
        match self.topic.fit(&reply.topic) {
            _ if !addressed && may_be_addressed => Fit::Loose,
            _ if !addressed => Fit::No,
            // A range read that has begun to deliver was not turned down.
            _ if reply.is_null && !self.is_broadcast() && !self.answered.is_empty() => Fit::Loose,
            _ if reply.is_null => Fit::Exact,
            Fit::No if self.garbled || reply.garbled => Fit::Loose,
            fit => fit,
        }
    }
}

/// Enough of some bytes to tell them from others.
#[inline]
pub fn digest(bytes: impl Hash) -> u32 {
    FxBuildHasher.hash_one(bytes) as u32
}

/// The request that a reply answers.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub index: usize,
    /// How many open requests fit as well, this one included.
    pub candidates: usize,
}

/// The oldest of `open` that `reply` fits.
#[inline]
pub fn find(open: &[Open], reply: &Answer) -> Option<Match> {
    [Fit::Exact, Fit::Loose].into_iter().find_map(|wanted| {
        let mut fitting = open.iter().enumerate().filter(|(_, open)| open.fit(reply) == wanted);
        let (mut index, mut oldest) = fitting.next()?;
        let mut candidates = 1;
        for (later_index, later) in fitting {
            // Silence is a normal answer to a broadcast, so after a second it has had its chance.
            let waited = later.time.zip(oldest.time).map(|(a, b)| a.nanos.saturating_sub(b.nanos));
            if oldest.is_broadcast() && waited.is_none_or(|waited| waited >= SECOND) {
                (index, oldest) = (later_index, later);
            } else {
                candidates += 1;
            }
        }
        Some(Match { index, candidates })
    })
}
