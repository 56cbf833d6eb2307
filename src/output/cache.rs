//! Caches for the parts of a line that rarely change from one record to the next.

use std::sync::Arc;

use super::numbers::three_digits;
use crate::analysis::Record;
use crate::event::Stream;
use crate::protocol::FrameCache;
use crate::time::{SECOND, Time};

/// Room for the text of a frame in any format.
const USUAL_SIZE: usize = 512;

/// A value for each stream.
pub struct PerStream<T>(Vec<Option<(Arc<Stream>, T)>>);

impl<T> Default for PerStream<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> PerStream<T> {
    #[inline]
    pub fn get(&mut self, record: &Record<'_>, make: impl FnOnce() -> T) -> &T {
        let index = record.stream_id.index();
        if index >= self.0.len() {
            self.0.resize_with(index + 1, || None);
        }
        // Ids are reused, so the stream itself is the key.
        let entry = &mut self.0[index];
        entry.take_if(|(stream, _)| !Arc::ptr_eq(stream, record.stream));
        &entry.get_or_insert_with(|| (Arc::clone(record.stream), make())).1
    }
}

/// The text that depends only on a record's bytes and its model, and a number that goes with it.
#[derive(Default)]
pub struct PerFrame(FrameCache<(String, usize)>);

impl PerFrame {
    #[inline]
    pub fn get(
        &mut self,
        record: &Record<'_>,
        push: impl FnOnce(&mut String) -> usize,
    ) -> (&str, usize) {
        let (text, number) = self.0.get_or_insert_with(record.cache_key(), |spare| {
            let mut text = spare.map_or_else(|| String::with_capacity(USUAL_SIZE), |it| it.0);
            text.clear();
            let number = push(&mut text);
            (text, number)
        });
        (text, *number)
    }
}

/// The text of a time, of which only the fraction changes within a second.
#[derive(Default)]
pub struct PerSecond {
    second: Option<Time>,
    /// The text up to the decimal point, and what follows the digits of the fraction.
    start: String,
    end: String,
    has_micros: bool,
}

impl PerSecond {
    /// Appends `time` as `format` would write it, with three or six decimals.
    #[inline]
    pub fn push(&mut self, time: Time, format: fn(Time) -> String, line: &mut String) {
        let second = Some(Time::new(time.clock, time.nanos.div_euclid(SECOND)));
        if second != self.second {
            self.second = second;
            self.split(format(time));
        }
        let micros = time.subsec_micros();
        line.push_str(&self.start);
        line.push_str(three_digits(micros / 1000));
        if self.has_micros {
            line.push_str(three_digits(micros));
            line.push_str(&self.end);
        }
    }

    #[cold]
    fn split(&mut self, mut text: String) {
        let fraction = text.split_off(text.find('.').map_or(0, |point| point + 1));
        self.has_micros = fraction.len() >= 6;
        (self.start, self.end) = (text, fraction.get(6..).unwrap_or_default().to_owned());
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::time::Clock;

    proptest! {
        #[test]
        fn a_cached_time_is_the_formatted_time(times in prop::collection::vec((0..4, -2 * SECOND..2 * SECOND), 20)) {
            for format in [|it: Time| it.to_string(), |it: Time| it.brief().to_string()] {
                let mut cache = PerSecond::default();
                for &(clock, nanos) in &times {
                    let clock = [Clock::Utc, Clock::Local, Clock::TimeOfDay, Clock::Elapsed][clock as usize];
                    let (time, mut line) = (Time::new(clock, nanos), "[".to_owned());
                    cache.push(time, format, &mut line);
                    prop_assert_eq!(&line[1..], format(time));
                }
            }
        }
    }
}
