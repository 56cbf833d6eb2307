//! Opening a request, and judging it against those that are open.

use std::time::Duration;

use super::conversation::{Seen, Turn};
use super::pairing::{Answered, Open};
use super::silence::PATIENCE;
use super::{Cause, Code, Finding, Severity};
use crate::event::Position;
use crate::time::format_duration;

/// The most requests that stay open in one stream, and in all streams together.
const MAX_OPEN: usize = 1024;
const MAX_OPEN_IN_ALL: usize = 40_000;
/// The same request after this long is a retry; sooner, it is merely queued.
const RETRY_AFTER: Duration = Duration::from_secs(1);

impl Turn<'_> {
    #[inline]
    pub fn request(&mut self, seen: &Seen<'_>, found: &mut Vec<Finding>) {
        let (gist, time) = (seen.gist, seen.at.time);
        let mut request = Open {
            n: 0,
            time,
            deadline: time.map_or(i64::MAX, |time| time.nanos.saturating_add(self.ledger.timeout)),
            address: gist.address,
            display: seen.display,
            channel: seen.channel,
            topic: gist.topic,
            digest: gist.digest,
            replies_before: seen.display.map_or(0, |id| self.ledger.displays[id].replies),
            suspect: None,
            garbled: seen.garbled,
            excused: found.iter().any(|finding| finding.code == Code::CaptureGap),
            last_record: gist.record,
            answered: Answered::default(),
        };
        if !self.talk.open.is_empty() {
            if !self.compare_with_open(&request, *seen.at, found) {
                return;
            }
            self.make_room(*seen.at);
        }
        request.n = self.ledger.next_n();
        if let Some(id) = seen.display {
            let (display, device) = self.ledger.displays.edit(id);
            display.note_request(device, &request, seen, self.ledger.settings.min_gap, found);
        }
        request.suspect = suspect(found);
        self.talk.sides.requests += 1;
        self.talk.sides.owed += u64::from(request.is_owed());
        self.ledger.open_requests += 1;
        if self.talk.open.len() == self.talk.open.capacity() {
            // Doubling would waste too much in thousands of streams.
            self.talk.open.reserve_exact(1 + self.talk.open.len() / 4);
        }
        self.talk.open.push(request);
    }

    /// Finds echoes, retries and overlaps. Says whether `request` is a request of its own.
    fn compare_with_open(
        &mut self,
        request: &Open,
        at: Position,
        found: &mut Vec<Finding>,
    ) -> bool {
        // After the clock has stepped back, as where logs were joined, the age is unknown.
        let age = |open: &Open| {
            let (now, then) = request.time.zip(open.time)?;
            (then.since(now) < RETRY_AFTER).then(|| now.since(then))
        };
        let same = self
            .talk
            .open
            .iter()
            .position(|open| (open.digest, open.topic) == (request.digest, request.topic));
        if let Some((index, first)) = same.map(|index| (index, self.talk.open[index])) {
            if first.channel != request.channel {
                found.push(Finding::new(
                    Code::Echo,
                    format!("Request #{} comes back on the other line", first.n),
                ));
                return false;
            }
            let is_silent = first.replies_before == request.replies_before;
            if age(&first).is_none_or(|age| age >= RETRY_AFTER) && (is_silent || !first.is_owed()) {
                if first.is_owed() && self.talk.sides.hears_replies() {
                    let after = age(&first)
                        .map_or(String::new(), |age| format!(" after {}", format_duration(age)));
                    let finding = Finding::new(
                        Code::Retry,
                        format!("Repeats #{}{after} without a reply", first.n),
                    );
                    found.push(finding.because(self.cause_of_silence(&first)));
                }
                self.give_up(index, at, "before it was sent again");
            }
        }
        let is_pending = |open: &&Open| {
            open.address == request.address
                && open.is_owed()
                && age(open).is_none_or(|age| age < PATIENCE)
        };
        if let Some(earlier) =
            self.talk.open.iter().rfind(is_pending).filter(|_| self.talk.sides.hears_replies())
        {
            let text = format!("Sent before the reply to #{}", earlier.n);
            found.push(Finding::new(Code::OverlappingRequest, text));
        }
        true
    }

    fn make_room(&mut self, at: Position) {
        let is_full =
            self.talk.open.len() >= MAX_OPEN || self.ledger.open_requests >= MAX_OPEN_IN_ALL;
        if !is_full || self.talk.open.is_empty() {
            return;
        }
        let oldest = self.close(0);
        if oldest.is_owed() && !std::mem::replace(&mut self.talk.limit_reported, true) {
            let text = format!(
                "Too many open requests ({MAX_OPEN} in a stream, {MAX_OPEN_IN_ALL} in all): from #{} on, the oldest are no longer paired",
                oldest.n
            );
            self.notice(at, Some(&oldest), &[Finding::new(Code::LimitReached, text)]);
        }
    }
}

/// What in a request's own findings would explain its failure.
#[inline]
fn suspect(found: &[Finding]) -> Option<Cause> {
    if found.is_empty() {
        return None;
    }
    let damage = found.iter().find(|finding| finding.code.severity() == Severity::Error);
    let lesser = [Code::BusyPeriod, Code::LowercaseHex, Code::ValueOutOfRange, Code::ShortGap];
    let lesser =
        lesser.into_iter().find_map(|code| found.iter().find(|finding| finding.code == code));
    damage.or(lesser).map(|finding| finding.cause)
}
