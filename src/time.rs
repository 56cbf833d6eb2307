//! Time stamps, which hold only what their source recorded.

use std::fmt;
use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::text::{push_number, pushed, three_digits};

/// Nanoseconds in a second.
pub const SECOND: i64 = 1_000_000_000;
/// Nanoseconds in a day.
pub const DAY: i64 = 86_400 * SECOND;

/// What a [`Time`] counts from. A date or zone that the source did not give is never invented.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Clock {
    /// The Unix epoch.
    Utc,
    /// 1970-01-01 on a wall clock of unknown zone.
    Local,
    /// The midnight before the first line. Later days run on past 24 hours.
    TimeOfDay,
    /// The start of the recording.
    Elapsed,
}

/// When something happened, by the clock of its source.
///
/// It is packed, since padding would nearly double it, and each display's state has a dozen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed)]
pub struct Time {
    pub nanos: i64,
    pub clock: Clock,
}

impl Time {
    pub const fn new(clock: Clock, nanos: i64) -> Self {
        Self { nanos, clock }
    }

    pub const fn utc(nanos: i64) -> Self {
        Self::new(Clock::Utc, nanos)
    }

    /// The time since `earlier`; zero if the clock stepped back.
    #[inline]
    pub fn since(self, earlier: Self) -> Duration {
        Duration::from_nanos(self.nanos.saturating_sub(earlier.nanos).max(0) as u64)
    }

    #[inline]
    pub fn plus(self, duration: Duration) -> Self {
        Self::new(self.clock, self.nanos.saturating_add(nanos(duration)))
    }

    /// The calendar date, where the source gave one.
    pub fn date(self) -> Option<jiff::civil::Date> {
        if !matches!(self.clock, Clock::Utc | Clock::Local) {
            return None;
        }
        let instant = Timestamp::from_second(self.nanos.div_euclid(SECOND)).ok()?;
        Some(jiff::tz::Offset::UTC.to_datetime(instant).date())
    }

    /// The short form for listings: `09:41:08.698`, or `12.042` for elapsed time.
    pub fn brief(self) -> impl fmt::Display {
        Brief(self)
    }

    /// Microseconds past the whole second.
    fn subsec_micros(self) -> u32 {
        (self.nanos.rem_euclid(SECOND) / 1000) as u32
    }

    fn write_seconds(self, f: &mut impl fmt::Write) -> fmt::Result {
        if self.clock == Clock::Elapsed {
            return write!(f, "{}", self.nanos.div_euclid(SECOND));
        }
        let second = (self.nanos.rem_euclid(DAY) / SECOND) as u32;
        let [hour, minute, second] =
            [second / 3600, second / 60 % 60, second % 60].map(|part| &three_digits(part)[1..]);
        [hour, ":", minute, ":", second].into_iter().try_for_each(|part| f.write_str(part))
    }
}

/// ISO 8601 to the microsecond, with only the parts that are known; elapsed time is in seconds.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(date) = self.date() {
            write!(f, "{date}T")?;
        }
        self.write_seconds(f)?;
        let zone = if self.clock == Clock::Utc { "Z" } else { "" };
        write!(f, ".{:06}{zone}", self.subsec_micros())
    }
}

struct Brief(Time);

impl fmt::Display for Brief {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.write_seconds(f)?;
        write!(f, ".{:03}", self.0.subsec_micros() / 1000)
    }
}

/// How times are shown to people. The formats for programs give a time as its source did.
#[derive(Clone, Debug, Default)]
pub struct TimeStyle {
    /// The zone for times that are known in UTC. A wall clock of unknown zone is never shifted.
    pub zone: Option<TimeZone>,
    pub has_dates: bool,
}

impl TimeStyle {
    /// The style for a capture from `first` to `last`: it has dates if that is more than one day.
    pub fn spanning(&self, span: Option<(Time, Time)>) -> Self {
        let has_dates = span.is_some_and(|(first, last)| self.day(first) != self.day(last));
        Self { has_dates, ..self.clone() }
    }

