//! The temperatures that one display has reported.

use crate::analysis::Record;
use crate::diagnosis::symptoms::Symptoms;
use crate::timeline::Mark;

/// A display overheats when it reaches this temperature and has risen by this much, in °C. A
/// display that warms up from cold rises as far, but not as high.
const HOT: f64 = 60.0;
const RISE: f64 = 20.0;

#[derive(Clone, Debug, Default)]
pub struct Heat {
    /// The lowest temperature with its record, and the highest since, in °C.
    pub lowest: Option<(f64, Mark)>,
    pub highest: f64,
    /// The readings that were too hot.
    pub symptoms: Symptoms,
    /// The first reading after the last of those.
    pub cooled: Option<Mark>,
}

impl Heat {
    /// The lowest temperature and the highest since, if they are far apart.
    pub fn rise(&self) -> Option<(f64, f64)> {
        self.lowest.map(|it| (it.0, self.highest)).filter(|(from, to)| to - from >= RISE)
    }

    /// `value` is in half degrees, and may be negative.
    pub fn on_reading(&mut self, value: u16, record: &Record<'_>) {
        let (degrees, at) = (f64::from(value as i16) / 2.0, Mark::of(record));
        // A sensor that the model lacks reads as 0, or as nonsense.
        if !(1.0..=150.0).contains(&degrees) {
            return;
        }
        if self.symptoms.count == 0 && self.lowest.is_none_or(|lowest| degrees <= lowest.0) {
            (self.lowest, self.highest) = (Some((degrees, at)), degrees);
        }
        self.highest = self.highest.max(degrees);
        if degrees >= HOT && self.lowest.is_some_and(|lowest| degrees >= lowest.0 + RISE) {
            self.symptoms.add(record, at, None);
            self.cooled = None;
        } else {
            self.cooled = self.cooled.or(Some(at));
        }
    }
}
