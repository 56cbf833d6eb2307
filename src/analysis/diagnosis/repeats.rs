//! Whether a controller asks again whenever a reply's BCC is an awkward byte.
//!
//! One repeat proves nothing, since controllers poll. But a driver that splits replies on CR, or
//! trims white space, repeats after those replies far more often, or far sooner, than after others.

use crate::analysis::conversation::Seen;
use crate::event::StreamId;
use crate::protocol::Role;
use crate::time::Time;

#[derive(Clone, Debug, Default)]
pub struct Repeats {
    /// The latest exchange of each stream.
    streams: Vec<Exchange>,
    ordinary: Class,
    awkward: Class,
}

#[derive(Clone, Copy, Debug, Default)]
struct Exchange {
    request: u64,
    /// Enough of the request to tell it from the next.
    digest: u32,
    reply: Option<Reply>,
}

#[derive(Clone, Copy, Debug)]
struct Reply {
    n: u64,
    time: Option<Time>,
    is_awkward: bool,
}

/// What followed one class of good replies.
#[derive(Clone, Copy, Debug, Default)]
pub struct Class {
    pub replies: u64,
    pub repeats: u64,
    /// The seconds from reply to repeat, summed.
    delays: f64,
}

impl Repeats {
    /// If frame `n` repeats a request whose reply had an awkward BCC, the number of that reply.
    #[inline]
    pub fn note(
        &mut self,
        n: u64,
        seen: &Seen<'_>,
        stream: StreamId,
        reply_to: Option<u64>,
    ) -> Option<u64> {
        let (index, gist, time) = (stream.index(), seen.gist, seen.at.time);
        if index >= self.streams.len() {
            self.streams.resize(index + 1, Exchange::default());
        }
        let exchange = &mut self.streams[index];
        if gist.role() != Role::Request {
            let is_good = reply_to == Some(exchange.request)
                && gist.is_plain
                && !gist.is_failure
                && !gist.is_trigger;
            exchange.reply = is_good.then_some(Reply { n, time, is_awkward: gist.has_awkward_bcc });
            return None;
        }
        // A stream's id is reused, so the display is part of what must be the same.
        let digest = gist.digest ^ seen.display.map_or(0, |display| display.0);
        let previous = std::mem::replace(exchange, Exchange { request: n, digest, reply: None });
        let reply = previous.reply?;
        let class = if reply.is_awkward { &mut self.awkward } else { &mut self.ordinary };
        class.replies += 1;
        if previous.digest != digest {
            return None;
        }
        class.repeats += 1;
        class.delays +=
            time.zip(reply.time).map_or(0.0, |(now, then)| now.since(then).as_secs_f64());
        reply.is_awkward.then_some(reply.n)
    }

    /// What followed awkward replies, and what followed the others.
    pub fn classes(&self) -> (Class, Class) {
        (self.awkward, self.ordinary)
    }

    pub fn are_suspicious(&self) -> bool {
        let (awkward, ordinary) = self.classes();
        let rate = |class: Class| class.repeats as f64 / class.replies.max(1) as f64;
        let delay = |class: Class| class.delays / class.repeats.max(1) as f64;
        // With nothing to compare, an unbroken run of repeats is just a poll.
        let has_contrast = ordinary.replies > 0 || awkward.repeats < awkward.replies;
        // A driver that tries once more, and loses that reply too, repeats only every other time.
        awkward.repeats >= 2
            && rate(awkward) >= 0.45
            && has_contrast
            && (rate(awkward) > 4.0 * rate(ordinary) || delay(awkward) < 0.7 * delay(ordinary))
    }
}
