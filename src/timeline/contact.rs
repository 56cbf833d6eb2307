//! When a run of lost requests means that a display is out of contact.

use std::time::Duration;

use super::Mark;
use crate::analysis::{Cause, Code, PendingRequest};
use crate::protocol::Subject;
use crate::protocol::catalog::{CommandId, OpCode};

/// Requests that are lost within this time are one burst, which a busy display may drop.
const MIN_OUTAGE: Duration = Duration::from_secs(5);
/// A run is an outage if random losses would give one as long in fewer captures than this.
const CHANCE: f64 = 0.001;

/// Requests and connection attempts that have failed in a row.
#[derive(Clone, Copy, Debug)]
pub struct Missed {
    pub first: Mark,
    pub last: Mark,
    pub count: u64,
}

/// How often a single reply is lost between two that come. Longer runs may be outages.
#[derive(Clone, Copy, Debug, Default)]
pub struct LossRate {
    pub answered: u64,
    pub lost: u64,
}

impl Missed {
    pub fn new(at: Mark) -> Self {
        Self { first: at, last: at, count: 0 }
    }

    pub fn add(&mut self, at: Mark) {
        (self.first, self.last) = (self.first.min(at), self.last.max(at));
        self.count += 1;
    }

    /// Whether it is too long to be chance, given the losses of its `display` and of the whole `site`.
    pub fn is_outage(&self, display: LossRate, site: LossRate) -> bool {
        let is_long = match self.last.since(self.first) {
            Some(span) => self.count >= 2 && span >= MIN_OUTAGE,
            None => self.count >= 3,
        };
        let rate = display.upper_bound().max(site.upper_bound());
        is_long && (site.answered + 1) as f64 * rate.powf(self.count as f64) < CHANCE
    }
}

impl LossRate {
    /// The chance that a reply is lost, plus one standard error.
    fn upper_bound(self) -> f64 {
        let lost = self.lost as f64;
        // With a chance p, a reply is followed by exactly one loss p(1 - p) of the time.
        let singles = (lost + lost.sqrt()) / self.answered.max(1) as f64;
        if singles < 0.25 { 0.5 - (0.25 - singles).sqrt() } else { 0.6 }
    }
}

/// The reason, if there is one, why the loss of `request` says nothing about the display's contact.
/// `cause` is the one that the analysis gave.
pub fn excuse(request: &PendingRequest, cause: Cause) -> Option<Cause> {
    let is_about_power = request.key.subject == Subject::Parameter(OpCode::POWER_MODE)
        || matches!(
            request.key.subject.command_id(),
            Some(CommandId::PowerControl | CommandId::PowerStatusRead)
        );
    let is_excused = match cause {
        // A display that is off need answer nothing else.
        Cause::Asleep | Cause::EcoStandby => !is_about_power,
        Cause::Finding(Code::BusyPeriod | Code::ClosedBeforeReply | Code::IdleDisconnect) => true,
        _ => request.is_corrupt || request.likely_cause == Some(Cause::Finding(Code::MissingCr)),
    };
    is_excused.then_some(cause)
}
