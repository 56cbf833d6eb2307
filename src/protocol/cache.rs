//! A bounded cache of what has been worked out from a frame's bytes.
//!
//! Control traffic is mostly the same few polls and replies, so most frames can be looked up.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::Frame;
use super::catalog::Model;

/// A cache that holds this many frames is emptied.
const MAX_FRAMES: usize = 4096;
/// Only one in this many missing frames is stored. A frame that repeats soon gets its turn, and
/// frames that never repeat cost next to nothing.
const MISSES_PER_STORE: u64 = 16;

/// A value for each valid frame seen lately. The value must depend only on the frame's bytes, and
/// on the model that it is stored under.
#[derive(Clone, Debug)]
pub struct FrameCache<T> {
    indices: FxHashMap<FrameKey, usize>,
    values: Vec<T>,
    /// The value for the latest frame that was not stored.
    uncached: Option<T>,
    misses: u64,
}

impl<T> Default for FrameCache<T> {
    fn default() -> Self {
        Self { indices: FxHashMap::default(), values: Vec::new(), uncached: None, misses: 0 }
    }
}

impl<T> FrameCache<T> {
    /// The value for `bytes`, if they are exactly one valid frame that is cached under no model.
    #[inline]
    pub fn get(&self, bytes: &[u8]) -> Option<&T> {
        self.values.get(*self.indices.get(&FrameKey::of(bytes, Model::UNKNOWN)?)?)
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
        if let Some(&index) = key.as_ref().and_then(|key| self.indices.get(key)) {
            return &mut self.values[index];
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

    #[inline(never)]
    fn store(&mut self, key: FrameKey, value: T) -> &mut T {
        if self.values.len() == MAX_FRAMES {
            self.indices.clear();
            self.values.clear();
        }
        let index = self.values.len();
        self.indices.insert(key, index);
        self.values.push(value);
        &mut self.values[index]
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
}

/// The derived comparison would reload the words from memory as vectors, which stalls.
impl PartialEq for FrameKey {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.1 == other.1 && (0..4).all(|index| self.0[index] == other.0[index])
    }
}

impl Hash for FrameKey {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0[0] ^ self.1 as u64);
        self.0[1..].iter().for_each(|&word| state.write_u64(word));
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

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4))]

        #[test]
        fn equals_computing_anew(filled in MAX_FRAMES - 100..MAX_FRAMES, frames in vec(frame(), 4000)) {
            let mut cache = FrameCache::default();
            let filler = (0..filled * MISSES_PER_STORE as usize).map(|it| assemble(b'B', b'0', b'C', &it.to_le_bytes()));
            for bytes in filler.chain(frames) {
                let frame = Frame::parse(&bytes);
                prop_assert!(cache.get(&bytes).is_none_or(|it| *it == bytes && frame.is_valid()));
                prop_assert_eq!(&*cache.get_or_insert_with(Some((&frame, Model::UNKNOWN)), |_| bytes.clone()), &bytes);
                prop_assert!(cache.values.len() <= MAX_FRAMES);
            }
        }
    }
}
