//! Notices about a stream as a whole: its gaps, its end, and a side that is missing.

use super::pairing::{WaitEnd, cause_clause, cause_of_silence, give_up, is_overdue, report_lost};
use super::stream::StreamContext;
use super::{Cause, Code, Detail, Finding};
use crate::event::{Channel, Close, Loss, Position};
use crate::text::counted;

pub fn on_gap(
    cx: &mut StreamContext<'_>,
    channel: Channel,
    at: Position,
    size: Option<u32>,
    loss: Loss,
) {
    if channel != Channel::Controller {
        cx.state.pending.iter_mut().for_each(|pending| pending.is_in_gap = true);
    }
    cx.invalidate_values();
    cx.state.missed_request |= channel != Channel::Display;
    let size = size.map_or("Some bytes".to_owned(), |size| counted(size, "byte"));
    let bytes = format!(
        "{size}{}",
        match channel {
            Channel::Controller => " from the controller",
            Channel::Display => " from the display",
            Channel::Unknown(_) => "",
        }
    );
    let finding = match loss {
        Loss::Capture => {
            Finding::new(Code::CaptureGap, format!("{bytes} missing from the capture"))
        }
        Loss::SnapLength => Finding::new(
            Code::CaptureGap,
            format!("{bytes} truncated by the capture's snap length"),
        ),
        Loss::Logger => {
            Finding::new(Code::DroppedByLogger, format!("{bytes} left out by the logger"))
        }
        Loss::Limit(limit) => {
            Finding::new(Code::LimitReached, format!("{bytes} given up at the limit of {limit}"))
        }
    };
    cx.notice(at, None, &[finding]);
}

pub fn on_end(cx: &mut StreamContext<'_>, at: Position, close: Close) {
    let asleep = cx.state.device.is_some_and(|id| cx.shared.displays.device(id).asleep);
    let standby = asleep.then_some(Cause::EcoStandby);
    let by_display =
        matches!(close, Close::Closed(Channel::Display) | Close::Reset(Channel::Display));
    let idle = by_display && cx.state.idle.has_expired(at.time);
    let cause = if idle {
        Some(Cause::Finding(Code::IdleDisconnect))
    } else {
        standby.filter(|_| by_display)
    };

    while !cx.state.pending.is_empty() {
        match close {
            Close::Closed(by) | Close::Reset(by) if cx.state.coverage.has_replies() => {
                close_unanswered(cx, at, by, cause)
            }
            Close::Abandoned => close_unanswered(
                cx,
                at,
                Channel::Controller,
                Some(Cause::Finding(Code::ClosedBeforeReply)),
            ),
            Close::Evicted => drop(cx.remove_pending(0)),
            _ => give_up(cx, 0, at, WaitEnd::Close),
        }
    }
    let failed = |code, text: &str| {
        Finding::new(code, format!("{text}{}", cause_clause(standby))).because(standby)
    };
    let mut findings = match close {
        Close::Refused => vec![failed(Code::ConnectionRefused, "The connection was refused")],
        Close::Unanswered => {
            vec![failed(Code::ConnectionUnanswered, "Nothing answered the attempt to connect")]
        }
        Close::Unreachable(report) => {
            vec![failed(
                Code::ConnectionUnanswered,
                &format!("The attempt to connect failed: {report}"),
            )]
        }
        Close::Reset(by) => {
            let text = format!("{} reset the connection{}", side_name(by), cause_clause(cause));
            vec![Finding::new(Code::ConnectionReset, text).because(cause)]
        }
        Close::Abandoned => {
            let text =
                "The controller had closed the connection when the reply came, so it never saw it";
            vec![Finding::new(Code::ClosedBeforeReply, text)]
        }
        Close::Evicted => {
            let text = "Too many streams are open: this one is no longer followed";
            vec![Finding::new(Code::LimitReached, text)]
        }
        Close::Closed(_) | Close::Superseded => Vec::new(),
    };
    if idle {
        let text = "The display hung up after 15 minutes or more without data";
        findings.insert(0, Finding::new(Code::IdleDisconnect, text));
    }
    if !findings.is_empty() {
        let close = if let Close::Unreachable(_) = close { Close::Unanswered } else { close };
        cx.notice_with(at, None, &findings, Detail { close: Some(close), ..Detail::default() });
    }
    cx.shared.unreported_requests -= cx.state.unreported.len();
    check_coverage(cx, at);
}

/// Closes the oldest pending request, because side `by` has ended the connection.
fn close_unanswered(cx: &mut StreamContext<'_>, at: Position, by: Channel, cause: Option<Cause>) {
    let request = cx.remove_pending(0);
    if !request.needs_reply() {
        return;
    }
    // A controller that has waited and then hangs up is reacting to the silence, not causing it.
    let waited = is_overdue(cx, &request, at.time);
    let silence =
        waited.then(|| cause_of_silence(cx, &request).unwrap_or(Cause::Finding(Code::NoReply)));
    let cause = cause.or(silence).unwrap_or(Cause::Finding(Code::ClosedBeforeReply));
    let what = format!("#{} ({})", request.n, request.action());
    let closed = format!("{} closed the connection before the reply to {what}", side_name(by));
    let findings = [
        Finding::new(Code::ClosedBeforeReply, closed).because(cause),
        Finding::new(Code::NoReply, format!("No reply to {what} before the connection ended"))
            .because(cause),
    ];
    report_lost(cx, &request, at, &findings, Some(Close::Closed(by)));
}

/// At the end of a stream, reports it if only one side was recorded.
pub fn check_coverage(cx: &mut StreamContext<'_>, at: Position) {
    let coverage = cx.state.coverage;
    let (requests, replies) = (coverage.requests.0, coverage.replies.0);
    let only_requests = replies == 0 && coverage.unicast_requests.0 >= 2;
    let only_replies = requests == 0 && replies >= 2;
    let certainly = coverage.one_side && (requests == 0) != (replies == 0);
    if !coverage.both_sides && (only_requests || only_replies || certainly) {
        cx.report_one_side(at);
    }
}

fn side_name(by: Channel) -> &'static str {
    match by {
        Channel::Controller => "The controller",
        Channel::Display => "The display",
        Channel::Unknown(_) => "One side",
    }
}
