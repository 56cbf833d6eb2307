//! A bounded cache of what has been worked out from a frame's bytes.
//!
//! Control traffic is mostly the same few polls and replies, so most frames can be looked up.

use super::Frame;
use super::catalog::Model;

/// The number of slots at first, and at most. They double to stay at most a quarter full.
const MIN_SLOTS: usize = 64;
const MAX_SLOTS: usize = 4096;
/// Only one in this many missing frames is stored. A frame that repeats soon gets its turn, and
/// frames that never repeat cost next to nothing.
const MISSES_PER_STORE: u64 = 16;

/// A value for each valid frame seen lately. The value must depend only on the frame's bytes, and
/// on the model that it is stored under.
#[derive(Clone, Debug)]
pub struct FrameCache<T> {
    /// A frame can be in one of two neighbouring slots, and pushes out another if both are taken.
    slots: Vec<Option<(FrameKey, T)>>,
    /// The value for the latest frame that was not stored.
    uncached: Option<T>,
    misses: u64,
}

impl<T> Default for FrameCache<T> {
    fn default() -> Self {
        Self { slots: Vec::new(), uncached: None, misses: 0 }
    }
}

impl<T> FrameCache<T> {
    /// The value for `bytes`, if they are exactly one valid frame that is cached under no model.
    #[inline(always)]
    pub fn get(&self, bytes: &[u8]) -> Option<&T> {
        let index = self.find(&FrameKey::of(bytes, Model::UNKNOWN)?)?;
        self.slots[index].as_ref().map(|(_, value)| value)
    }

    /// The value for `frame`. It is made anew each time for `None` and for a damaged frame. `make`
    /// may be given a value that is no longer needed, to reuse its memory.
    #[inline]
    pub fn get_or_insert_with(
        &mut self,
        frame: Option<(&Frame<'_>, Model)>,
        make: impl FnOnce(Option<T>) -> T,
    ) -> &mut T {
        let valid = frame.filter(|(frame, _)| frame.is_valid());
        let key = valid.and_then(|(frame, model)| FrameKey::of(frame.bytes(), model));
        if let Some(index) = key.as_ref().and_then(|key| self.find(key)) {
            return &mut self.slots[index].as_mut().expect("it has just been found").1;
        }
        self.misses += 1;
        let value = make(self.uncached.take());
        match key.filter(|_| self.misses.is_multiple_of(MISSES_PER_STORE)) {
            Some(key) => self.store(key, value),
            None => self.uncached.insert(value),
        }
    }

    /// How many values have been made.
    pub fn misses(&self) -> u64 {
        self.misses
    }

    /// The two slots that `key` may be in.
    #[inline(always)]
    fn places(&self, key: &FrameKey) -> [usize; 2] {
        let first = key.hash() & self.slots.len().wrapping_sub(1);
        [first, first ^ 1]
    }

    #[inline(always)]
    fn find(&self, key: &FrameKey) -> Option<usize> {
        let holds = |index| matches!(self.slots.get(index), Some(Some((own, _))) if own == key);
        self.places(key).into_iter().find(|&index| holds(index))
    }

    #[inline(never)]
    fn store(&mut self, key: FrameKey, value: T) -> &mut T {
        let stores = (self.misses / MISSES_PER_STORE) as usize;
        if stores > self.slots.len() / 4 && self.slots.len() < MAX_SLOTS {
            let slots = (0..MIN_SLOTS.max(2 * self.slots.len())).map(|_| None).collect();
            let entries = std::mem::replace(&mut self.slots, slots).into_iter().flatten();
            entries.for_each(|(key, value)| _ = self.place(key, value));
        }
        self.place(key, value)
    }

    fn place(&mut self, key: FrameKey, value: T) -> &mut T {
        let places = self.places(&key);
        let free = places.into_iter().find(|&index| self.slots[index].is_none());
        let index = free.unwrap_or(places[(self.misses / MISSES_PER_STORE % 2) as usize]);
        &mut self.slots[index].insert((key, value)).1
    }
}

/// The bytes of a frame of 8 to 32 bytes, as overlapping words; then their number and the model.
#[derive(Clone, Debug, Eq)]
struct FrameKey([u64; 4], usize);

impl FrameKey {
    #[inline]
    fn of(bytes: &[u8], model: Model) -> Option<Self> {
        let last = bytes.len().checked_sub(8).filter(|&last| last <= 24)?;
        let word =
            |start: usize| Some(u64::from_ne_bytes(*bytes[start.min(last)..].first_chunk()?));
        Some(Self(
            [word(0)?, word(8)?, word(16)?, word(24)?],
            bytes.len() | usize::from(model.number()) << 8,
        ))
    }

