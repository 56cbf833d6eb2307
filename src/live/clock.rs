//! The wall clock, which the core never reads.

use std::time::UNIX_EPOCH;

use crate::time::{Time, nanos};

/// The current time, to the microsecond.
pub fn now() -> Time {
    Time::utc(UNIX_EPOCH.elapsed().map_or(0, |elapsed| nanos(elapsed) / 1000 * 1000))
}
