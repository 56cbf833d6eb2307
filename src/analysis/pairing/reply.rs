//! Finds the request that a reply answers, or says why there is none.

use super::timeout::{WaitEnd, cause_clause, give_up};
use crate::analysis::display::PastRequest;
use crate::analysis::finding::{Cause, Code, Finding, Findings};
use crate::analysis::frame_info::FrameRef;
use crate::analysis::pending::{self, BestMatch, PendingRequest, REPLY_WINDOW};
use crate::analysis::record::{Detail, Pairing};
use crate::analysis::shared::Shared;
use crate::analysis::stream::StreamContext;
use crate::event::Position;
use crate::text::counted;
use crate::time::format_duration;

/// Gives the pairing, and the index of the pending request. The caller emits the record, and then
/// calls [`mark_answered`].
#[inline]
pub fn on_reply(
    cx: &mut StreamContext<'_>,
    frame: &mut FrameRef<'_>,
    findings: &mut Findings,
) -> (Option<Pairing>, Option<usize>) {
    cx.state.coverage.replies += 1;
    if cx.state.coverage.unreported_losses > 0 {
        report_earlier_losses(cx, *frame.at);
    }
    let best = pending::find(&cx.state.pending, frame);
    let index = best.map(|best| match best {
        BestMatch { index: 0, candidates: 1 } => 0,
        _ => pass_over_older(cx, best, frame, findings),
    });
    cx.state.missed_request &= index.is_none();
    let second = if index.is_none() { unrequested(cx, frame, findings) } else { None };
    let request = index.map(|index| &cx.state.pending[index]);
    if frame.is_corrupt {
        // Nothing in it can be believed, not even its address.
        frame.display =
            request.filter(|it| !it.is_broadcast()).map_or(frame.display, |it| it.display);
    } else if frame.info.is_failure {
        findings.insert(0, failure(cx, frame, request));
    }
    (update_display(cx.shared, frame, request, findings).or(second), index)
}

/// Updates the display from a reply, and counts `request` as answered.
#[inline]
fn update_display(
    shared: &mut Shared,
    frame: &FrameRef<'_>,
    request: Option<&PendingRequest>,
    findings: &mut Findings,
) -> Option<Pairing> {
    let pairing = request.map(|request| Pairing::between(request.n, request.time, frame.at.time));
    let Some(id) = frame.display else { return pairing };
    let n = shared.next_n();
    let (display, device) = shared.displays.get_mut(id);
    display.on_reply(device, n, frame, request, findings);
    let is_first =
        |it: &&PendingRequest| it.answered.is_empty() || !it.answered.has(frame.info.address);
    if let Some(request) = request.filter(is_first) {
        display.requests += u64::from(request.display != Some(id));
        display.answered += 1;
        display.history.last_answered = Some((PastRequest::from(request), frame.info.digest));
        // The reply to a retry may be the late reply to the first try, so it is no measure.
        if let Some(latency) = pairing.and_then(|it| it.latency).filter(|_| !request.is_retry) {
            display.latencies.add(latency);
        }
    }
    pairing
}

/// The first reply shows that replies are recorded, so the silence before it was real.
#[cold]
fn report_earlier_losses(cx: &mut StreamContext<'_>, at: Position) {
    let count =
        counted(std::mem::take(&mut cx.state.coverage.unreported_losses), "earlier request");
    let text = format!("Replies are recorded after all, so {count} went unanswered");
    let requests = std::mem::take(&mut cx.state.unreported);
    cx.shared.unreported_requests -= requests.len();
    requests
        .iter()
        .filter_map(|it| it.display)
        .for_each(|id| cx.shared.displays.get_mut(id).0.unanswered += 1);
    let detail = Detail { requests: &requests, ..Detail::default() };
    cx.notice_with(at, None, &[Finding::new(Code::NoReply, text)], detail);
}

/// Closes the requests that the display has passed over, and gives the new index of the `best`.
#[inline(never)]
fn pass_over_older(
    cx: &mut StreamContext<'_>,
    best: BestMatch,
    frame: &FrameRef<'_>,
    findings: &mut Findings,
) -> usize {
    let BestMatch { mut index, candidates } = best;
    let (info, at) = (frame.info, *frame.at);
    if candidates > 1 {
        let text = format!(
            "{candidates} open requests fit; taken as the answer to the oldest, #{}",
            cx.state.pending[index].n
        );
        findings.push(Finding::new(Code::PairingAmbiguous, text));
    }
    // Displays answer in order, so this one has passed over its older requests.
    let (mut older, address) =
        (0, if frame.is_corrupt { cx.state.pending[index].address } else { info.address });
    while older < index {
        let pending = &mut cx.state.pending[older];
        if pending.is_broadcast() {
            pending.answered.add(info.address);
        } else if pending.address == address {
            give_up(cx, older, at, WaitEnd::LaterReply);
            index -= 1;
            continue;
        }
        older += 1;
    }
    index
}

