//! Sorting that is quick to compile.
//!
//! Each use of the standard sort compiles its own copy of some 12 KB, which came to a tenth of the
//! build time. Here all uses share one copy, which sorts indices.

use std::cmp::Ordering;

/// A stable sort, for anything that is not on the path of every packet or record.
pub trait Sort<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Sort<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        if let Some(order) = sorted_indices(self.len(), &|a, b| compare(&self[a], &self[b])) {
            permute(order, &mut |a, b| self.swap(a, b));
        }
    }
}

/// Gives `None`, and allocates nothing, if the items are in order already.
fn sorted_indices(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Option<Vec<usize>> {
    (1..count).find(|&index| compare(index - 1, index).is_gt())?;
    let mut order: Vec<_> = (0..count).collect();
    order.sort_by(|&a, &b| compare(a, b));
    Some(order)
}

/// Brings item `order[i]` to place `i`, one cycle of the permutation at a time.
fn permute(mut order: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..order.len() {
        let mut place = start;
        while order[place] != start {
            swap(place, order[place]);
            place = std::mem::replace(&mut order[place], place);
        }
        order[place] = place;
    }
}

#[cfg(test)]
proptest::proptest! {
    #[test]
    fn the_result_is_in_order_and_stable(keys: Vec<u8>) {
        let mut items: Vec<_> = keys.iter().map(|key| key % 8).zip(0..).collect();
        let expected = std::collections::BTreeSet::from_iter(items.clone());
        items.order_by_key(|item| item.0);
        assert!(items.iter().eq(&expected));
    }
}
