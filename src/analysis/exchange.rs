//! Opening a request, and closing it with its reply or without.

use std::time::Duration;

use super::conduct::Past;
use super::conversation::{Seen, Turn};
use super::finding::counted;
use super::inspect::is_framing;
use super::pairing::{self, Answer, Answered, Match, Open};
use super::{Cause, Code, DisplayId, Finding, Pairing, Severity};
use crate::input::Stamp;
use crate::protocol::{Kind, Message, Role};
use crate::time::{Time, spoken};

/// The most requests that stay open in one stream, and in all streams together.
const MAX_OPEN: usize = 1024;
const MAX_OPEN_IN_ALL: usize = 100_000;
/// The same request after this long is a retry; sooner, it is merely queued.
const RETRY_AFTER: Duration = Duration::from_secs(1);
/// A controller that has waited this long has waited, even if in vain.
const PATIENCE: Duration = Duration::from_secs(2);

impl Turn<'_> {
    #[inline]
    pub fn request(&mut self, seen: &Seen<'_>, found: &mut Vec<Finding>) {
        let (gist, time) = (seen.gist, seen.at.time);
        let mut request = Open {
            n: 0,
            time,
            deadline: time.map_or(i64::MAX, |time| time.plus(self.ledger.settings.timeout).nanos),
            address: gist.address,
            display: seen.display,
            lane: seen.lane,
            topic: gist.topic,
            digest: gist.digest,
            replies_before: seen.display.map_or(0, |id| self.ledger.displays[id].memory.replies),
            suspect: None,
            garbled: seen.garbled,
            excused: found.iter().any(|finding| finding.code == Code::CaptureGap),
            last_record: gist.record,
            answered: Answered::default(),
        };
        if !self.talk.open.is_empty() {
            if !self.compare_with_open(&request, seen.at, found) {
                return;
            }
            self.make_room(seen.at);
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
    fn compare_with_open(&mut self, request: &Open, at: Stamp, found: &mut Vec<Finding>) -> bool {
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
            if first.lane != request.lane {
                found.push(Finding::new(
                    Code::Echo,
                    format!("Request #{} comes back on the other line", first.n),
                ));
                return false;
            }
            let is_silent = first.replies_before == request.replies_before;
            if age(&first).is_none_or(|age| age >= RETRY_AFTER) && (is_silent || !first.is_owed()) {
                if first.is_owed() && self.talk.sides.hears_replies() {
                    let after =
                        age(&first).map_or(String::new(), |age| format!(" after {}", spoken(age)));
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

    fn make_room(&mut self, at: Stamp) {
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

    #[inline]
    pub fn reply(&mut self, seen: &Seen<'_>, found: &mut Vec<Finding>) -> Option<Pairing> {
        let Seen { gist, at, display, .. } = *seen;
        let is_null = gist.role() == Role::Null;
        let answer =
            Answer { address: gist.address, topic: gist.topic, is_null, garbled: seen.garbled };
        self.talk.sides.replies += 1;
        if self.talk.sides.doubted > 0 {
            self.dispel_doubt(at);
        }
        let request = match &self.talk.open[..] {
            [only] if only.is_settled_by(&answer) => Some(self.close(0)),
            open => pairing::find(open, &answer)
                .map(|fit| self.pair(fit, &answer, gist.record, at, found)),
        };
        self.talk.missed_request &= request.is_none();
        let pairing = match &request {
            Some(request) => Some(Pairing::between(request.n, request.time, at.time)),
            None => self.unrequested(&answer, gist.digest, display, at.time, found),
        };
        if gist.is_failure {
            found.insert(0, self.failure(&seen.message, request.as_ref(), display));
        }
        if let Some(id) = display {
            let n = self.ledger.next_n();
            let (display, device) = self.ledger.displays.edit(id);
            display.note_reply(device, (n, seen), request.as_ref(), found);
            if let Some(request) = request.as_ref().filter(|it| !it.answered.has(answer.address)) {
                display.requests += u64::from(request.display != Some(id));
                display.answered += 1;
                display.memory.last_answered = Some((Past::from(request), gist.digest));
                if let Some(latency) = pairing.and_then(|pairing| pairing.latency) {
                    display.latencies.add(latency);
                }
            }
        }
        pairing
    }

    #[cold]
    fn dispel_doubt(&mut self, at: Stamp) {
        let count = counted(std::mem::take(&mut self.talk.sides.doubted), "earlier request");
        let text = format!("Replies are recorded after all, so {count} went unanswered");
        self.notice(at, None, &[Finding::new(Code::NoReply, text)]);
    }

    /// Gives the request at `fit` its reply, and returns it as it was before.
    fn pair(
        &mut self,
        fit: Match,
        answer: &Answer,
        record: Option<u16>,
        at: Stamp,
        found: &mut Vec<Finding>,
    ) -> Open {
        let Match { mut index, candidates } = fit;
        let request = self.talk.open[index];
        if candidates > 1 {
            let text = format!(
                "{candidates} open requests fit; taken as the answer to the oldest, #{}",
                request.n
            );
            found.push(Finding::new(Code::PairingAmbiguous, text));
        }
        // Displays answer in order, so this one has passed over its older requests.
        let mut older = 0;
        while older < index {
            let open = &mut self.talk.open[older];
            if open.is_broadcast() {
                open.answered.add(answer.address);
            } else if open.address == answer.address {
                self.give_up(older, at, "before a later request was answered");
                index -= 1;
                continue;
            }
            older += 1;
        }
        let has_more = record.zip(request.last_record).is_some_and(|(record, last)| record < last);
        if request.is_broadcast() || has_more {
            let open = &mut self.talk.open[index];
            open.answered.add(answer.address);
            if let Some(time) = at.time.filter(|_| has_more) {
                open.deadline = time.plus(self.ledger.settings.timeout).nanos;
            }
            if let Some(group) =
                request.display.filter(|_| request.is_broadcast() && request.answered.is_empty())
            {
                let group = self.ledger.displays.edit(group).0;
                group.answered += u64::from(Some(group.address) != answer.address);
            }
        } else {
            self.close(index);
        }
        request
    }

    /// Explains a reply that no open request fits. A second answer to a request is paired with it.
    #[cold]
    fn unrequested(
        &mut self,
        answer: &Answer,
        content: u32,
        display: Option<DisplayId>,
        time: Option<Time>,
        found: &mut Vec<Finding>,
    ) -> Option<Pairing> {
        let sides = self.talk.sides;
        let began_earlier = sides.requests == 0 && !(sides.from_start && sides.both);
        let is_cut = found.iter().any(|finding| finding.code == Code::CaptureGap);
        if began_earlier || self.talk.missed_request || is_cut {
            return None;
        }
        let memory = display.map(|id| &mut self.ledger.displays.edit(id).0.memory);
        let (lost, answered) = memory.map_or((None, None), |memory| {
            (
                memory.last_lost.take_if(|lost| lost.topic.is_answered_by(&answer.topic)),
                memory.last_answered,
            )
        });
        let since = |past: &Past| Pairing::between(past.n, past.time, time);
        let unrequested = |text: String| Finding::new(Code::UnrequestedReply, text);
        if let Some(lost) = lost {
            let after =
                since(&lost).latency.map_or(String::new(), |it| format!(", after {}", spoken(it)));
            found.push(
                unrequested(format!("Probably the late reply to #{}{after}", lost.n))
                    .because(Cause::SlowReplies),
            );
            return None;
        }
        let is_second = |(past, _): &(Past, u32)| {
            past.topic.is_answered_by(&answer.topic)
                && since(past).latency.is_none_or(|it| it < PATIENCE)
        };
        let Some((request, first_content)) = answered.filter(is_second).filter(|_| !answer.garbled)
        else {
            let noise = self.noise_since(self.ledger.next_n().saturating_sub(2));
            found.push(unrequested("No open request fits this reply".into()).because(noise));
            return None;
        };
        let text = format!(
            "A second reply to #{} from the same address: two displays may share this ID",
            request.n
        );
        found.push(Finding::new(Code::DuplicateId, text));
        if first_content != content {
            return Some(since(&request));
        }
        found.push(
            unrequested(format!("#{} already has this reply", request.n))
                .because(Cause::Plain(Code::DuplicateId)),
        );
        None
    }

    /// The finding for a null message or a failing result, with the likeliest reason.
    #[cold]
    fn failure(
        &self,
        message: &Message<'_>,
        request: Option<&Open>,
        display: Option<DisplayId>,
    ) -> Finding {
        let asleep =
            display.is_some_and(|id| self.ledger.displays[id].is_asleep()).then_some(Cause::Asleep);
        let cause = match request {
            Some(request) => request.suspect.or(asleep),
            None => self.noise_since(self.ledger.next_n().saturating_sub(2)),
        };
        let what = request
            .map_or("a request".to_owned(), |it| format!("#{} ({})", it.n, it.topic.errand()));
        let finding = match message.result() {
            Some(result) => Finding::new(
                Code::Refused,
                format!("Result {result:02X} for {what}{}", guess(cause)),
            ),
            None => Finding::new(
                Code::NullReply,
                format!("Null message in reply to {what}{}", guess(cause)),
            ),
        };
        finding.because(cause)
    }

    /// Closes the open request at `index` as unanswered. `when` ends the sentence that says so.
    pub fn give_up(&mut self, index: usize, at: Stamp, when: &str) {
        let request = self.close(index);
        if request.topic.kind == Some(Kind::SetReply) && request.answered.is_empty() {
            self.forget_promises();
        }
        if !request.is_owed() {
            return;
        }
        if !self.talk.sides.hears_replies() {
            self.talk.sides.doubted += 1;
            return self.report_one_side(at);
        }
        let cause = self.cause_of_silence(&request);
        let text = format!(
            "No reply to #{} ({}) {when}{}",
            request.n,
            request.topic.errand(),
            guess(cause)
        );
        self.lose(&request, at, &[Finding::new(Code::NoReply, text).because(cause)]);
    }

    /// A set may have been carried out unseen, so no later read contradicts an earlier one.
    pub fn forget_promises(&mut self) {
        if let Some(device) = self.talk.device {
            let n = self.ledger.next_n();
            self.ledger.displays.upset(device, n);
        }
    }

    /// Counts `request` as unanswered, and says so with `findings`.
    pub fn lose(&mut self, request: &Open, at: Stamp, findings: &[Finding]) {
        if let Some(id) = request.display {
            let display = self.ledger.displays.edit(id).0;
            display.unanswered += 1;
            // A display that has never spoken is absent rather than busy.
            display.memory.busy.take_if(|_| display.memory.replies == 0);
            display.memory.last_lost = Some(Past::from(request));
        }
        self.notice(at, Some(request), findings);
    }

    #[inline]
    pub fn close(&mut self, index: usize) -> Open {
        self.ledger.open_requests -= 1;
        let open = &mut self.talk.open;
        if index + 1 == open.len()
            && let Some(last) = open.pop()
        {
            last
        } else {
            open.remove(index)
        }
    }

    pub fn cause_of_silence(&self, request: &Open) -> Option<Cause> {
        let is_damage =
            |cause| matches!(cause, Cause::Plain(code) if code.severity() == Severity::Error);
        let state = request.display.and_then(|id| {
            let display = &self.ledger.displays[id];
            let is_asleep =
                display.is_asleep() || self.ledger.displays.device(display.device).all_off;
            // A power-on delay can outlast the pause that the manuals name.
            let is_waking = display
                .memory
                .busy
                .is_some_and(|it| it.n < request.n && it.covers(request.time, 2));
            match () {
                () if is_asleep && display.memory.answers_asleep => Some(Cause::Asleep),
                () if is_asleep => Some(Cause::EcoStandby),
                () => is_waking.then_some(Cause::Plain(Code::BusyPeriod)),
            }
        });
        request
            .suspect
            .filter(|&cause| is_damage(cause))
            .or(state)
            .or(self.noise_since(request.n))
            .or(request.suspect)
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

/// The end of a sentence that offers `cause` as the reason.
pub fn guess(cause: Option<Cause>) -> &'static str {
    match cause {
        Some(Cause::EcoStandby) => "; the display was switched off, and may be in ECO standby",
        Some(Cause::Asleep) => "; probably because the display is off",
        Some(Cause::Plain(Code::BadBcc)) => "; probably because of its bad BCC",
        Some(Cause::Plain(Code::BusyPeriod)) => "; the display was probably busy",
        Some(Cause::Plain(Code::LowercaseHex)) => "; probably because of its lower-case hex",
        Some(Cause::Plain(Code::ValueOutOfRange)) => "; probably because a value is out of range",
        Some(Cause::Plain(Code::ShortGap)) => "; it may have come too soon",
        Some(Cause::Plain(code)) if is_framing(code) || code == Code::BadPayload => {
            "; probably because it is malformed"
        }
        _ => "",
    }
}
