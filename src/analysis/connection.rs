//! Notices about a stream as a whole: its end, its gaps, and a side that is missing.

use std::time::Duration;

use super::conversation::{Activity, Conversation, Turn};
use super::silence::{PATIENCE, guess};
use super::{Cause, Code, Finding};
use crate::event::{Channel, Close, Loss, Position};
use crate::text::counted;
use crate::time::{Time, format_duration, nanos};

/// Displays hang up after 15 minutes without data; their clocks are not exact.
const IDLE: Duration = Duration::from_secs(14 * 60 + 30);

impl Activity {
    #[inline]
    pub fn note(&mut self, channel: Channel, time: Option<Time>) {
        self.woke = channel == Channel::Controller && (self.woke || self.is_idle(time));
        self.latest = time;
    }

    #[inline]
    fn is_idle(&self, now: Option<Time>) -> bool {
        now.zip(self.latest)
            .is_some_and(|(now, latest)| now.nanos.saturating_sub(latest.nanos) >= nanos(IDLE))
    }
}

impl Conversation {
    /// The oldest request whose deadline is past at `now`.
    pub fn first_due(&self, now: Time) -> Option<usize> {
        self.open.iter().position(|open| open.deadline < now.nanos)
    }
}

impl Turn<'_> {
    /// Times out the requests whose deadline is past at `now`.
    pub fn expire(&mut self, at: Position, now: Time) {
        let when = format!("within {}", format_duration(self.ledger.settings.timeout));
        while let Some(index) = self.talk.first_due(now) {
            let time = Some(Time::new(now.clock, self.talk.open[index].deadline));
            self.give_up(index, Position { time, ..at }, &when);
        }
    }

    pub fn gap(&mut self, channel: Channel, at: Position, size: Option<u32>, loss: Loss) {
        if channel != Channel::Controller {
            self.talk.open.iter_mut().for_each(|open| open.excused = true);
        }
        self.forget_promises();
        self.talk.missed_request |= channel != Channel::Display;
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
            Loss::Limit(limit) => Finding::new(
                Code::LimitReached,
                format!("{bytes} given up at the limit of {limit}"),
            ),
        };
        self.notice(at, None, &[finding]);
    }

    pub fn end(&mut self, at: Position, close: Close) {
        let asleep = self.talk.device.is_some_and(|id| self.ledger.displays.device(id).asleep);
        let standby = asleep.then_some(Cause::EcoStandby);
        let by_display =
            matches!(close, Close::Closed(Channel::Display) | Close::Reset(Channel::Display));
        let idle = by_display && (self.talk.activity.woke || self.talk.activity.is_idle(at.time));
        let cause = if idle {
            Some(Cause::Finding(Code::IdleDisconnect))
        } else {
            standby.filter(|_| by_display)
        };

        while !self.talk.open.is_empty() {
            match close {
                Close::Closed(by) | Close::Reset(by) if self.talk.sides.hears_replies() => {
                    self.cut_off(at, by, cause)
                }
                Close::Abandoned => self.cut_off(at, Channel::Controller, None),
                Close::Evicted => drop(self.close(0)),
                _ => self.give_up(0, at, "before the connection ended"),
            }
        }
        let failed = |code, text: &str| {
            Finding::new(code, format!("{text}{}", guess(standby))).because(standby)
        };
        let mut findings = match close {
            Close::Refused => vec![failed(Code::ConnectionRefused, "The connection was refused")],
            Close::Unanswered => {
                vec![failed(Code::ConnectionUnanswered, "Nothing answered the attempt to connect")]
            }
            Close::Reset(by) => {
                let text = format!("{} reset the connection{}", subject(by), guess(cause));
                vec![Finding::new(Code::ConnectionReset, text).because(cause)]
            }
            Close::Abandoned => {
                let text = "The controller had closed the connection when the reply came, so it never saw it";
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
            self.notice(at, None, &findings);
        }
        self.conclude(at);
    }

    /// Closes the oldest open request, whose connection `by` has ended.
    fn cut_off(&mut self, at: Position, by: Channel, cause: Option<Cause>) {
        let request = self.close(0);
        if !request.is_owed() {
            return;
        }
        // A controller that has waited and then hangs up is reacting to the silence, not causing it.
        let waited =
            at.time.zip(request.time).is_some_and(|(now, then)| now.since(then) >= PATIENCE);
        let silence = waited
            .then(|| self.cause_of_silence(&request).unwrap_or(Cause::Finding(Code::NoReply)));
        let cause = cause.or(silence).unwrap_or(Cause::Finding(Code::ClosedBeforeReply));
        let what = format!("#{} ({})", request.n, request.topic.errand());
        let closed = format!("{} closed the connection before the reply to {what}", subject(by));
        let findings = [
            Finding::new(Code::ClosedBeforeReply, closed).because(cause),
            Finding::new(Code::NoReply, format!("No reply to {what} before the connection ended"))
                .because(cause),
        ];
        self.lose(&request, at, &findings);
    }

    /// Says what is left to say when nothing more will come.
    pub fn conclude(&mut self, at: Position) {
        let sides = self.talk.sides;
        let only_requests = sides.replies == 0 && sides.owed >= 2;
        let only_replies = sides.requests == 0 && sides.replies >= 2;
        let certainly = sides.certainly_one && (sides.requests == 0) != (sides.replies == 0);
        if !sides.both && (only_requests || only_replies || certainly) {
            self.report_one_side(at);
        }
    }

    pub fn report_one_side(&mut self, at: Position) {
        if std::mem::replace(&mut self.talk.sides.reported, true) {
            return;
        }
        let text = match self.talk.sides {
            sides if sides.requests == 0 => "Only replies were recorded, so nothing is paired",
            sides if sides.certainly_one => {
                "Only the controller's side was captured, so replies cannot be checked"
            }
            _ => "No reply at all: either only the requests were recorded, or the line is dead",
        };
        self.notice(at, None, &[Finding::new(Code::OneSided, text)]);
    }
}

fn subject(by: Channel) -> &'static str {
    match by {
        Channel::Controller => "The controller",
        Channel::Display => "The display",
        Channel::Unknown(_) => "One side",
    }
}
