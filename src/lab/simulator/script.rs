//! Answering as the displays in a capture did.

use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::chain::{COMPLETION_TIME, Timed};
use crate::analysis::Code;
use crate::protocol::{Frame, Role};
use crate::transcript::{Reply, Transcript};

pub struct Script {
    transcript: Transcript,
    /// By the bytes of the request.
    parts: FxHashMap<Box<[u8]>, Part>,
}

/// The times that one request was captured.
#[derive(Default)]
struct Part {
    exchanges: Vec<usize>,
    played: usize,
    /// The connection that last asked.
    connection: u64,
}

impl Script {
    pub fn new(transcript: Transcript) -> Self {
        let mut parts: FxHashMap<Box<[u8]>, Part> = FxHashMap::default();
        for (index, exchange) in transcript.exchanges.iter().enumerate() {
            if let Some(id) = exchange.request.filter(|_| !exchange.findings.has(Code::CaptureGap))
            {
                parts.entry(transcript.frame(id).bytes().into()).or_default().exchanges.push(index);
            }
        }
        Self { transcript, parts }
    }

    /// The monitor IDs that were heard to reply.
    pub fn monitors(&self) -> BTreeSet<u8> {
        let replies = self.transcript.exchanges.iter().flat_map(|exchange| &exchange.replies);
        replies
            .filter_map(|reply| self.transcript.frame(reply.frame).display()?.monitor())
            .collect()
    }

    /// The next captured answer to `request`, which may be silence; `None` if it was not captured.
    ///
    /// When they are used up, the last is repeated. Another connection then starts them over, so
    /// that a test can be run twice.
    pub fn answer(&mut self, request: &Frame<'_>, connection: u64) -> Option<Vec<Timed>> {
        let is_captured = self.parts.contains_key(request.bytes());
        // In lower case it is still the same request, but with a wrong BCC it is not.
        let respelled = (!is_captured && request.is_valid()).then(|| request.repaired()).flatten();
        let part = self.parts.get_mut(respelled.as_deref().unwrap_or(request.bytes()))?;
        if part.played == part.exchanges.len() && part.connection != connection {
            part.played = 0;
        }
        (part.played, part.connection) = (part.exchanges.len().min(part.played + 1), connection);
        let exchange = &self.transcript.exchanges[part.exchanges[part.played - 1]];
        Some(exchange.replies.iter().map(|reply| self.timed(reply)).collect())
    }

    fn timed(&self, reply: &Reply) -> Timed {
        let after = match self.transcript.message(reply.frame).role() {
            Role::Notice | Role::NoticeAnswer => COMPLETION_TIME,
            _ => reply.latency().unwrap_or(Duration::ZERO),
        };
        Timed { after, bytes: self.transcript.frame(reply.frame).bytes().to_vec() }
    }
}
