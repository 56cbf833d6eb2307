//! Turns the time stamps of a log into one continuous clock.

use super::Context;
use super::timestamp::{Date, DateStyle, Timestamp};
use crate::input::DateOrder;
use crate::time::{Clock, DAY, SECOND, Time};

const HOUR: i64 = 3600 * SECOND;
/// A time of day that steps back further than this is on the next day. The end of summer time steps
/// back less.
const MAX_STEP_BACK: i64 = HOUR + HOUR / 2;

/// The time stamps of a sample, which show what kind of clock the log has.
#[derive(Clone, Debug, Default)]
pub struct TimeSample {
    /// One stamp for each line that gave its time to some bytes.
    stamps: Vec<Timestamp>,
    /// The number of such lines that had no time.
    untimed: usize,
    is_socat: bool,
}

impl TimeSample {
    pub fn observe(&mut self, context: &Context) {
        if context.stamp.is_none() {
            self.untimed += 1;
        } else {
            self.stamps.push(context.stamp);
            self.is_socat |= memchr::memmem::find(&context.text, b" from=").is_some();
        }
    }

    pub fn count(&self) -> usize {
        self.stamps.len()
    }

    /// Whether the newest line comes first.
    pub fn run_backwards(&self) -> bool {
        let mut timeline = self.timeline(None);
        let times = self.stamps.iter().filter_map(|stamp| timeline.time(stamp));
        let times = times.filter(|time| time.clock != Clock::Elapsed);
        // Steps are taken modulo a day, so that neither midnight nor the date order matters.
        let (forwards, backwards) = count_steps(times.map(|time| time.nanos), |step| {
            (step + DAY / 2).rem_euclid(DAY) - DAY / 2
        });
        backwards > forwards * 4 && backwards + forwards > 0 && (backwards > 1 || self.count() <= 3)
    }

    pub fn timeline(&self, given: Option<DateOrder>) -> Timeline {
        let mut dates: Vec<Date> = self.stamps.iter().filter_map(|stamp| stamp.date).collect();
        dates.dedup();
        dates.retain(|date| date.style != DateStyle::Certain);
        let certain = dates.iter().find_map(|date| match (date.first, date.second) {
            _ if date.style == DateStyle::ShortYear => None,
            (13.., _) => Some(DateOrder::DayFirst),
            (_, 13..) => Some(DateOrder::MonthFirst),
            _ => None,
        });
        let dotted = dates.iter().any(|date| date.style == DateStyle::Dotted);
        let is_unsure = dates.iter().any(|date| date.style == DateStyle::ShortYear);
        let given = given.filter(|&order| !is_unsure || order == DateOrder::DayFirst);
        let order = certain.or(given).or(dotted.then_some(DateOrder::DayFirst));
        let order =
            order.or_else(|| dates.windows(2).find_map(|pair| order_of_adjacent(pair[0], pair[1])));
        let ambiguous = dates.iter().find(|date| order.is_none() && date.first != date.second);
        let times = || self.stamps.iter().filter_map(|stamp| stamp.clock);
        let has_counter = self.has_counter();
        Timeline {
            clock: self.clock(ambiguous.is_none() && !has_counter),
            has_counter,
            order,
            ambiguous: ambiguous.copied(),
            // Before 1.8, socat pads its microseconds to nine digits.
            has_padded_micros: self.is_socat
                && times()
                    .all(|time| time.has_nine_decimals && time.nanos % SECOND < SECOND / 1000),
            ..Timeline::default()
        }
    }

    /// Whether the first number of dates such as `5 May 14` is a counter. It then changes on most
    /// lines while the time of day hardly moves, or again and again as that runs on.
    fn has_counter(&self) -> bool {
        let parts = |stamp: &Timestamp| {
            Some((stamp.date?, stamp.date?.after_counter()?, stamp.clock?.nanos))
        };
        let stamps: Vec<(Date, Date, i64)> = self.stamps.iter().filter_map(parts).collect();
        let step_at_change = |pair: &[(Date, Date, i64)]| {
            let [(date, syslog, time), (next_date, next_syslog, next_time)] = [pair[0], pair[1]];
            (date != next_date && syslog == next_syslog).then_some(next_time - time)
        };
        let steps: Vec<i64> = stamps.windows(2).filter_map(step_at_change).collect();
        let small = steps.iter().filter(|step| step.abs() < HOUR).count();
        let onward = steps.iter().filter(|step| (1..HOUR).contains(*step)).count();
        small * 2 > stamps.windows(2).len() || onward >= 3 && onward * 10 >= steps.len() * 9
    }

