//! The state of one stream, and the making of its records.

use std::num::Saturating;
use std::sync::Arc;
use std::time::Duration;

use smallvec::SmallVec;
use thin_vec::ThinVec;

use super::display::PastRequest;
use super::pending::PendingRequest;
use super::shared::Shared;
use super::{Body, Cause, Code, Detail, DeviceId, DisplayId, Emit, Finding, Record};
use crate::event::{Channel, Controller, Fact, Position, Stream, StreamId};
use crate::protocol::Address;
use crate::time::{Time, nanos};

/// Displays close a connection after 15 minutes without data. Their clocks are not exact.
const IDLE_TIMEOUT: Duration = Duration::from_secs(14 * 60 + 30);

/// Everything about a stream but its framers.
#[derive(Clone, Debug)]
pub struct StreamState {
    pub id: StreamId,
    pub stream: Arc<Stream>,
    pub controller: Controller,
    pub device: Option<DeviceId>,
    /// The display of the latest frame, which is nearly always that of the next.
    pub last_display: Option<(Address, Option<DisplayId>)>,
    pub pending: SmallVec<[PendingRequest; 1]>,
    /// Requests that got no reply while it was unknown whether replies are recorded.
    pub unreported: ThinVec<PendingRequest>,
    pub coverage: Coverage,
    /// The latest completion notice, which the controller may answer.
    pub completion: Option<Box<PastRequest>>,
    pub noise: Option<Box<RecentNoise>>,
    /// Whether a request may have been lost in a gap since the last exchange.
    pub missed_request: bool,
    pub limit_reported: bool,
    pub idle: IdleTimer,
}

#[derive(Clone, Debug, Default)]
pub struct RecentNoise {
    /// The number and the code of its latest record.
    pub last: Option<(u64, Code)>,
    /// Its latest bytes, while there has been no frame.
    pub bytes: Vec<u8>,
}

/// How much of the conversation is in the recording.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coverage {
    pub from_start: bool,
    pub both_sides: bool,
    pub one_side: bool,
    pub requests: Few,
    /// Requests to a single display, which must be answered.
    pub unicast_requests: Few,
    pub replies: Few,
    /// How many requests got no reply before the first reply of all.
    pub unreported_losses: u64,
    pub one_side_reported: bool,
}

/// A count of which only the start matters.
pub type Few = Saturating<u8>;

/// Tracks whether the display has had reason to close an idle connection.
#[derive(Clone, Copy, Debug, Default)]
pub struct IdleTimer {
    last_data: Option<Time>,
    /// Whether only the controller has sent anything since the timer last ran out.
    has_run_out: bool,
}

/// A stream, with all that is needed to make its records.
pub struct StreamContext<'a> {
    pub state: &'a mut StreamState,
    pub shared: &'a mut Shared,
    pub emit: Emit<'a>,
}

impl StreamState {
    pub fn new(id: StreamId, stream: Arc<Stream>, shared: &mut Shared) -> Self {
        shared.counts.streams += 1;
        Self {
            id,
            device: shared.displays.device_id(&stream),
            controller: Controller::of(&stream),
            stream,
            last_display: None,
            pending: SmallVec::new(),
            unreported: ThinVec::new(),
            coverage: Coverage::default(),
            completion: None,
            noise: None,
            missed_request: false,
            limit_reported: false,
            idle: IdleTimer::default(),
        }
    }

    /// The next record, without the fields that only some kinds of record have.
    #[inline(always)]
    pub fn record<'a>(
        &'a self,
        shared: &Shared,
        at: Position,
        body: Body<'a>,
        findings: &'a [Finding],
    ) -> Record<'a> {
        Record {
            n: shared.next_n(),
            at,
            stream: &self.stream,
            stream_id: self.id,
            channel: Channel::Unknown(0),
            body,
            detail: Detail { controller: self.controller, ..Detail::default() },
            device: self.device,
            display: None,
            reply_to: None,
            findings,
            secrets: shared.settings.secrets,
        }
    }

    /// The index of the oldest request that has timed out by `now`.
    pub fn first_expired(&self, now: Time) -> Option<usize> {
        self.pending.iter().position(|request| request.deadline < now.nanos)
    }

    /// The noise since record `n`, as a possible cause.
    pub fn noise_since(&self, n: u64) -> Option<Cause> {
        let (latest, code) = self.noise.as_ref()?.last?;
        (latest > n).then_some(Cause::Finding(code))
    }
}

impl Coverage {
    pub fn learn(&mut self, fact: Fact) {
        match fact {
            Fact::FromStart => self.from_start = true,
            Fact::BothSides => self.both_sides = true,
            Fact::OneSide => self.one_side = true,
        }
    }

    /// Whether replies are recorded, so that a missing reply was really not sent.
    #[inline]
    pub fn has_replies(&self) -> bool {
        self.both_sides || self.replies.0 > 0
    }
}

impl IdleTimer {
    #[inline]
    pub fn on_data(&mut self, channel: Channel, time: Option<Time>) {
        self.has_run_out = channel == Channel::Controller && self.has_expired(time);
        self.last_data = time;
    }

    #[inline]
    pub fn has_expired(&self, now: Option<Time>) -> bool {
        let is_long =
            |(now, last): (Time, Time)| now.nanos.saturating_sub(last.nanos) >= nanos(IDLE_TIMEOUT);
        self.has_run_out || now.zip(self.last_data).is_some_and(is_long)
    }
}

impl StreamContext<'_> {
    /// Emits a notice, about `request` if there is one.
    pub fn notice(&mut self, at: Position, request: Option<&PendingRequest>, findings: &[Finding]) {
        self.notice_with(at, request, findings, Detail::default());
    }

    pub fn notice_with(
        &mut self,
        at: Position,
        request: Option<&PendingRequest>,
        findings: &[Finding],
        detail: Detail<'_>,
    ) {
        let body = Body::Notice {
            about: request.map(|it| it.n),
            address: request.and_then(|it| it.address),
        };
        let display = request.and_then(|it| it.display);
        let detail = Detail { controller: self.state.controller, ..detail };
        let record =
            Record { display, detail, ..self.state.record(self.shared, at, body, findings) };
        self.shared.emit(&record, self.emit);
    }

    #[inline]
    pub fn remove_pending(&mut self, index: usize) -> PendingRequest {
        self.shared.pending_requests -= 1;
        self.state.pending.remove(index)
    }

    /// A set may have been carried out unseen, so no later read can contradict an earlier set.
    pub fn invalidate_values(&mut self) {
        if let Some(device) = self.state.device {
            self.shared.displays.invalidate(device, self.shared.next_n());
        }
    }

    /// Says, once, that only one side of the stream is in the recording.
    pub fn report_one_side(&mut self, at: Position) {
        if std::mem::replace(&mut self.state.coverage.one_side_reported, true) {
            return;
        }
        let text = match self.state.coverage {
            Coverage { requests: Saturating(0), .. } => {
                "Only replies were recorded, so nothing is paired"
            }
            Coverage { one_side: true, .. } => {
                "Only the controller's side was captured, so replies cannot be checked"
            }
            _ => "No reply at all: either only the requests were recorded, or the line is dead",
        };
        self.notice(at, None, &[Finding::new(Code::OneSided, text)]);
    }
}
