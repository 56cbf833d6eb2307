//! When a request has had all of its answer.

use std::time::{Duration, Instant};

use crate::protocol::{Address, Frame, Message, Role, Subject};

/// How long the SDK waits for a completion notice.
const COMPLETION_TIMEOUT: Duration = Duration::from_secs(30);
/// After a request to a group or to ALL, this much silence says that no more displays will answer.
const QUIET: Duration = Duration::from_secs(1);
/// The same, once as many have answered as were expected.
const BRIEFLY_QUIET: Duration = Duration::from_millis(50);
/// No more replies than this keep one request waiting: 100 records from each of 100 displays.
const MAX_REPLIES: usize = 10_000;

/// What one request is still waiting for.
pub struct Wait<'a> {
    request: Message<'a>,
    /// The one display that must answer; `None` for a group or ALL.
    display: Option<Address>,
    is_intact: bool,
    expected: Option<usize>,
    heard: usize,
    timeout: Duration,
    /// The time of the request or of the latest reply, and how long to wait from then.
    since: Instant,
    patience: Duration,
    pub is_refused: bool,
}

impl<'a> Wait<'a> {
    pub fn new(frame: &Frame<'a>, expected: Option<usize>, timeout: Duration) -> Self {
        let request = Message::decode(frame);
        let display = frame.display().filter(|address| !address.is_broadcast());
        let may_be_silent = display.is_none() && expected.map_or(!request.is_read(), |it| it == 0);
        Self {
            request,
            display,
            is_intact: frame.is_valid(),
            expected,
            heard: 0,
            timeout,
            since: Instant::now(),
            patience: if may_be_silent { timeout.min(QUIET) } else { timeout },
            is_refused: false,
        }
    }

    pub fn left(&self) -> Option<Duration> {
        self.patience.checked_sub(self.since.elapsed()).filter(|left| !left.is_zero())
    }

    pub fn hear(&mut self, frame: &Frame<'_>) {
        let reply = Message::decode(frame);
        if self.heard >= MAX_REPLIES || !self.is_answered_by(frame, &reply) {
            return;
        }
        self.heard += 1;
        self.is_refused =
            self.display.is_some() && (reply.role() == Role::Null || reply.is_refusal());
        let is_due = self.expected.map(|expected| self.heard < expected);
        let goes_on = reply.subject().command().filter(|_| !reply.is_refusal());
        let has_more_records = goes_on.is_some_and(|it| it.streams)
            && reply.number("number") < self.request.number("last");
        self.since = Instant::now();
        self.patience = match is_due {
            _ if has_more_records => self.timeout,
            None | Some(true) if goes_on.is_some_and(|it| it.completion.is_some()) => {
                COMPLETION_TIMEOUT
            }
            _ if self.display.is_some() => Duration::ZERO,
            Some(true) => self.timeout,
            Some(false) => BRIEFLY_QUIET,
            None => self.timeout.min(QUIET),
        };
    }

    /// Anything else is an echo, or a late reply to an earlier request.
    fn is_answered_by(&self, frame: &Frame<'_>, reply: &Message<'_>) -> bool {
        let subject = self.request.subject();
        let is_ours =
            self.display.is_none() || [self.display, Some(Address::ALL)].contains(&frame.display());
        match reply.role() {
            Role::Request => false,
            Role::Notice | Role::NoticeAnswer => {
                subject.command().is_some_and(|it| it.completion.is_some())
            }
            _ if !frame.is_valid() || !self.is_intact => true,
            Role::Null => is_ours,
            Role::Reply => is_ours && (reply.subject() == subject || subject == Subject::Unknown),
        }
    }
}