/// Removes the request at `index`, unless more replies to it may come.
#[inline]
pub fn mark_answered(cx: &mut StreamContext<'_>, index: usize, reply: &FrameRef<'_>) {
    let (request, info) = (&mut cx.state.pending[index], reply.info);
    let has_more = info.record.zip(request.last_record).is_some_and(|(record, last)| record < last);
    if !has_more && !request.is_broadcast() {
        cx.remove_pending(index);
        return;
    }
    if let Some(group) =
        request.display.filter(|_| request.is_broadcast() && request.answered.is_empty())
    {
        let group = cx.shared.displays.get_mut(group).0;
        group.answered += u64::from(Some(group.address) != info.address);
    }
    request.answered.add(info.address);
    if let Some(time) = reply.at.time.filter(|_| has_more) {
        request.deadline = time.plus(cx.shared.settings.timeout).nanos;
    }
}

/// Explains a reply that no pending request fits. A second answer to a request is paired with it.
#[cold]
fn unrequested(
    cx: &mut StreamContext<'_>,
    frame: &FrameRef<'_>,
    findings: &mut Findings,
) -> Option<Pairing> {
    let coverage = cx.state.coverage;
    let began_earlier = coverage.requests.0 == 0 && !(coverage.from_start && coverage.both_sides);
    let is_cut = findings.iter().any(|finding| finding.code == Code::CaptureGap);
    if began_earlier || frame.is_corrupt || cx.state.missed_request || is_cut {
        return None;
    }
    let history = frame.display.map(|id| &mut cx.shared.displays.get_mut(id).0.history);
    let (lost, answered) = history.map_or((None, None), |history| {
        (
            history.last_lost.take_if(|lost| lost.key.is_answered_by(&frame.info.key)),
            history.last_answered,
        )
    });
    let since = |past: &PastRequest| Pairing::between(past.n, past.time, frame.at.time);
    let unrequested = |text: String| Finding::new(Code::UnrequestedReply, text);
    if let Some(lost) = lost {
        // If the retry took the reply to the first try, this one belongs to the retry.
        let retry = answered.map(|it| it.0).filter(|it| it.n > lost.n && it.key == lost.key);
        if let Some((id, latency)) = frame.display.zip(since(&retry.unwrap_or(*lost)).latency) {
            cx.shared.displays.get_mut(id).0.latencies.add(latency);
        }
        let after = since(&lost)
            .latency
            .map_or(String::new(), |it| format!(", after {}", format_duration(it)));
        findings.push(
            unrequested(format!("Probably the late reply to #{}{after}", lost.n))
                .because(Cause::SlowReplies),
        );
        return None;
    }
    let is_second = |(past, _): &(PastRequest, u32)| {
        past.key.is_answered_by(&frame.info.key)
            && since(past).latency.is_none_or(|it| it < REPLY_WINDOW)
    };
    let Some((request, first_digest)) = answered.filter(is_second) else {
        let noise = cx.state.noise_since(cx.shared.next_n().saturating_sub(2));
        findings.push(unrequested("No open request fits this reply".into()).because(noise));
        return None;
    };
    let text = format!(
        "A second reply to #{} from the same address: two displays may share this ID",
        request.n
    );
    findings.push(Finding::new(Code::DuplicateId, text));
    if first_digest != frame.info.digest {
        return Some(since(&request));
    }
    findings.push(
        unrequested(format!("#{} already has this reply", request.n))
            .because(Cause::Finding(Code::DuplicateId)),
    );
    None
}

/// The finding for a null message or a failing result, with the likeliest reason.
#[cold]
fn failure(
    cx: &StreamContext<'_>,
    frame: &FrameRef<'_>,
    request: Option<&PendingRequest>,
) -> Finding {
    let asleep =
        frame.display.is_some_and(|id| cx.shared.displays[id].is_asleep()).then_some(Cause::Asleep);
    let cause = match request {
        Some(request) => request.likely_cause.or(asleep),
        None => cx.state.noise_since(cx.shared.next_n().saturating_sub(2)),
    };
    let what = request.map_or("a request".to_owned(), |it| format!("#{} ({})", it.n, it.action()));
    let lack = request.and_then(|it| it.key.subject.lack(it.model, it.value()));
    let why = cause_clause(cause).to_owned() + &lack.map_or(String::new(), |it| format!(". {it}"));
    let finding = match frame.message().result() {
        Some(result) => Finding::new(Code::Refused, format!("Result {result:02X} for {what}{why}")),
        None => Finding::new(Code::NullReply, format!("Null message in reply to {what}{why}")),
    };
    finding.because(cause)
}
