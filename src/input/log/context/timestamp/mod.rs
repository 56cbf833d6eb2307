//! The time stamp of one line of a log.

mod date;
mod parts;
mod time;

pub use self::date::{Date, DateStyle, date, iso_date, named_date, worded_date};
pub use self::time::{TimeOfDay, compact_time, half_of_day, seconds, time_of_day, worded_time};
use crate::time::SECOND;

/// Unix times that a log can have: from 2001 to 2096.
const UNIX_SECONDS: std::ops::Range<i64> = 1_000_000_000..4_000_000_000;

/// The parts of a time stamp that one line has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timestamp {
    pub date: Option<Date>,
    pub clock: Option<TimeOfDay>,
    /// A plain number of seconds, in nanoseconds.
    pub seconds: Option<i64>,
}

impl Timestamp {
    pub fn is_none(&self) -> bool {
        self.clock.is_none() && self.seconds.is_none()
    }

    /// The plain seconds, if they count from the Unix epoch.
    pub fn unix(&self) -> Option<i64> {
        self.seconds.filter(|nanos| UNIX_SECONDS.contains(&(nanos / SECOND)))
    }
}
