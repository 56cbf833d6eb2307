//! A hash table that can name the entry that has gone unused for longest.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::hash::Hash;

use rustc_hash::FxSeededState;

/// Uses are only numbered, which costs a busy entry next to nothing. They are put in order when
/// something has to go.
pub struct Table<K, V> {
    entries: HashMap<K, Box<(u64, V)>, FxSeededState>,
    uses: u64,
    /// The stalest entries when they were last put in order, the very stalest last.
    stale: Vec<(u64, K)>,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        // With a seed that is not known, no capture can be made to collide.
        let hasher = FxSeededState::with_seed(fastrand::usize(..));
        Self { entries: HashMap::with_hasher(hasher), uses: 0, stale: Vec::new() }
    }
}

impl<K: Copy + Eq + Hash, V> Table<K, V> {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    pub fn get(&mut self, key: &K) -> Option<&mut V> {
        let (used, value) = &mut **self.entries.get_mut(key)?;
        self.uses += 1;
        *used = self.uses;
        Some(value)
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.uses += 1;
        self.entries.insert(key, Box::new((self.uses, value)));
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        self.entries.remove(key).map(|entry| entry.1)
    }

    pub fn stalest(&mut self) -> Option<K> {
        while let Some((used, key)) = self.stale.pop() {
            if self.entries.get(&key).is_some_and(|entry| entry.0 == used) {
                return Some(key);
            }
        }
        self.stale = self.by_use();
        self.stale.drain(..self.stale.len() / 2);
        self.stale.pop().map(|(_, key)| key)
    }

    /// Every key, the stalest first.
    pub fn keys(&self) -> impl Iterator<Item = K> + use<K, V> {
        self.by_use().into_iter().rev().map(|(_, key)| key)
    }

    fn by_use(&self) -> Vec<(u64, K)> {
        let mut keys: Vec<_> = self.entries.iter().map(|(&key, entry)| (entry.0, key)).collect();
        keys.sort_unstable_by_key(|&(used, _)| Reverse(used));
        keys
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn use_saves_an_entry_that_was_next_to_go() {
        let mut table = Table::default();
        (0..8).for_each(|key| table.insert(key, ()));
        assert_eq!(table.stalest(), Some(0));
        table.remove(&0);
        table.get(&1);
        assert_eq!(table.stalest(), Some(2));
    }
}
