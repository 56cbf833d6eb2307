//! A time as it is typed in a filter.

use std::cmp::Ordering;

use jiff::{Timestamp, civil, tz};

use crate::time::{Clock, DAY, SECOND, Time, TimeStyle};

#[derive(Clone)]
pub struct TimeLiteral {
    nanos: i64,
    /// The unit of its last digit, in nanoseconds: `09:41` stands for a whole minute.
    precision: i64,
    kind: LiteralKind,
    /// The zone of its wall clock. `None` if it counts seconds, or names its own offset.
    times: Option<TimeStyle>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum LiteralKind {
    /// Since the start of the recording, or since 1970: whichever the source counts from.
    Seconds,
    TimeOfDay,
    Dated,
}

impl TimeLiteral {
    pub fn parse(text: &str) -> Option<Self> {
        let decimals = text.split_once('.').map_or("", |(_, decimals)| decimals);
        let decimals = decimals.bytes().take_while(u8::is_ascii_digit).count();
        let finest = SECOND / 10_i64.pow(decimals.min(9) as u32);
        let precision =
            |clock: &str| match clock.split(['+', '-']).next().map(|it| it.split(':').count()) {
                _ if clock.is_empty() => DAY,
                Some(1) => 3600 * SECOND,
                Some(2) => 60 * SECOND,
                _ => finest,
            };
        let (nanos, precision, kind) = if text.get(4..5) == Some("-") {
            let unzoned = || tz::Offset::UTC.to_timestamp(text.parse::<civil::DateTime>()?);
            let instant = text.parse::<Timestamp>().or_else(|_| unzoned()).ok()?;
            (
                instant.as_nanosecond(),
                precision(text.get(11..).unwrap_or_default()),
                LiteralKind::Dated,
            )
        } else if text.contains(':') {
            let time: civil::Time = text.parse().or_else(|_| format!("0{text}").parse()).ok()?;
            if text.contains(['+', '-']) {
                return None;
            }
            (
                time.duration_since(civil::Time::midnight()).as_nanos(),
                precision(text),
                LiteralKind::TimeOfDay,
            )
        } else {
            let span: jiff::SignedDuration =
                format!("{}s", text.trim_end_matches('s')).parse().ok()?;
            (span.as_nanos(), finest, LiteralKind::Seconds)
        };
        let is_absolute = kind == LiteralKind::Seconds || text.parse::<Timestamp>().is_ok();
        let times = (!is_absolute).then(TimeStyle::default);
        Some(Self { nanos: nanos.try_into().ok()?, precision, kind, times })
    }

    pub fn set_zone(&mut self, times: &TimeStyle) {
        self.times.iter_mut().for_each(|it| it.clone_from(times));
    }

    /// The nanoseconds from this to `time`, if the two can be compared.
    fn distance(&self, time: Time) -> Option<i64> {
        let time = self.times.as_ref().map_or(time, |times| times.local(time));
        let nanos = match (self.kind, time.clock) {
            (LiteralKind::TimeOfDay, _) => time.nanos.rem_euclid(DAY),
            (LiteralKind::Dated, Clock::TimeOfDay | Clock::Elapsed) => return None,
            _ => time.nanos,
        };
        Some(nanos.saturating_sub(self.nanos))
    }

    pub fn covers(&self, time: Time) -> bool {
        self.distance(time).is_some_and(|distance| (0..self.precision).contains(&distance))
    }

    /// The order of `time` relative to this. With decimals, every time that it covers is equal.
    pub fn order(&self, time: Time) -> Option<Ordering> {
        let is_equal = self.precision < SECOND && self.covers(time);
        Some(if is_equal { Ordering::Equal } else { self.distance(time)?.cmp(&0) })
    }

    pub fn is_after(&self, other: &Self) -> bool {
        self.kind == other.kind && self.nanos > other.nanos
    }

    pub fn is_time_of_day(&self) -> bool {
        self.kind == LiteralKind::TimeOfDay
    }
}
