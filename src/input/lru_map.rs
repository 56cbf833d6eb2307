//! A hash map that knows its least recently used entry. Its users evict, and so bound its size.

use std::hash::Hash;
use std::ops::{Deref, DerefMut};

use lru::LruCache;
use rustc_hash::FxSeededState;

pub struct LruMap<K, V>(LruCache<K, V, FxSeededState>);

impl<K: Eq + Hash, V> Default for LruMap<K, V> {
    fn default() -> Self {
        // The random seed keeps a crafted capture from making its keys collide.
        Self(LruCache::unbounded_with_hasher(FxSeededState::with_seed(fastrand::usize(..))))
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
    type Target = LruCache<K, V, FxSeededState>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<K, V> DerefMut for LruMap<K, V> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
