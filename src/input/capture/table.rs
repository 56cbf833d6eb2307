//! A hash table that can name the entry that has gone unused for longest.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::hash::Hash;

use rustc_hash::FxSeededState;

/// Uses are only numbered, which costs a busy entry next to nothing. They are put in order when
/// something has to go.
pub struct Table<K, V> {
    places: HashMap<K, u32, FxSeededState>,
    slots: Vec<Option<Box<Slot<K, V>>>>,
    vacant: Vec<u32>,
    /// The place of the latest use. Packets come in runs on one flow, so it saves most look-ups.
    latest: u32,
    uses: u64,
    /// The stalest entries when they were last put in order, the very stalest last.
    stale: Vec<(u64, K)>,
}

struct Slot<K, V> {
    key: K,
    used: u64,
    value: V,
}

impl<K, V> Default for Table<K, V> {
    fn default() -> Self {
        // With a seed that is not known, no capture can be made to collide.
        let places = HashMap::with_hasher(FxSeededState::with_seed(fastrand::usize(..)));
        Self {
            places,
            slots: Vec::new(),
            vacant: Vec::new(),
            latest: 0,
            uses: 0,
            stale: Vec::new(),
        }
    }
}

impl<K: Copy + Eq + Hash, V> Table<K, V> {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    #[inline(always)]
    pub fn get(&mut self, key: &K) -> Option<&mut V> {
        if self.slot(self.latest).is_none_or(|slot| slot.key != *key) {
            self.latest = *self.places.get(key)?;
        }
        let slot = self.slots[self.latest as usize].as_mut()?;
        self.uses += 1;
        slot.used = self.uses;
        Some(&mut slot.value)
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.uses += 1;
        self.latest = *self.places.entry(key).or_insert_with(|| {
            self.vacant.pop().unwrap_or_else(|| {
                self.slots.push(None);
                self.slots.len() as u32 - 1
            })
        });
        self.slots[self.latest as usize] = Some(Box::new(Slot { key, used: self.uses, value }));
    }

    pub fn remove(&mut self, key: &K) -> Option<V> {
        let place = self.places.remove(key)?;
        self.vacant.push(place);
        self.slots[place as usize].take().map(|slot| slot.value)
    }

    pub fn stalest(&mut self) -> Option<K> {
        while let Some((used, key)) = self.stale.pop() {
            let slot = self.places.get(&key).and_then(|&place| self.slot(place));
            if slot.is_some_and(|slot| slot.used == used) {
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

    #[inline(always)]
    fn slot(&self, place: u32) -> Option<&Slot<K, V>> {
        self.slots.get(place as usize)?.as_deref()
    }

    fn by_use(&self) -> Vec<(u64, K)> {
        let mut keys: Vec<_> =
            self.slots.iter().flatten().map(|slot| (slot.used, slot.key)).collect();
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
