//! A place in the history.

use std::time::Duration;

use crate::analysis::{PendingRequest, Record};
use crate::time::Time;

/// The number of a record, and its time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    pub n: u64,
    pub time: Option<Time>,
}

impl Mark {
    #[inline]
    pub fn of(record: &Record<'_>) -> Self {
        Self { n: record.n, time: record.at.time }
    }

    pub fn of_request(request: &PendingRequest) -> Self {
        Self { n: request.n, time: request.time }
    }

    /// The time since `earlier`, if both have times.
    #[inline]
    pub fn since(self, earlier: Self) -> Option<Duration> {
        Some(self.time?.since(earlier.time?))
    }

    /// Whether it is at most `span` after `earlier`. Without times, it is taken to be.
    #[inline]
    pub fn is_within(self, span: Duration, earlier: Self) -> bool {
        self.since(earlier).is_none_or(|since| since <= span)
    }
}
