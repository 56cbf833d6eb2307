//! From what the lines of a log say about time to one clock that runs through it.

use super::context::{Context, Date, Moment, Notated};
use crate::input::DateOrder;
use crate::time::{Clock, DAY, SECOND, Time};

const HOUR: i64 = 3600 * SECOND;
/// A time of day that steps back further than the end of summer time does is on the next day.
const MAX_STEP_BACK: i64 = HOUR + HOUR / 2;

/// What the time stamps of a sample have in common.
#[derive(Clone, Debug, Default)]
pub struct Stamps {
    /// One for each line that gave its time to some bytes.
    moments: Vec<Moment>,
    /// How many gave none.
    untimed: usize,
    is_socat: bool,
}

impl Stamps {
    pub fn observe(&mut self, context: &Context) {
        if context.moment.is_none() {
            self.untimed += 1;
        } else {
            self.moments.push(context.moment);
            self.is_socat |= memchr::memmem::find(&context.text, b" from=").is_some();
        }
    }

    pub fn count(&self) -> usize {
        self.moments.len()
    }

    /// Whether the newest line comes first.
    pub fn run_backwards(&self) -> bool {
        let mut timeline = self.timeline(None);
        let times = self.moments.iter().filter_map(|moment| timeline.time(moment));
        let times = times.filter(|time| time.clock != Clock::Elapsed);
        // Steps within a day, so that neither midnight nor the order of a date matters.
        let (forwards, backwards) =
            steps(times.map(|time| time.nanos), |step| (step + DAY / 2).rem_euclid(DAY) - DAY / 2);
        backwards > forwards * 4 && backwards + forwards > 0 && (backwards > 1 || self.count() <= 3)
    }

    pub fn timeline(&self, given: Option<DateOrder>) -> Timeline {
        let mut dates: Vec<Date> = self.moments.iter().filter_map(|moment| moment.date).collect();
        dates.dedup();
        dates.retain(|date| date.notated != Notated::Certain);
        let certain = dates.iter().find_map(|date| match (date.first, date.second) {
            (13.., _) => Some(DateOrder::DayFirst),
            (_, 13..) => Some(DateOrder::MonthFirst),
            _ => None,
        });
        let dotted = dates.iter().any(|date| date.notated == Notated::Dotted);
        let order = certain.or(given).or(dotted.then_some(DateOrder::DayFirst));
        let order = order.or_else(|| dates.windows(2).find_map(|pair| next_day(pair[0], pair[1])));
        let ambiguous = dates.iter().find(|date| order.is_none() && date.first != date.second);
        let readings = || self.moments.iter().filter_map(|moment| moment.clock);
        Timeline {
            clock: self.clock(ambiguous.is_none()),
            order,
            ambiguous: ambiguous.copied(),
            // Before 1.8, socat pads its microseconds to nine digits.
            scale: self.is_socat
                && readings().all(|reading| {
                    reading.has_nine_decimals && reading.nanos % SECOND < SECOND / 1000
                }),
            ..Timeline::default()
        }
    }

    fn clock(&self, trust_dates: bool) -> Option<Clock> {
        let most = |has: &dyn Fn(&Moment) -> bool| {
            self.moments.iter().filter(|moment| has(moment)).count() * 2 > self.count()
        };
        let is_dated =
            trust_dates && most(&|moment| moment.date.is_some_and(|date| date.year.is_some()));
        if most(&|moment| moment.clock.is_some()) {
            let is_zoned = most(&|moment| moment.clock.is_some_and(|clock| clock.offset.is_some()));
            return Some(match (is_dated, is_zoned) {
                (true, true) => Clock::Utc,
                (true, false) => Clock::Local,
                (false, _) => Clock::TimeOfDay,
            });
        }
        if most(&|moment| moment.unix().is_some()) {
            return Some(Clock::Utc);
        }
        // Durations, steps and version numbers look the same, but do not grow from line to line.
        let (forwards, backwards) =
            steps(self.moments.iter().filter_map(|moment| moment.seconds), |step| step);
        let grows = forwards > backwards * 10 || self.count() == 1;
        (grows && self.count() > self.untimed).then_some(Clock::Elapsed)
    }
}

/// How many steps between `values` go up, and how many down.
fn steps(values: impl Iterator<Item = i64>, fold: impl Fn(i64) -> i64) -> (usize, usize) {
    let values: Vec<i64> = values.collect();
    let count =
        |sign| values.windows(2).filter(|pair| fold(pair[1] - pair[0]).signum() == sign).count();
    (count(1), count(-1))
}

/// The order in which one date is the day after another, or before it.
fn next_day(before: Date, after: Date) -> Option<DateOrder> {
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
    /// A date whose order could not be told, and because of which dates are not used.
    pub ambiguous: Option<Date>,
    pub order: Option<DateOrder>,
    /// Fractions of a second are a thousand times what they seem.
    scale: bool,
    date: Option<Date>,
    /// The start of the current day.
    midnight: Option<i64>,
    time_of_day: i64,
}

impl Timeline {
    /// The time of the next line.
    #[inline]
    pub fn time(&mut self, moment: &Moment) -> Option<Time> {
        let clock = self.clock?;
        let Some(reading) = moment.clock.filter(|_| clock != Clock::Elapsed) else {
            let nanos = match clock {
                Clock::Utc => moment.unix(),
                Clock::Elapsed => moment.seconds,
                _ => None,
            };
            return Some(Time::new(clock, nanos?));
        };
        let fraction = reading.nanos % SECOND;
        let is_scaled = self.scale && fraction < SECOND / 1000;
        let time_of_day = reading.nanos + if is_scaled { fraction * 999 } else { 0 };
        let step = time_of_day - std::mem::replace(&mut self.time_of_day, time_of_day);
        match moment.date {
            Some(date) if self.date == Some(date) => {}
            Some(date) if clock != Clock::TimeOfDay => {
                self.midnight = self.start_of(date);
                self.date = Some(date);
            }
            date => {
                let is_new_date =
                    date.is_some() && std::mem::replace(&mut self.date, date).is_some();
                let days = match step {
                    // A line that was overtaken just before midnight.
                    _ if step > DAY - MAX_STEP_BACK && self.midnight > Some(0) => -1,
                    _ => i64::from(is_new_date || step < -MAX_STEP_BACK),
                };
                let first = (clock == Clock::TimeOfDay).then_some(0);
                self.midnight =
                    self.midnight.map(|midnight| midnight.saturating_add(days * DAY)).or(first);
            }
        }
        let offset = reading.offset.filter(|_| clock == Clock::Utc).unwrap_or(0);
        let nanos = self.midnight?.saturating_add(time_of_day - i64::from(offset) * 60 * SECOND);
        Some(Time::new(clock, nanos))
    }

    fn start_of(&mut self, date: Date) -> Option<i64> {
        // A log that began on 03/03 shows its order when the day changes.
        self.order = self
            .order
            .or_else(|| next_day(self.date?, date).filter(|_| date.notated != Notated::Certain));
        let is_day_first = date.notated != Notated::Certain
            && (date.first > 12 || date.second <= 12 && self.order == Some(DateOrder::DayFirst));
        let (month, day) =
            if is_day_first { (date.second, date.first) } else { (date.first, date.second) };
        let date = jiff::civil::Date::new(date.year?, month, day).ok()?;
        i64::try_from(date.duration_since(jiff::civil::date(1970, 1, 1)).as_nanos()).ok()
    }
}
