//! Searches the record list for the next row that contains some text, or has a problem.

use std::task::Poll;

use super::list::RecordList;
use super::slice::TimeSlice;
use crate::analysis::Severity;
use crate::filter::Filter;
use crate::tui::store::RecordStore;

/// A search in progress.
pub struct Search {
    pub target: SearchTarget,
    /// 1 to search downwards, or -1 to search upwards.
    pub step: isize,
    pub has_wrapped: bool,
    /// The number of the last record that was tested, and how many have been tested.
    last: Option<u64>,
    tested: usize,
}

pub enum SearchTarget {
    Text(String, Filter),
    Problem,
}

impl Search {
    pub fn new(target: SearchTarget, step: isize) -> Self {
        Self { target, step, has_wrapped: false, last: None, tested: 0 }
    }

    /// Searches for one time slice. The result is the number of the matching record, if any.
    pub fn advance(&mut self, list: &RecordList, store: &RecordStore) -> Poll<Option<u64>> {
        let (len, mut slice) = (list.len(), TimeSlice::new());
        let mut index = self.last.map_or(list.cursor().index, |n| list.index_of(n));
        while self.tested < len {
            if !slice.has_time() {
                return Poll::Pending;
            }
            let next = index as isize + self.step;
            index = next.rem_euclid(len as isize) as usize;
            self.has_wrapped |= index as isize != next;
            (self.last, self.tested) = (list.row(index), self.tested + 1);
            let stored = self.last.and_then(|n| store.get(n));
            if stored.is_some_and(|stored| match &self.target {
                SearchTarget::Text(_, filter) => filter.matches(&stored.record()),
                SearchTarget::Problem => stored.record().severity() >= Some(Severity::Warning),
            }) {
                return Poll::Ready(self.last);
            }
        }
        Poll::Ready(None)
    }
}
