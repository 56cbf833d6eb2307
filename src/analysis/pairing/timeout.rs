//! Closes a request that got no reply, and guesses why.

use std::time::Duration;

use crate::analysis::display::PastRequest;
use crate::analysis::finding::{Cause, Code, Finding, Severity};
use crate::analysis::pending::{PendingRequest, REPLY_WINDOW};
use crate::analysis::record::Detail;
use crate::analysis::stream::StreamContext;
use crate::event::{Close, Position};
use crate::protocol::MessageType;
use crate::protocol::catalog::GAP;
use crate::text::push_number;
use crate::time::{Time, format_duration};

/// The most lost requests, in all streams, that are kept until it is known that replies are recorded.
const MAX_UNREPORTED: usize = 4096;
/// A controller that waits less than this has not given any display a fair chance.
const MIN_WAIT: Duration = Duration::from_millis(400);

/// What ends the wait for a reply.
#[derive(Clone, Copy)]
pub enum WaitEnd {
    Timeout,
    Retry,
    LaterReply,
    Close,
}

/// Times out the requests whose deadline is past at `now`.
pub fn expire(cx: &mut StreamContext<'_>, at: Position, now: Time) {
    while let Some(index) = cx.state.first_expired(now) {
        let time = Some(Time::new(now.clock, cx.state.pending[index].deadline));
        give_up(cx, index, Position { time, ..at }, WaitEnd::Timeout);
    }
}

/// Closes the pending request at `index` as unanswered.
pub fn give_up(cx: &mut StreamContext<'_>, index: usize, at: Position, end: WaitEnd) {
    let request = cx.remove_pending(index);
    if request.key.reply_type == Some(MessageType::SetReply) && request.answered.is_empty() {
        cx.invalidate_values();
    }
    if !request.needs_reply() {
        return;
    }
    if !cx.state.coverage.has_replies() {
        cx.state.coverage.unreported_losses += 1;
        if cx.shared.unreported_requests < MAX_UNREPORTED {
            cx.shared.unreported_requests += 1;
            cx.state.unreported.push(request);
        }
        return cx.report_one_side(at);
    }
    let cause = cause_of_silence(cx, &request);
    let needs_gap = request.model.family().is_some_and(|it| it.needs_gap);
    let when = match end {
        WaitEnd::Timeout => &cx.shared.within_timeout,
        WaitEnd::Retry => "before it was sent again",
        WaitEnd::LaterReply => "before a later request was answered",
        WaitEnd::Close => "before the connection ended",
    };
    let mut text = String::with_capacity(96);
    text.push_str("No reply to #");
    push_number(request.n, &mut text);
    text.push_str(" (");
    request.key.subject.push_action(request.key.reply_type, request.model, &mut text);
    text.extend([") ", when, cause_clause(cause)]);
    if cause.is_none() && request.follows_closely && needs_gap {
        let (manual, gap) = (request.model.manual(), format_duration(GAP));
        text += &format!(". {manual} asks for {gap} between requests, and this one came sooner");
    }
    report_lost(cx, &request, at, &[Finding::new(Code::NoReply, text).because(cause)], None);
}

/// Counts `request` as unanswered, and says so with `findings`.
pub fn report_lost(
    cx: &mut StreamContext<'_>,
    request: &PendingRequest,
    at: Position,
    findings: &[Finding],
    close: Option<Close>,
) {
    if let Some(id) = request.display {
        let display = cx.shared.displays.get_mut(id).0;
        display.unanswered += 1;
        // A display that has never replied is absent rather than busy.
        display.history.busy.take_if(|_| display.replies == 0);
        let lost = PastRequest::from(request);
        **display.history.last_lost.get_or_insert_with(|| Box::new(lost)) = lost;
    }
    let detail = Detail { requests: std::slice::from_ref(request), close, ..Detail::default() };
    cx.notice_with(at, Some(request), findings, detail);
}

/// Whether `request` has had, by `now`, clearly more time than its display needs.
pub fn is_overdue(cx: &StreamContext<'_>, request: &PendingRequest, now: Option<Time>) -> bool {
    let usual = request.display.and_then(|id| cx.shared.displays[id].latencies.percentile(95));
    let fair = usual.map_or(MIN_WAIT, |it| (it + it / 2).clamp(MIN_WAIT, REPLY_WINDOW));
    now.zip(request.time).is_some_and(|(now, then)| now.since(then) >= fair)
}

/// The probable reason why `request` got no reply.
pub fn cause_of_silence(cx: &StreamContext<'_>, request: &PendingRequest) -> Option<Cause> {
    let is_damage =
        |cause| matches!(cause, Cause::Finding(code) if code.severity() == Severity::Error);
    let state = request.display.and_then(|id| {
        let display = &cx.shared.displays[id];
        let is_asleep = display.is_asleep() || cx.shared.displays.device(display.device).all_off;
        // A power-on delay can outlast the pause that the manuals name.
        let is_waking = display
            .history
            .busy
            .as_ref()
            .is_some_and(|it| it.n < request.n && it.covers(request.time, 2));
        match is_asleep {
            true if display.history.answers_asleep => Some(Cause::Asleep),
            true => Some(Cause::EcoStandby),
            false => is_waking.then_some(Cause::Finding(Code::BusyPeriod)),
        }
    });
    request
        .likely_cause
        .filter(|&cause| is_damage(cause))
        .or(state)
        .or(cx.state.noise_since(request.n))
        .or(request.likely_cause)
}

/// The end of a sentence that offers `cause` as the reason.
pub fn cause_clause(cause: Option<Cause>) -> &'static str {
    match cause {
        Some(Cause::EcoStandby) => "; the display was switched off, and may be in ECO standby",
        Some(Cause::Asleep) => "; probably because the display is off",
        Some(Cause::Finding(Code::BadBcc)) => "; probably because of its bad BCC",
        Some(Cause::Finding(Code::BusyPeriod)) => "; the display was probably busy",
        Some(Cause::Finding(Code::LowercaseHex)) => "; probably because of its lower-case hex",
        Some(Cause::Finding(Code::ValueOutOfRange)) => "; probably because a value is out of range",
        Some(Cause::Finding(Code::ShortGap)) => "; it may have come too soon",
        Some(Cause::Finding(code)) if code.is_framing() || code == Code::BadPayload => {
            "; probably because it is malformed"
        }
        _ => "",
    }
}
