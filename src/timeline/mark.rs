//! A place in the history.

use std::cmp::Ordering;
use std::fmt;
use std::time::Duration;

use crate::analysis::{PendingRequest, Record};
use crate::time::Time;

/// The number of a record, and its time. Marks compare by their numbers. It is packed as a
/// [`Time`] is.
#[derive(Clone, Copy, Debug, Default, Eq)]
#[repr(Rust, packed)]
pub struct Mark {
    pub n: u64,
    pub time: Option<Time>,
}

impl Mark {
    #[inline]
    pub fn of(record: &Record<'_>) -> Self {
        Self { n: record.n, time: record.at.time }
    }

    #[inline]
    pub fn of_request(request: &PendingRequest) -> Self {
        Self { n: request.n, time: request.time }
    }

    /// The time since `earlier`, if both have times.
    #[inline]
    pub fn since(self, earlier: Self) -> Option<Duration> {
        Some(self.time?.since(earlier.time?))
    }

    /// The same in nanoseconds, which spares a division for every record.
    #[inline]
    pub fn nanos_since(self, earlier: Self) -> Option<i64> {
        Some(self.time?.nanos.saturating_sub(earlier.time?.nanos))
    }

    /// Whether it is at most `span` after `earlier`. Without times, it is taken to be.
    #[inline]
    pub fn is_within(self, span: Duration, earlier: Self) -> bool {
        self.since(earlier).is_none_or(|since| since <= span)
    }
}

/// `#12`.
impl fmt::Display for Mark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", { self.n })
    }
}

impl Ord for Mark {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        { self.n }.cmp(&{ other.n })
    }
}

impl PartialOrd for Mark {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Mark {
    fn eq(&self, other: &Self) -> bool {
        self.n == other.n
    }
}
