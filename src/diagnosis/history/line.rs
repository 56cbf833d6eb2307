//! What is seen of a device as a whole: its bytes outside valid frames, and its connections.

use std::time::Duration;

use crate::analysis::{Record, parity};
use crate::diagnosis::symptoms::{Symptoms, is_text};
use crate::event::{Channel, Controller};
use crate::protocol::wire::MAX_FRAME;
use crate::timeline::Mark;

/// A reset this close to another controller's request was probably brought about by it.
const TAKEOVER_TIME: Duration = Duration::from_secs(2);

/// Few devices have any of this, so it is boxed as a whole.
#[derive(Clone, Debug, Default)]
pub struct LineLog {
    /// The setting with which frames are sent, if it has seven data bits.
    pub parity: Option<&'static str>,
    recent_bytes: Vec<u8>,
    /// How many requests drew bytes that are no frame, and whether all of those were text.
    pub foreign_answers: u64,
    pub has_binary_answer: bool,
    /// The latest requests that drew a damaged reply, or noise.
    garbled_after: [u64; 8],
    /// The latest reset by the display that no other controller accounts for yet.
    last_reset: Option<(Controller, Mark)>,
    pub takeovers: Symptoms,
}

/// The latest request to a device.
#[derive(Clone, Copy, Debug)]
pub struct LastRequest {
    pub at: Mark,
    pub by: Controller,
    pub channel: Channel,
}

impl LineLog {
    /// Takes noise or a damaged frame. `is_reply` says that it is known to be from a display.
    pub fn on_garbage(
        &mut self,
        record: &Record<'_>,
        is_reply: bool,
        request: Option<LastRequest>,
    ) {
        let bytes = record.bytes();
        if self.parity.is_none() {
            self.recent_bytes.drain(..self.recent_bytes.len().saturating_sub(MAX_FRAME));
            self.recent_bytes.extend_from_slice(bytes);
            self.parity = parity::recognise(&self.recent_bytes);
        }
        let is_answer =
            |it: &LastRequest| is_reply || record.frame().is_none() && it.channel != record.channel;
        if let Some(request) =
            request.filter(is_answer).filter(|it| it.at.n != self.garbled_after[0])
        {
            self.garbled_after.rotate_right(1);
            self.garbled_after[0] = request.at.n;
            self.foreign_answers += 1;
            self.has_binary_answer |= !is_text(bytes);
        }
    }

    /// Whether request `n` drew something that could not be read.
    pub fn was_garbled(&self, n: u64) -> bool {
        self.garbled_after.contains(&n)
    }

    /// The display has reset the connection of `record`.
    pub fn on_reset(&mut self, record: &Record<'_>, request: Option<LastRequest>) {
        let (by, at) = (record.detail.controller, Mark::of(record));
        self.last_reset = Some((by, at));
        if let Some(request) = request.filter(|it| at.is_within(TAKEOVER_TIME, it.at)) {
            self.count_takeover(record, request.by, at);
        }
    }

    #[inline]
    pub fn count_takeover(&mut self, record: &Record<'_>, by: Controller, now: Mark) {
        let is_taken = |(loser, at): &mut (Controller, Mark)| {
            *loser != by && now.is_within(TAKEOVER_TIME, *at)
        };
        if let Some((loser, at)) = self.last_reset.take_if(is_taken) {
            self.takeovers.add(record, at, None);
            let rivals = [by, loser]
                .into_iter()
                .filter(|it| !self.takeovers.controllers.contains(it))
                .collect::<Vec<_>>();
            self.takeovers.controllers.extend(rivals);
            self.takeovers.controllers.truncate(8);
        }
    }
}
