//! Whether a controller asks again whenever a reply's BCC is a delimiter: NUL, CR or white space.
//!
//! One repeat proves nothing, since controllers poll. But a driver that splits replies on CR, or
//! trims white space, repeats after those replies far more often, or far sooner, than after others.

use crate::analysis::Record;
use crate::protocol::Role;
use crate::protocol::wire::{CR, LF};
use crate::time::Time;

#[derive(Clone, Debug, Default)]
pub struct Repeats {
    /// The latest exchange of each stream.
    streams: Vec<LastExchange>,
    ordinary: RepeatStats,
    delimiter: RepeatStats,
}

#[derive(Clone, Copy, Debug, Default)]
struct LastExchange {
    request: u64,
    /// A hash of the request.
    digest: u32,
    reply: Option<GoodReply>,
}

#[derive(Clone, Copy, Debug)]
struct GoodReply {
    n: u64,
    time: Option<Time>,
    has_delimiter_bcc: bool,
}

/// What followed one class of good replies.
#[derive(Clone, Copy, Debug, Default)]
pub struct RepeatStats {
    pub replies: u64,
    pub repeats: u64,
    /// The seconds from reply to repeat, summed.
    delays: f64,
}

impl Repeats {
    /// If `record` repeats a request whose reply had a delimiter as its BCC, gives that reply's number.
    #[inline(always)]
    pub fn add(&mut self, record: &Record<'_>) -> Option<u64> {
        let (frame, info) = record.frame().zip(record.detail.info)?;
        let (index, n, time) = (record.stream_id.index(), record.n, record.at.time);
        if index >= self.streams.len() {
            self.streams.resize(index + 1, LastExchange::default());
        }
        let exchange = &mut self.streams[index];
        if info.role() != Role::Request {
            let is_good = record.reply_to.is_some_and(|it| it.n == exchange.request)
                && info.is_clean
                && !info.is_failure
                && !info.is_trigger;
            let has_delimiter_bcc =
                matches!(frame.received_bcc(), Some(0 | b'\t' | LF | CR | b' '));
            exchange.reply = is_good.then_some(GoodReply { n, time, has_delimiter_bcc });
            return None;
        }
        // A stream's id is reused, so the display is part of what must be the same.
        let digest = info.digest ^ record.display.map_or(0, |display| display.0.into());
        let previous =
            std::mem::replace(exchange, LastExchange { request: n, digest, reply: None });
        let reply = previous.reply?;
        let class = if reply.has_delimiter_bcc { &mut self.delimiter } else { &mut self.ordinary };
        class.replies += 1;
        if previous.digest != digest {
            return None;
        }
        class.repeats += 1;
        class.delays +=
            time.zip(reply.time).map_or(0.0, |(now, then)| now.since(then).as_secs_f64());
        reply.has_delimiter_bcc.then_some(reply.n)
    }

    /// What followed the replies with such a BCC, and what followed the others.
    pub fn stats(&self) -> (RepeatStats, RepeatStats) {
        (self.delimiter, self.ordinary)
    }

    pub fn are_suspicious(&self) -> bool {
        let (delimiter, ordinary) = self.stats();
        let rate = |class: RepeatStats| class.repeats as f64 / class.replies.max(1) as f64;
        let delay = |class: RepeatStats| class.delays / class.repeats.max(1) as f64;
        // With nothing to compare, an unbroken run of repeats is just a poll.
        let has_contrast = ordinary.replies > 0 || delimiter.repeats < delimiter.replies;
        // A driver that tries once more, and loses that reply too, repeats only every other time.
        delimiter.repeats >= 2
            && rate(delimiter) >= 0.45
            && has_contrast
            && (rate(delimiter) > 4.0 * rate(ordinary) || delay(delimiter) < 0.7 * delay(ordinary))
    }
}
