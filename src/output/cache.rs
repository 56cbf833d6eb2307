//! Caches for the parts of a line that rarely change from one record to the next.

use std::sync::Arc;

use crate::analysis::Record;
use crate::event::Stream;
use crate::protocol::FrameCache;
use crate::text::three_digits;
use crate::time::{SECOND, Time};

/// Room for the text of a frame in any format.
const USUAL_SIZE: usize = 600;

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
    pub fn misses(&self) -> u64 {
        self.0.misses()
    }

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

    /// The same for text in two parts, between which a line has something else.
    #[inline]
    pub fn get_parts(
        &mut self,
        record: &Record<'_>,
        push_first: impl FnOnce(&Record<'_>, &mut String),
        push_second: impl FnOnce(&Record<'_>, &mut String),
    ) -> (&str, &str) {
        let (text, first_size) = self.get(record, |text| {
            push_first(record, text);
            let first_size = text.len();
            push_second(record, text);
            first_size
        });
        text.split_at(first_size)
    }
}

/// The text of a time, of which only the fraction changes within a second.
#[derive(Default)]
pub struct PerSecond {
    /// The start of the second.
    second: Option<Time>,
    /// The text up to the decimal point, and what follows the digits of the fraction.
    start: String,
    end: String,
    has_micros: bool,
}

impl PerSecond {
    /// Whether `time` is in the same second as the one that was pushed last.
    #[inline(always)]
    pub fn has(&self, time: Time) -> bool {
        self.second.is_some_and(|second| {
            let since = time.nanos.checked_sub(second.nanos);
            second.clock == time.clock && since.is_some_and(|it| (0..SECOND).contains(&it))
        })
    }

    /// Appends `time` as `format` would write it, with three or six decimals.
    #[inline(always)]
    pub fn push(&mut self, time: Time, format: fn(Time) -> String, line: &mut String) {
        if !self.has(time) {
            self.start_second(time, format(time));
        }
        let micros = time.nanos.wrapping_sub(self.second.map_or(0, |it| it.nanos)) as u32 / 1000;
        line.push_str(&self.start);
        line.push_str(three_digits(micros / 1000));
        if self.has_micros {
            line.push_str(three_digits(micros));
            line.push_str(&self.end);
        }
    }

    #[cold]
    fn start_second(&mut self, time: Time, mut text: String) {
        let start = time.nanos.wrapping_sub(time.nanos.rem_euclid(SECOND));
        self.second = Some(Time::new(time.clock, start));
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
