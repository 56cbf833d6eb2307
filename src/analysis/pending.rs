//! The pending requests of one stream, and which of them a reply answers.
//!
//! There are no sequence numbers, and real controllers keep several requests pending.

use std::time::Duration;

use super::finding::Cause;
use super::frame_info::FrameRef;
use super::id::DisplayId;
use super::match_key::{Fit, MatchKey};
use crate::event::Channel;
use crate::protocol::catalog::Model;
use crate::protocol::{Address, MessageType, Role};
use crate::time::{SECOND, Time};

/// A healthy display replies well within this time.
pub const REPLY_WINDOW: Duration = Duration::from_secs(2);

/// A request that may still be answered.
#[derive(Clone, Copy, Debug)]
pub struct PendingRequest {
    pub n: u64,
    pub time: Option<Time>,
    /// When it times out, in nanoseconds of its clock.
    pub deadline: i64,
    pub address: Option<Address>,
    pub display: Option<DisplayId>,
    pub channel: Channel,
    pub key: MatchKey,
    /// A hash of its bytes, to recognise a repeat.
    pub digest: u32,
    /// How many replies its display had given when it was sent.
    pub replies_before: u32,
    /// The probable cause, should it fail.
    pub likely_cause: Option<Cause>,
    /// Whether its bytes cannot be trusted, so that any reply may be the answer.
    pub is_corrupt: bool,
    /// Whether it repeats a request that got no reply, so that a reply may belong to either.
    pub is_retry: bool,
    /// Whether it was sent while an earlier request to its display was pending.
    pub is_overlapping: bool,
    /// Whether it came within [`GAP`](crate::protocol::catalog::GAP) of the last to its display.
    pub follows_closely: bool,
    /// The model of its display, as far as it was known.
    pub model: Model,
    /// Whether its reply may have fallen into a gap of the capture.
    pub is_in_gap: bool,
    /// For a request that gets a reply for each record, the number of the last record.
    pub last_record: Option<u16>,
    /// The monitors that have answered it, or have answered a later request instead.
    pub answered: MonitorSet,
}

/// A set of monitor IDs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MonitorSet([u64; 2]);

impl MonitorSet {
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

impl PendingRequest {
    /// The request in a few words, such as "get backlight".
    pub fn action(&self) -> String {
        self.key.subject.action_on(self.key.reply_type, self.model)
    }

    /// The value that it sets a parameter to.
    pub fn value(&self) -> Option<u32> {
        self.key.echo.filter(|_| self.key.reply_type == Some(MessageType::SetReply))
    }

    #[inline]
    pub fn is_broadcast(&self) -> bool {
        self.address.is_some_and(Address::is_broadcast)
    }

    /// Whether it would be a fault if no reply came.
    #[inline]
    pub fn needs_reply(&self) -> bool {
        !self.is_broadcast() && self.answered.is_empty() && !self.is_in_gap
    }

    #[inline]
    fn fit(&self, reply: &FrameRef<'_>) -> Fit {
        let is_null = reply.info.role() == Role::Null;
        let addressed = match self.is_broadcast() {
            true => self.last_record.is_some() || !self.answered.has(reply.info.address),
            false => self.address == reply.info.address || reply.info.address == Some(Address::ALL),
        };
        let unreadable = |address: Option<Address>| address.and_then(Address::monitor).is_none();
        let may_be_addressed = (self.is_corrupt
            && unreadable(self.address)
            && !self.is_broadcast())
            || (reply.is_corrupt && (unreadable(reply.info.address) || self.key == reply.info.key));
        match self.key.fit(&reply.info.key) {
            _ if !addressed && may_be_addressed => Fit::Loose,
            _ if !addressed => Fit::No,
            // A range read that has begun to deliver was not turned down.
            _ if is_null && !self.is_broadcast() && !self.answered.is_empty() => Fit::Loose,
            _ if is_null => Fit::Exact,
            Fit::No if self.is_corrupt || reply.is_corrupt => Fit::Loose,
            fit => fit,
        }
    }
}

/// The request that a reply answers.
#[derive(Clone, Copy, Debug)]
pub struct BestMatch {
    pub index: usize,
    /// How many pending requests fit as well, this one included.
    pub candidates: usize,
}

/// The oldest of the `pending` requests that `reply` fits.
#[inline]
pub fn find(pending: &[PendingRequest], reply: &FrameRef<'_>) -> Option<BestMatch> {
    // Nearly every reply plainly answers the only pending request.
    if let [only] = pending
        && (only.key, only.address) == (reply.info.key, reply.info.address)
        && only.answered.is_empty()
    {
        debug_assert!(search(pending, reply).is_some_and(|best| best.candidates == 1));
        return Some(BestMatch { index: 0, candidates: 1 });
    }
    search(pending, reply)
}

#[inline(never)]
fn search(pending: &[PendingRequest], reply: &FrameRef<'_>) -> Option<BestMatch> {
    let (mut best, mut best_fit) = (BestMatch { index: 0, candidates: 0 }, Fit::No);
    for (index, request) in pending.iter().enumerate() {
        let fit = request.fit(reply);
        if fit > best_fit {
            (best, best_fit) = (BestMatch { index, candidates: 1 }, fit);
        } else if fit == best_fit && fit != Fit::No {
            // Silence is a normal answer to a broadcast, so after a second a later request wins.
            let oldest = &pending[best.index];
            let age = request.time.zip(oldest.time).map(|(a, b)| a.nanos.saturating_sub(b.nanos));
            if oldest.is_broadcast() && age.is_none_or(|age| age >= SECOND) {
                best.index = index;
            } else {
                best.candidates += 1;
            }
        }
    }
    (best_fit != Fit::No).then_some(best)
}