    /// `time` on the wall clock of the zone.
    #[inline]
    pub fn local(&self, time: Time) -> Time {
        let Some(zone) = self.zone.as_ref().filter(|_| time.clock == Clock::Utc) else {
            return time;
        };
        let instant = Timestamp::from_second(time.nanos.div_euclid(SECOND)).unwrap_or_default();
        let offset = i64::from(zone.to_offset(instant).seconds()) * SECOND;
        Time::new(Clock::Local, time.nanos.saturating_add(offset))
    }

    /// `2026-03-17`, or `day 2` in a log that has only times of day.
    pub fn day(&self, time: Time) -> Option<String> {
        match time.clock {
            Clock::TimeOfDay => Some(format!("day {}", time.nanos.div_euclid(DAY) + 1)),
            _ => self.local(time).date().map(|date| date.to_string()),
        }
    }

    /// To the second: `09:41:08`, `2026-03-17 09:41:08` with dates, or `12 s` for elapsed time.
    pub fn moment(&self, time: Time) -> String {
        pushed(|out| self.push_moment(time, out))
    }

    pub fn push_moment(&self, time: Time, out: &mut String) {
        if let Some(day) = self.has_dates.then(|| self.day(time)).flatten() {
            out.extend([&day, " "]);
        }
        _ = self.local(time).write_seconds(out);
        if time.clock == Clock::Elapsed {
            out.push_str(" s");
        }
    }

    /// The zone in which `time` is shown, such as `UTC` or `CET`, if its source had one.
    pub fn zone_name(&self, time: Time) -> Option<String> {
        let instant = Timestamp::from_second(time.nanos.div_euclid(SECOND)).ok()?;
        let name = |zone: &TimeZone| zone.to_offset_info(instant).abbreviation().to_owned();
        (time.clock == Clock::Utc).then(|| self.zone.as_ref().map_or("UTC".into(), name))
    }
}

/// A duration in nanoseconds, saturating at 292 years.
#[inline]
pub fn nanos(duration: Duration) -> i64 {
    i64::try_from(duration.as_nanos()).unwrap_or(i64::MAX)
}

/// Formats a duration in a unit that suits it: `0.4 ms`, `48 ms`, `1.5 s`, `15 min`.
pub fn format_duration(duration: Duration) -> String {
    let seconds = duration.as_secs_f64();
    let (amount, unit) = match seconds {
        ..0.01 => (seconds * 1e3, "ms"),
        ..1.0 => ((seconds * 1e3).round(), "ms"),
        ..120.0 => (seconds, "s"),
        ..7200.0 => (seconds / 60.0, "min"),
        _ => (seconds / 3600.0, "h"),
    };
    let (tenths, mut text) = ((amount * 10.0).round() as u64, String::with_capacity(16));
    push_number(tenths / 10, &mut text);
    if !tenths.is_multiple_of(10) {
        text.push('.');
        push_number(tenths % 10, &mut text);
    }
    text + " " + unit
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_shows_only_what_its_source_knew() {
        let nanos = 1_773_740_468 * SECOND + 698_000_000;
        let show = |clock, nanos| Time::new(clock, nanos).to_string();
        assert_eq!(show(Clock::Utc, nanos), "2026-03-17T09:41:08.698000Z");
        assert_eq!(show(Clock::Local, nanos), "2026-03-17T09:41:08.698000");
        assert_eq!(show(Clock::TimeOfDay, DAY + 5 * SECOND), "00:00:05.000000");
        assert_eq!(show(Clock::Elapsed, 42_000_000), "0.042000");
    }

    #[test]
    fn durations_are_formatted_in_a_fitting_unit() {
        let format = |micros| format_duration(Duration::from_micros(micros));
        assert_eq!(format(420), "0.4 ms");
        assert_eq!(format(48_200), "48 ms");
        assert_eq!(format(10_000_000), "10 s");
        assert_eq!(format(900_000_000), "15 min");
    }
}
