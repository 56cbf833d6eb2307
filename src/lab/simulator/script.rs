//! Answers requests as the displays in a capture did.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::chain::{COMPLETION_TIME, TimedReply};
use crate::analysis::Code;
use crate::protocol::{Frame, Role};
use crate::transcript::{Reply, Transcript};

pub struct Script {
    transcript: Transcript,
    /// The captured requests, by their bytes.
    requests: FxHashMap<Box<[u8]>, CapturedRequest>,
}

/// The exchanges in which one request was captured, and how many have been replayed.
#[derive(Default)]
struct CapturedRequest {
    exchanges: Vec<usize>,
    played: usize,
    /// The connection that last asked.
    connection: u64,
}

impl Script {
    pub fn new(transcript: Transcript) -> Self {
        let mut requests: FxHashMap<Box<[u8]>, CapturedRequest> = FxHashMap::default();
        for (index, exchange) in transcript.exchanges.iter().enumerate() {
            if let Some(id) = exchange.request.filter(|_| !exchange.findings.has(Code::CaptureGap))
            {
                requests
                    .entry(transcript.frame(id).bytes().into())
                    .or_default()
                    .exchanges
                    .push(index);
            }
        }
        Self { transcript, requests }
    }

    /// The monitor IDs that replied in the capture.
    pub fn monitors(&self) -> impl Iterator<Item = u8> {
        let mut seen = [false; 256];
        let replies = self.transcript.exchanges.iter().flat_map(|exchange| &exchange.replies);
        let ids = replies.filter_map(|it| self.transcript.frame(it.frame).display()?.monitor());
        ids.filter(move |&id| !std::mem::replace(&mut seen[usize::from(id)], true))
    }

    /// The next captured answer to `request`, which may be silence; `None` if it was not captured.
    ///
    /// When the answers are used up, the last is repeated. Another connection then starts them over, so
    /// that a test can be run twice.
    pub fn answer(&mut self, request: &Frame<'_>, connection: u64) -> Option<Vec<TimedReply>> {
        let is_captured = self.requests.contains_key(request.bytes());
        // In lower case it is still the same request, but with a wrong BCC it is not.
        let upper_case = (!is_captured && request.is_valid()).then(|| request.repaired()).flatten();
        let captured = self.requests.get_mut(upper_case.as_deref().unwrap_or(request.bytes()))?;
        if captured.played == captured.exchanges.len() && captured.connection != connection {
            captured.played = 0;
        }
        (captured.played, captured.connection) =
            (captured.exchanges.len().min(captured.played + 1), connection);
        let exchange = &self.transcript.exchanges[captured.exchanges[captured.played - 1]];
        Some(exchange.replies.iter().map(|reply| self.timed(reply)).collect())
    }

    fn timed(&self, reply: &Reply) -> TimedReply {
        let after = match self.transcript.message(reply.frame).role() {
            Role::Notice | Role::NoticeAnswer => COMPLETION_TIME,
            _ => reply.latency().unwrap_or(Duration::ZERO),
        };
        TimedReply { after, bytes: self.transcript.frame(reply.frame).bytes().to_vec() }
    }
}
