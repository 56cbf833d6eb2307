//! A hash map that knows its least recently used entry. Its users evict, and so bound its size.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::{Deref, DerefMut};

use lru::LruCache;

pub struct LruMap<K, V>(LruCache<K, V, KeyedHasher>);

impl<K: Eq + Hash, V> Default for LruMap<K, V> {
    fn default() -> Self {
        let hasher = KeyedHasher { state: fastrand::u64(..), key: fastrand::u64(..) | 1 };
        Self(LruCache::unbounded_with_hasher(hasher))
    }
}

impl<K: Eq + Hash, V> LruMap<K, V> {
    /// Packets come in runs on one flow, so the latest entry is tried before `key` is hashed.
    #[inline(always)]
    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        if self.0.peek_mru().is_some_and(|(latest, _)| latest == key) {
            return self.0.iter_mut().next().map(|(_, value)| value);
        }
        self.0.get_mut(key)
    }
}

impl<K, V> Deref for LruMap<K, V> {
    type Target = LruCache<K, V, KeyedHasher>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<K, V> DerefMut for LruMap<K, V> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// A folded multiplication by a random key, so that a capture cannot choose keys that collide.
///
/// The Fx hash is linear, so its collisions are the same for every seed.
#[derive(Clone, Copy)]
pub struct KeyedHasher {
    state: u64,
    key: u64,
}

impl BuildHasher for KeyedHasher {
    type Hasher = Self;

    #[inline(always)]
    fn build_hasher(&self) -> Self {
        *self
    }
}

impl Hasher for KeyedHasher {
    #[inline(always)]
    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.state ^ word) * u128::from(self.key);
        self.state = product as u64 ^ (product >> 64) as u64;
    }

    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        words.iter().for_each(|&word| self.write_u64(u64::from_le_bytes(word)));
        if !rest.is_empty() {
            self.write_u64(rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)));
        }
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn keys_that_collide_under_any_seed_of_fx_do_not() {
        const FX_FACTOR: u64 = 0xF135_7AEA_2E62_A9C5;
        fn distinct(hasher: &impl BuildHasher) -> usize {
            let keys = (0..1000u64).map(|it| (it, it.wrapping_mul(FX_FACTOR).wrapping_neg()));
            keys.map(|key| hasher.hash_one(key)).collect::<rustc_hash::FxHashSet<_>>().len()
        }
        assert_eq!(distinct(&rustc_hash::FxSeededState::with_seed(7142)), 1);
        assert_eq!(distinct(&KeyedHasher { state: 7142, key: FX_FACTOR }), 1000);
    }

    proptest::proptest! {
        #[test]
        fn the_shortcut_finds_and_promotes_like_the_cache(keys: Vec<u8>) {
            let (mut map, mut cache) = (LruMap::default(), LruCache::unbounded());
            (0..6).for_each(|key| assert_eq!(map.put(key, key), cache.put(key, key)));
            for key in keys {
                assert_eq!(map.get_mut(&(key % 8)), cache.get_mut(&(key % 8)));
                assert!(map.iter().eq(&cache));
            }
        }
    }
}
