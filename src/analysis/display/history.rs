//! What is remembered of a display's earlier frames, to check its later ones against.

use std::time::Duration;

use crate::analysis::finding::{Code, Finding};
use crate::analysis::match_key::MatchKey;
use crate::analysis::pending::PendingRequest;
use crate::protocol::catalog::{Model, Pauses};
use crate::protocol::{MessageType, Subject};
use crate::time::{Time, format_duration};

/// The parts that few displays have are boxed, to keep thousands of displays small.
#[derive(Clone, Debug, Default)]
pub struct History {
    pub busy: Option<Box<BusyPeriod>>,
    pub last_request_time: Option<Time>,
    /// The latest request that was answered, with a hash of the reply.
    pub last_answered: Option<(PastRequest, u32)>,
    /// The latest request that was given up.
    pub last_lost: Option<Box<PastRequest>>,
    /// The reply that acknowledged a power command, with its mode, until a read has confirmed it.
    pub acknowledged_power: Option<Box<(u64, u16)>>,
    /// A hash of the reply that the model name is from.
    pub model_digest: Option<u32>,
    /// Whether it has replied while off, after the busy period of the power command.
    pub answers_asleep: bool,
}

/// A request that is no longer pending.
#[derive(Clone, Copy, Debug)]
pub struct PastRequest {
    pub n: u64,
    pub time: Option<Time>,
    pub key: MatchKey,
}

/// A slow operation, during which the manuals ask the controller to send nothing.
#[derive(Clone, Copy, Debug)]
pub struct BusyPeriod {
    pub n: u64,
    pub subject: Subject,
    pub since: Time,
    pub pause: Duration,
}

impl BusyPeriod {
    /// Whether `time` is within `pauses` times the pause.
    #[inline]
    pub fn covers(&self, time: Option<Time>, pauses: u32) -> bool {
        time.is_some_and(|time| time.since(self.since) < self.pause * pauses)
    }

    /// The finding for a request at `time`, if that is too soon.
    pub fn finding_at(&self, time: Time, model: Model) -> Option<Finding> {
        self.covers(Some(time), 1).then(|| {
            let (after, pause) =
                (format_duration(time.since(self.since)), format_duration(self.pause));
            let (n, action) = (self.n, self.subject.action(Some(MessageType::Set)));
            let (manuals, own) = match model.family().map(|it| it.pauses) {
                Some(Pauses::NoFigure) => ("other", format!("; the {}'s gives no figure", model.name())),
                _ => ("the", String::new()),
            };
            let text = format!(
                "Sent {after} into the {pause} pause that {manuals} manuals ask for after #{n} ({action}){own}"
            );
            Finding::new(Code::BusyPeriod, text)
        })
    }
}

impl From<&PendingRequest> for PastRequest {
    #[inline]
    fn from(request: &PendingRequest) -> Self {
        Self { n: request.n, time: request.time, key: request.key }
    }
}
