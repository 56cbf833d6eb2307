//! Adds a request to the pending ones, and checks it against them.

use std::time::Duration;

use super::timeout::{WaitEnd, cause_of_silence, give_up};
use crate::analysis::finding::{Cause, Code, Finding, Findings, Severity};
use crate::analysis::frame_info::FrameRef;
use crate::analysis::pending::{MonitorSet, PendingRequest, REPLY_WINDOW};
use crate::analysis::stream::StreamContext;
use crate::event::Position;
use crate::time::format_duration;

/// The most requests that stay pending in one stream, and in all streams together.
const MAX_PENDING: usize = 1024;
const MAX_PENDING_IN_ALL: usize = 40_000;
/// The same request after this long is a retry; sooner, it is merely queued.
const RETRY_AFTER: Duration = Duration::from_secs(1);

#[inline]
pub fn on_request(cx: &mut StreamContext<'_>, frame: &FrameRef<'_>, findings: &mut Findings) {
    let (info, time) = (frame.info, frame.at.time);
    let is_in_gap = findings.iter().any(|finding| finding.code == Code::CaptureGap);
    let request = |cx: &StreamContext<'_>, (is_retry, is_overlapping)| PendingRequest {
        n: cx.shared.next_n(),
        time,
        deadline: time.map_or(i64::MAX, |time| time.nanos.saturating_add(cx.shared.timeout)),
        address: info.address,
        display: frame.display,
        channel: frame.channel,
        key: info.key,
        digest: info.digest,
        replies_before: frame.display.map_or(0, |id| cx.shared.displays[id].replies),
        likely_cause: None,
        is_corrupt: frame.is_corrupt,
        is_in_gap,
        is_retry,
        is_overlapping,
        follows_closely: false,
        model: cx.shared.settings.model,
        last_record: info.record,
        answered: MonitorSet::default(),
    };
    let mut flags = (false, false);
    if !cx.state.pending.is_empty() {
        let Some(found) = compare_with_pending(cx, &request(cx, flags), *frame.at, findings) else {
            return;
        };
        flags = found;
        make_room(cx, *frame.at);
    }
    if cx.state.pending.len() == cx.state.pending.capacity() {
        // Doubling would waste too much in thousands of streams.
        cx.state.pending.reserve_exact(1 + cx.state.pending.len() / 4);
    }
    let request = request(cx, flags);
    cx.state.pending.push(request);
    let request = cx.state.pending.last_mut().expect("it has just been pushed");
    if let Some(id) = frame.display {
        let (display, device) = cx.shared.displays.get_mut(id);
        display.on_request(device, request, frame, cx.shared.settings.min_gap, findings);
    }
    request.likely_cause = likely_cause(findings);
    cx.state.coverage.requests += 1;
    cx.state.coverage.unicast_requests += u8::from(request.needs_reply());
    cx.shared.pending_requests += 1;
}

/// Finds echoes, retries and overlaps. Says whether `request` is a retry and whether it overlaps,
/// unless it is an echo, which is no new request.
#[inline(never)]
fn compare_with_pending(
    cx: &mut StreamContext<'_>,
    request: &PendingRequest,
    at: Position,
    findings: &mut Findings,
) -> Option<(bool, bool)> {
    let mut is_retry = false;
    // After the clock has stepped back, as where logs were joined, the age is unknown.
    let age = |pending: &PendingRequest| {
        let (now, then) = request.time.zip(pending.time)?;
        (then.since(now) < RETRY_AFTER).then(|| now.since(then))
    };
    let same = cx
        .state
        .pending
        .iter()
        .position(|pending| (pending.digest, pending.key) == (request.digest, request.key));
    if let Some((index, first)) = same.map(|index| (index, cx.state.pending[index])) {
        if first.channel != request.channel {
            findings.push(Finding::new(
                Code::Echo,
                format!("Request #{} comes back on the other line", first.n),
            ));
            return None;
        }
        let is_silent = first.replies_before == request.replies_before;
        if age(&first).is_none_or(|age| age >= RETRY_AFTER) && (is_silent || !first.needs_reply()) {
            if first.needs_reply() && cx.state.coverage.has_replies() {
                let after = age(&first)
                    .map_or(String::new(), |age| format!(" after {}", format_duration(age)));
                let finding = Finding::new(
                    Code::Retry,
                    format!("Repeats #{}{after} without a reply", first.n),
                );
                findings.push(finding.because(cause_of_silence(cx, &first)));
            }
            is_retry = first.needs_reply();
            give_up(cx, index, at, WaitEnd::Retry);
        }
    }
    let is_pending = |pending: &&PendingRequest| {
        pending.address == request.address
            && pending.needs_reply()
            && age(pending).is_none_or(|age| age < REPLY_WINDOW)
    };
    let earlier = cx.state.pending.iter().rfind(is_pending);
    if let Some(earlier) = earlier.filter(|_| cx.state.coverage.has_replies()) {
        let text = ["Sent before the reply to #", itoa::Buffer::new().format(earlier.n)].concat();
        findings.push(Finding::new(Code::OverlappingRequest, text));
    }
    Some((is_retry, earlier.is_some()))
}

/// Drops the oldest request if there are too many.
#[inline(never)]
fn make_room(cx: &mut StreamContext<'_>, at: Position) {
    let is_full =
        cx.state.pending.len() >= MAX_PENDING || cx.shared.pending_requests >= MAX_PENDING_IN_ALL;
    if !is_full || cx.state.pending.is_empty() {
        return;
    }
    let oldest = cx.remove_pending(0);
    if oldest.needs_reply() && !std::mem::replace(&mut cx.state.limit_reported, true) {
        let text = format!(
            "Too many open requests ({MAX_PENDING} in a stream, {MAX_PENDING_IN_ALL} in all): from #{} on, the oldest are no longer paired",
            oldest.n
        );
        cx.notice(at, Some(&oldest), &[Finding::new(Code::LimitReached, text)]);
    }
}

/// The finding of a request that would best explain its failure.
#[inline]
fn likely_cause(findings: &[Finding]) -> Option<Cause> {
    if findings.is_empty() {
        return None;
    }
    let damage = findings.iter().find(|finding| finding.code.severity() == Severity::Error);
    let lesser = [Code::BusyPeriod, Code::LowercaseHex, Code::ValueOutOfRange, Code::ShortGap];
    let lesser =
        lesser.into_iter().find_map(|code| findings.iter().find(|finding| finding.code == code));
    damage.or(lesser).map(|finding| finding.cause)
}
