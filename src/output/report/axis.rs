//! The horizontal axis that the charts share.

use crate::time::{Clock, DAY, SECOND, Time, TimeStyle};

const MAX_TICKS: i64 = 9;
/// The steps between a second and a day, in seconds. Others are 1, 2 or 5 times a power of ten.
const CLOCK_STEPS: [i64; 16] =
    [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600];

/// A position on it is a time in nanoseconds, or a record's number if there is no `clock`.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub clock: Option<Clock>,
    pub start: i64,
    pub end: i64,
}

pub struct Tick {
    /// From 0 at the start to 1 at the end.
    pub share: f64,
    pub label: String,
    /// The day, at the first tick of each, if there are several.
    pub day: Option<String>,
}

impl Axis {
    /// From 0 at the start to 1 at the end.
    pub fn share(&self, at: i64) -> f64 {
        (at.saturating_sub(self.start) as f64 / self.length() as f64).clamp(0.0, 1.0)
    }

    fn length(&self) -> i64 {
        self.end.saturating_sub(self.start).max(1)
    }

    /// `09:41:08`, or `#12`.
    pub fn label(&self, at: i64, times: &TimeStyle) -> String {
        self.clock.map_or(format!("#{at}"), |clock| times.moment(Time::new(clock, at)))
    }

    /// Ticks at round times of the zone's wall clock.
    pub fn ticks(&self, times: &TimeStyle) -> Vec<Tick> {
        let (step, mut latest_day) = (self.step(), None);
        let offset = |at| self.clock.map_or(0, |it| times.local(Time::new(it, at)).nanos - at);
        let first = self.start.saturating_add(offset(self.start)).div_euclid(step);
        let mut positions: Vec<_> = (0..=MAX_TICKS + 1)
            .map(|index| first.saturating_add(index).saturating_mul(step))
            .map(|wall| {
                let even = wall.saturating_sub(offset(self.start));
                // Only long steps need to move when summer time begins or ends.
                if step > 3600 * SECOND { wall.saturating_sub(offset(even)) } else { even }
            })
            .filter(|at| (self.start..=self.end).contains(at))
            .collect();
        positions.dedup();
        let tick = |at| {
            let Some(time) = self.clock.map(|clock| Time::new(clock, at)) else {
                return Tick { share: self.share(at), label: self.label(at, times), day: None };
            };
            let mut label = times.local(time).brief().to_string();
            let unused = match step {
                ..SECOND => "",
                _ if step < 60 * SECOND || time.clock == Clock::Elapsed => ".000",
                _ => ":00.000",
            };
            label.truncate(label.len() - unused.len());
            label += if time.clock == Clock::Elapsed { " s" } else { "" };
            let day = times.day(time).filter(|_| times.has_dates);
            let is_new = std::mem::replace(&mut latest_day, day.clone()) != day;
            Tick { share: self.share(at), label, day: day.filter(|_| is_new) }
        };
        positions.into_iter().map(tick).collect()
    }

    fn step(&self) -> i64 {
        let least = self.length() / MAX_TICKS + 1;
        let decimal = |unit: i64| {
            let powers = std::iter::successors(Some(unit), |it| it.checked_mul(10));
            let mut steps = powers.flat_map(|power| [1, 2, 5].map(|it| power.saturating_mul(it)));
            steps.find(|&step| step >= least).unwrap_or(i64::MAX)
        };
        match self.clock {
            None => decimal(1),
            Some(clock) if clock == Clock::Elapsed || least < SECOND => decimal(SECOND / 1000),
            Some(_) => {
                let mut steps = CLOCK_STEPS.iter().map(|it| it * SECOND).chain([DAY / 2]);
                steps.find(|&step| step >= least).unwrap_or_else(|| decimal(DAY))
            }
        }
    }
}