    /// The two multiplications do not wait for each other, as those of a general hasher would.
    #[inline(always)]
    fn hash(&self) -> usize {
        let fold = |a: u64, b: u64| {
            let product =
                u128::from(a ^ 0x9E37_79B9_7F4A_7C15) * u128::from(b ^ 0xC2B2_AE3D_27D4_EB4F);
            product as u64 ^ (product >> 64) as u64
        };
        let [first, second, third, last] = self.0;
        (fold(first, last).wrapping_add(fold(second ^ self.1 as u64, third)) >> 24) as usize
    }
}

/// The derived comparison would reload the words from memory as vectors, which stalls.
impl PartialEq for FrameKey {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1 && (0..4).all(|index| self.0[index] == other.0[index])
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::protocol::wire::assemble;

    /// Frames that differ in few places, on both sides of the longest key. Some are damaged.
    fn frame() -> impl Strategy<Value = Vec<u8>> {
        (0..24usize, vec(0..24usize, 0..3), prop::bool::weighted(0.2)).prop_map(
            |(size, ones, cut)| {
                let payload =
                    Vec::from_iter((0..size).map(|at| b'0' + u8::from(ones.contains(&at))));
                let frame = assemble(b'A', b'0', b'A', &payload);
                frame[..frame.len() - usize::from(cut)].to_vec()
            },
        )
    }

    /// A frame that no other `number` gives.
    fn numbered(number: usize) -> Vec<u8> {
        assemble(
            b'0',
            b'A' + (number % 100) as u8,
            b'D',
            format!("000010000064{:04X}", number / 100).as_bytes(),
        )
    }

    fn look_up(cache: &mut FrameCache<Vec<u8>>, bytes: &[u8]) -> Vec<u8> {
        let frame = Frame::parse(bytes);
        cache.get_or_insert_with(Some((&frame, Model::UNKNOWN)), |_| bytes.to_vec()).clone()
    }

    #[test]
    fn the_polls_of_a_large_site_are_found_again() {
        let (mut cache, mut random) = (FrameCache::default(), fastrand::Rng::with_seed(1));
        let frames = Vec::from_iter((0..1000).map(numbered));
        (0..100_000).for_each(|_| _ = look_up(&mut cache, &frames[random.usize(..1000)]));
        let found = frames.iter().filter(|bytes| cache.get(bytes).is_some()).count();
        assert!(found > 950, "{found}");
    }

    #[test]
    fn a_full_cache_neither_grows_nor_confuses_frames() {
        let mut cache = FrameCache::default();
        let frames = Vec::from_iter((0..MAX_SLOTS * MISSES_PER_STORE as usize).map(numbered));
        frames.iter().for_each(|bytes| assert_eq!(&look_up(&mut cache, bytes), bytes));
        assert!(frames.iter().all(|bytes| cache.get(bytes).is_none_or(|it| it == bytes)));
        assert_eq!(cache.slots.len(), MAX_SLOTS);
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(32))]

        #[test]
        fn equals_computing_anew(frames in vec(frame(), 2000)) {
            let mut cache = FrameCache::default();
            for bytes in frames {
                let is_valid = Frame::parse(&bytes).is_valid();
                prop_assert!(cache.get(&bytes).is_none_or(|it| *it == bytes && is_valid));
                prop_assert_eq!(look_up(&mut cache, &bytes), bytes);
            }
        }
    }
}
