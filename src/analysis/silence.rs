//! Closing a request that got no reply, and guessing why.

use std::time::Duration;

use super::conduct::Past;
use super::conversation::Turn;
use super::inspect::is_framing;
use super::pairing::Open;
use super::{Cause, Code, Finding, Severity};
use crate::event::Position;
use crate::protocol::MessageType;

/// A controller that has waited this long has waited, even if in vain.
pub const PATIENCE: Duration = Duration::from_secs(2);

impl Turn<'_> {
    /// Closes the open request at `index` as unanswered. `when` ends the sentence that says so.
    pub fn give_up(&mut self, index: usize, at: Position, when: &str) {
        let request = self.close(index);
        if request.topic.kind == Some(MessageType::SetReply) && request.answered.is_empty() {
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
    pub fn lose(&mut self, request: &Open, at: Position, findings: &[Finding]) {
        if let Some(id) = request.display {
            let display = self.ledger.displays.edit(id).0;
            display.unanswered += 1;
            // A display that has never spoken is absent rather than busy.
            display.memory.busy.take_if(|_| display.replies == 0);
            display.memory.last_lost = Some(Box::new(Past::from(request)));
        }
        self.notice(at, Some(request), findings);
    }

    #[inline]
    pub fn close(&mut self, index: usize) -> Open {
        self.ledger.open_requests -= 1;
        self.talk.open.remove(index)
    }

    pub fn cause_of_silence(&self, request: &Open) -> Option<Cause> {
        let is_damage =
            |cause| matches!(cause, Cause::Finding(code) if code.severity() == Severity::Error);
        let state = request.display.and_then(|id| {
            let display = &self.ledger.displays[id];
            let is_asleep =
                display.is_asleep() || self.ledger.displays.device(display.device).all_off;
            // A power-on delay can outlast the pause that the manuals name.
            let is_waking = display
                .memory
                .busy
                .as_ref()
                .is_some_and(|it| it.n < request.n && it.covers(request.time, 2));
            match () {
                () if is_asleep && display.memory.answers_asleep => Some(Cause::Asleep),
                () if is_asleep => Some(Cause::EcoStandby),
                () => is_waking.then_some(Cause::Finding(Code::BusyPeriod)),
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

/// The end of a sentence that offers `cause` as the reason.
pub fn guess(cause: Option<Cause>) -> &'static str {
    match cause {
        Some(Cause::EcoStandby) => "; the display was switched off, and may be in ECO standby",
        Some(Cause::Asleep) => "; probably because the display is off",
        Some(Cause::Finding(Code::BadBcc)) => "; probably because of its bad BCC",
        Some(Cause::Finding(Code::BusyPeriod)) => "; the display was probably busy",
        Some(Cause::Finding(Code::LowercaseHex)) => "; probably because of its lower-case hex",
        Some(Cause::Finding(Code::ValueOutOfRange)) => "; probably because a value is out of range",
        Some(Cause::Finding(Code::ShortGap)) => "; it may have come too soon",
        Some(Cause::Finding(code)) if is_framing(code) || code == Code::BadPayload => {
            "; probably because it is malformed"
        }
        _ => "",
    }
}
