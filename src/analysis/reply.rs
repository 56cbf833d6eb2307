//! Giving a reply its request, or saying why it has none.

use super::conduct::Past;
use super::conversation::{Seen, Turn};
use super::ledger::Ledger;
use super::pairing::{self, Answer, Match, Open};
use super::silence::{PATIENCE, guess};
use super::{Cause, Code, DisplayId, Finding, Pairing};
use crate::event::Position;
use crate::protocol::{Message, Role};
use crate::text::counted;
use crate::time::{Time, format_duration};

impl Ledger {
    /// Lets the display learn from a reply, and counts `request` as answered.
    #[inline(always)]
    fn credit(
        &mut self,
        seen: &Seen<'_>,
        request: Option<&Open>,
        found: &mut Vec<Finding>,
    ) -> Option<Pairing> {
        let pairing =
            request.map(|request| Pairing::between(request.n, request.time, seen.at.time));
        let Some(id) = seen.display else { return pairing };
        let n = self.next_n();
        let (display, device) = self.displays.edit(id);
        display.note_reply(device, (n, seen), request, found);
        let is_first = |it: &&Open| it.answered.is_empty() || !it.answered.has(seen.gist.address);
        if let Some(request) = request.filter(is_first) {
            display.requests += u64::from(request.display != Some(id));
            display.answered += 1;
            display.memory.last_answered = Some((Past::from(request), seen.gist.digest));
            if let Some(latency) = pairing.and_then(|pairing| pairing.latency) {
                display.latencies.add(latency);
            }
        }
        pairing
    }
}

impl Turn<'_> {
    #[inline]
    pub fn reply(&mut self, seen: &Seen<'_>, found: &mut Vec<Finding>) -> Option<Pairing> {
        self.talk.sides.replies += 1;
        if self.talk.sides.doubted > 0 {
            self.dispel_doubt(*seen.at);
        }
        // Nearly every reply is a plain answer to the only open request.
        let pairing = match &self.talk.open[..] {
            [only] if only.is_settled_by(seen.gist) => self.ledger.credit(seen, Some(only), found),
            _ => return self.match_reply(seen, found),
        };
        self.talk.missed_request = false;
        self.talk.open.clear();
        self.ledger.open_requests -= 1;
        pairing
    }

    #[inline(never)]
    fn match_reply(&mut self, seen: &Seen<'_>, found: &mut Vec<Finding>) -> Option<Pairing> {
        let Seen { gist, at, display, garbled, .. } = *seen;
        let is_null = gist.role() == Role::Null;
        let answer = Answer { address: gist.address, topic: gist.topic, is_null, garbled };
        let fit = pairing::find(&self.talk.open, &answer);
        let request = fit.map(|fit| self.pair(fit, &answer, gist.record, *at, found));
        self.talk.missed_request &= request.is_none();
        let second = request
            .is_none()
            .then(|| self.unrequested(&answer, gist.digest, display, at.time, found));
        if gist.is_failure {
            found.insert(0, self.failure(&seen.message(), request.as_ref(), display));
        }
        self.ledger.credit(seen, request.as_ref(), found).or(second.flatten())
    }

    #[cold]
    fn dispel_doubt(&mut self, at: Position) {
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
        at: Position,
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
            let after = since(&lost)
                .latency
                .map_or(String::new(), |it| format!(", after {}", format_duration(it)));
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
                .because(Cause::Finding(Code::DuplicateId)),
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
}
