//! Deciding when a request has had all of its replies.

use std::time::{Duration, Instant};

use crate::protocol::{Address, Frame, Message, Role, Subject};

/// How long the SDK waits for a completion notice.
const COMPLETION_TIMEOUT: Duration = Duration::from_secs(30);
/// After a request to a group or to ALL, this much silence means that no more replies will come.
const BROADCAST_WAIT: Duration = Duration::from_secs(1);
/// The shorter silence that is enough once the expected number of replies has arrived.
const EXTRA_REPLY_WAIT: Duration = Duration::from_millis(50);
/// The most replies that can prolong one wait: 100 records from each of 100 displays.
const MAX_REPLIES: usize = 10_000;

/// What one request is still waiting for.
pub struct ReplyWait<'a> {
    request: Message<'a>,
    /// The one display that must answer; `None` for a group or ALL.
    display: Option<Address>,
    is_request_valid: bool,
    expected: Option<usize>,
    received: usize,
    timeout: Duration,
    /// The time of the request or of the latest reply, and how long to wait from then.
    since: Instant,
    wait: Duration,
    pub is_refused: bool,
}

impl<'a> ReplyWait<'a> {
    pub fn new(frame: &Frame<'a>, expected: Option<usize>, timeout: Duration) -> Self {
        let request = Message::decode(frame);
        let display = frame.display().filter(|address| !address.is_broadcast());
        let may_be_silent = display.is_none() && expected.map_or(!request.is_read(), |it| it == 0);
        Self {
            request,
            display,
            is_request_valid: frame.is_valid(),
            expected,
            received: 0,
            timeout,
            since: Instant::now(),
            wait: if may_be_silent { timeout.min(BROADCAST_WAIT) } else { timeout },
            is_refused: false,
        }
    }

    pub fn left(&self) -> Option<Duration> {
        self.wait.checked_sub(self.since.elapsed()).filter(|left| !left.is_zero())
    }

    pub fn receive(&mut self, frame: &Frame<'_>) {
        let reply = Message::decode(frame);
        if self.received >= MAX_REPLIES || !self.is_answered_by(frame, &reply) {
            return;
        }
        self.received += 1;
        self.is_refused =
            self.display.is_some() && (reply.role() == Role::Null || reply.is_refusal());
        let expects_more = self.expected.map(|expected| self.received < expected);
        let accepted = reply.subject().command().filter(|_| !reply.is_refusal());
        let has_more_records = accepted.is_some_and(|it| it.has_many_replies)
            && reply.number("number") < self.request.number("last");
        self.since = Instant::now();
        self.wait = match expects_more {
            _ if has_more_records => self.timeout,
            None | Some(true) if accepted.is_some_and(|it| it.completion.is_some()) => {
                COMPLETION_TIMEOUT
            }
            _ if self.display.is_some() => Duration::ZERO,
            Some(true) => self.timeout,
            Some(false) => EXTRA_REPLY_WAIT,
            None => self.timeout.min(BROADCAST_WAIT),
        };
    }

    /// Whether `frame` answers this request, and is not an echo or a late reply to an earlier one.
    fn is_answered_by(&self, frame: &Frame<'_>, reply: &Message<'_>) -> bool {
        let subject = self.request.subject();
        let is_from_target =
            self.display.is_none() || [self.display, Some(Address::ALL)].contains(&frame.display());
        match reply.role() {
            Role::Request => false,
            Role::Notice | Role::NoticeAnswer => {
                subject.command().is_some_and(|it| it.completion.is_some())
            }
            _ if !frame.is_valid() || !self.is_request_valid => true,
            Role::Null => is_from_target,
            Role::Reply => {
                is_from_target && (reply.subject() == subject || subject == Subject::Unknown)
            }
        }
    }
}
