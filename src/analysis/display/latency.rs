//! The latencies of one display, in bounded memory.

use std::time::Duration;

/// With more distinct values than this, the latencies are rounded more coarsely.
const MAX_BUCKETS: usize = 64;
const RECENT: usize = 16;

/// A histogram. It is exact to the microsecond for up to [`MAX_BUCKETS`] distinct values, then to
/// the number of significant bits that keeps it within that.
#[derive(Clone, Debug)]
pub struct Latencies {
    /// Rounded microseconds in ascending order, each with its count.
    buckets: Vec<(u32, u32)>,
    significant_bits: u32,
    /// The latest few. They go into the buckets together, each time that this ring is full: with
    /// thousands of displays, the buckets are not in the processor's cache.
    recent: [u32; RECENT],
    count: u64,
}

impl Default for Latencies {
    fn default() -> Self {
        Self { buckets: Vec::new(), significant_bits: 32, recent: [0; RECENT], count: 0 }
    }
}

impl Latencies {
    #[inline]
    pub fn add(&mut self, latency: Duration) {
        let micros = u32::try_from(latency.as_micros()).unwrap_or(u32::MAX);
        self.recent[self.count as usize % RECENT] = micros;
        self.count += 1;
        if self.count.is_multiple_of(RECENT as u64) {
            self.count_recent(RECENT);
        }
    }

    /// Puts the first `count` of the ring into the buckets.
    fn count_recent(&mut self, count: usize) {
        self.recent.into_iter().take(count).for_each(|micros| self.count_one(micros));
    }

    #[inline]
    fn count_one(&mut self, micros: u32) {
        loop {
            let rounded = round(micros, self.significant_bits);
            match self.buckets.binary_search_by_key(&rounded, |bucket| bucket.0) {
                Ok(index) => {
                    return self.buckets[index].1 = self.buckets[index].1.saturating_add(1);
                }
                Err(index) if self.buckets.len() < MAX_BUCKETS => {
                    return self.buckets.insert(index, (rounded, 1));
                }
                Err(_) => self.coarsen(),
            }
        }
    }

    fn coarsen(&mut self) {
        self.significant_bits -= 1;
        for bucket in &mut self.buckets {
            bucket.0 = round(bucket.0, self.significant_bits);
        }
        self.buckets.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            kept.1 = kept.1.saturating_add(if same { later.1 } else { 0 });
            same
        });
    }

    /// The least latency that `percent` of the replies do not exceed.
    pub fn percentile(&self, percent: u8) -> Option<Duration> {
        let (rank, mut seen) = ((self.count * u64::from(percent)).div_ceil(100), 0);
        let mut all = self.clone();
        all.count_recent(self.count as usize % RECENT);
        let bucket = all.buckets.iter().find(|bucket| {
            seen += u64::from(bucket.1);
            seen >= rank
        });
        bucket.map(|bucket| Duration::from_micros(bucket.0.into()))
    }

    /// The latest few, oldest first.
    pub fn recent(&self) -> impl Iterator<Item = Duration> {
        let indices = self.count.saturating_sub(RECENT as u64)..self.count;
        indices.map(|index| Duration::from_micros(self.recent[index as usize % RECENT].into()))
    }
}

/// The middle of the range of values that share their leading `bits` with `micros`.
#[inline]
fn round(micros: u32, bits: u32) -> u32 {
    let dropped = (32 - micros.leading_zeros()).saturating_sub(bits);
    micros >> dropped << dropped | (1 << dropped) >> 1
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(micros: impl Iterator<Item = u64>) -> Latencies {
        let mut latencies = Latencies::default();
        micros.for_each(|micros| latencies.add(Duration::from_micros(micros)));
        latencies
    }

    #[test]
    fn few_values_are_exact() {
        let latencies = of((1..=20).map(|step| step * 1001));
        assert_eq!(latencies.percentile(50), Some(Duration::from_micros(10_010)));
        assert_eq!(latencies.percentile(95), Some(Duration::from_micros(19_019)));
        assert_eq!(latencies.recent().next(), Some(Duration::from_micros(5005)));
    }

    #[test]
    fn many_values_stay_close() {
        let latencies = of(40_000..140_000);
        for (percent, exact) in [(50, 90_000), (95, 135_000)] {
            let found = latencies.percentile(percent).unwrap().as_micros();
            assert!(found.abs_diff(exact) < exact / 50, "{found}");
        }
    }
}
