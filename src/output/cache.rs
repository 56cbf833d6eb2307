//! Caches for the parts of a line that rarely change from one record to the next.

use std::sync::Arc;

use super::numbers::three_digits;
use crate::analysis::Record;
use crate::event::Stream;
use crate::time::{SECOND, Time};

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

/// The text of a time, of which only the fraction changes within a second.
#[derive(Default)]
pub struct PerSecond {
    second: Option<Time>,
    text: String,
    /// Where the digits of the fraction are.
    fraction: std::ops::Range<usize>,
}

impl PerSecond {
    /// Appends `time` as `format` would write it, with three or six decimals.
    #[inline]
    pub fn append(&mut self, time: Time, format: impl FnOnce(Time) -> String, line: &mut Vec<u8>) {
        let second = Some(Time::new(time.clock, time.nanos.div_euclid(SECOND)));
        if second != self.second {
            self.second = second;
            self.text = format(time);
            let start = self.text.find('.').map_or(0, |point| point + 1);
            self.fraction =
                start..start + self.text[start..].bytes().take_while(u8::is_ascii_digit).count();
        }
        let start = line.len() + self.fraction.start;
        line.extend_from_slice(self.text.as_bytes());
        let micros = time.subsec_micros();
        line[start..start + 3].copy_from_slice(&three_digits(micros / 1000));
        if self.fraction.len() == 6 {
            line[start + 3..start + 6].copy_from_slice(&three_digits(micros % 1000));
        }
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
                    let (time, mut line) = (Time::new(clock, nanos), b"[".to_vec());
                    cache.append(time, format, &mut line);
                    prop_assert_eq!(&line[1..], format(time).into_bytes());
                }
            }
        }
    }
}