    fn clock(&self, trust_dates: bool) -> Option<Clock> {
        let most = |has: &dyn Fn(&Timestamp) -> bool| {
            self.stamps.iter().filter(|stamp| has(stamp)).count() * 2 > self.count()
        };
        let is_dated =
            trust_dates && most(&|stamp| stamp.date.is_some_and(|date| date.year.is_some()));
        if most(&|stamp| stamp.clock.is_some()) {
            let is_zoned = most(&|stamp| stamp.clock.is_some_and(|clock| clock.offset.is_some()));
            return Some(match (is_dated, is_zoned) {
                (true, true) => Clock::Utc,
                (true, false) => Clock::Local,
                (false, _) => Clock::TimeOfDay,
            });
        }
        if most(&|stamp| stamp.unix().is_some()) {
            return Some(Clock::Utc);
        }
        // Durations, steps and version numbers look the same, but do not grow from line to line.
        let (forwards, backwards) =
            count_steps(self.stamps.iter().filter_map(|stamp| stamp.seconds), |step| step);
        let grows = forwards > backwards * 10 || self.count() == 1;
        (grows && self.count() > self.untimed).then_some(Clock::Elapsed)
    }
}

/// How many steps between `values` go up, and how many down.
fn count_steps(values: impl Iterator<Item = i64>, fold: impl Fn(i64) -> i64) -> (usize, usize) {
    let values: Vec<i64> = values.collect();
    let count =
        |sign| values.windows(2).filter(|pair| fold(pair[1] - pair[0]).signum() == sign).count();
    (count(1), count(-1))
}

/// The date order in which the two dates are one day apart, if there is one.
fn order_of_adjacent(before: Date, after: Date) -> Option<DateOrder> {
    match ((after.first - before.first).abs(), (after.second - before.second).abs()) {
        (1, 0) => Some(DateOrder::DayFirst),
        (0, 1) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// `None` if the log has no times.
    pub clock: Option<Clock>,
    /// A date whose order is unknown. If there is one, dates are not used.
    pub ambiguous: Option<Date>,
    pub order: Option<DateOrder>,
    /// A counter comes before each date, and is no part of it.
    has_counter: bool,
    /// The nine decimals of a second are really microseconds.
    has_padded_micros: bool,
    date: Option<Date>,
    /// The start of the current day.
    midnight: Option<i64>,
    time_of_day: i64,
}

impl Timeline {
    /// The time of the next line.
    #[inline]
    pub fn time(&mut self, stamp: &Timestamp) -> Option<Time> {
        let clock = self.clock?;
        let Some(time) = stamp.clock.filter(|_| clock != Clock::Elapsed) else {
            let nanos = match clock {
                Clock::Utc => stamp.unix(),
                Clock::Elapsed => stamp.seconds,
                _ => None,
            };
            return Some(Time::new(clock, nanos?));
        };
        let fraction = time.nanos % SECOND;
        let is_padded = self.has_padded_micros && fraction < SECOND / 1000;
        let time_of_day = time.nanos + if is_padded { fraction * 999 } else { 0 };
        let step = time_of_day - std::mem::replace(&mut self.time_of_day, time_of_day);
        let after_counter = stamp.date.filter(|_| self.has_counter).and_then(Date::after_counter);
        match after_counter.or(stamp.date) {
            Some(date) if self.date == Some(date) => {}
            Some(date) if clock != Clock::TimeOfDay => {
                self.midnight = self.start_of(date);
                self.date = Some(date);
            }
            date => {
                let is_new_date =
                    date.is_some() && std::mem::replace(&mut self.date, date).is_some();
                let days = match step {
                    // A line from just before midnight was logged after a later one.
                    _ if step > DAY - MAX_STEP_BACK && self.midnight > Some(0) => -1,
                    _ => i64::from(is_new_date || step < -MAX_STEP_BACK),
                };
                let first = (clock == Clock::TimeOfDay).then_some(0);
                self.midnight =
                    self.midnight.map(|midnight| midnight.saturating_add(days * DAY)).or(first);
            }
        }
        let offset = time.offset.filter(|_| clock == Clock::Utc).unwrap_or(0);
        let nanos = self.midnight?.saturating_add(time_of_day - i64::from(offset) * 60 * SECOND);
        Some(Time::new(clock, nanos))
    }

    fn start_of(&mut self, date: Date) -> Option<i64> {
        // A log that began on 03/03 shows its order when the day changes.
        self.order = self.order.or_else(|| {
            order_of_adjacent(self.date?, date).filter(|_| date.style != DateStyle::Certain)
        });
        let is_day_first = date.style != DateStyle::Certain
            && (date.first > 12 || date.second <= 12 && self.order == Some(DateOrder::DayFirst));
        let (month, day) =
            if is_day_first { (date.second, date.first) } else { (date.first, date.second) };
        let date = jiff::civil::Date::new(date.year?, month, day).ok()?;
        i64::try_from(date.duration_since(jiff::civil::date(1970, 1, 1)).as_nanos()).ok()
    }
}
