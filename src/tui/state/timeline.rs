//! The Timeline tab: the latest changes that match the filter, in the order of their records.

use std::collections::VecDeque;
use std::rc::Rc;

use super::cursor::ListCursor;
use crate::analysis::{Body, Record};
use crate::filter::Filter;
use crate::time::TimeStyle;
use crate::timeline::Change;
use crate::tui::store::RecordStore;

/// Beyond this many changes, the oldest is dropped.
const MAX_CHANGES: usize = 50_000;

#[derive(Default)]
pub struct ChangeList {
    all: VecDeque<Rc<Entry>>,
    rows: VecDeque<Rc<Entry>>,
    /// It stays while Enter lifts the filter of the Frames tab, so that one can come back.
    pub filter: Filter,
    pub cursor: ListCursor,
    /// Whether the selection stays on the last row as changes arrive.
    pub is_following: bool,
    pub evicted: u64,
}

struct Entry {
    change: Change,
    /// The record that revealed the change, which is what a filter tests.
    revealed_by: u64,
}

impl ChangeList {
    pub fn new(filter: Filter) -> Self {
        Self { filter, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The number of changes before filtering.
    pub fn total(&self) -> usize {
        self.all.len()
    }

    pub fn row(&self, index: usize) -> Option<&Change> {
        self.rows.get(index).map(|entry| &entry.change)
    }

    pub fn selected(&self) -> Option<&Change> {
        self.row(self.cursor.index)
    }

    /// During a pause the change is kept, and [`relist`](Self::relist) gives it a row afterwards.
    pub fn add(&mut self, change: Change, revealed_by: u64, store: &RecordStore, is_paused: bool) {
        let entry = Rc::new(Entry { change, revealed_by });
        if !is_paused && entry.matches(&self.filter, store) {
            let is_above = insert(&mut self.rows, &entry) <= self.cursor.index && self.len() > 1;
            self.select(self.cursor.index + usize::from(is_above));
        }
        insert(&mut self.all, &entry);
        if self.all.len() > MAX_CHANGES
            && let Some(oldest) = self.all.pop_front()
        {
            self.evicted += 1;
            if self.rows.front().is_some_and(|first| Rc::ptr_eq(first, &oldest)) {
                self.rows.pop_front();
                self.cursor.top = self.cursor.top.saturating_sub(1);
                self.select(self.cursor.index.saturating_sub(1));
            }
        }
    }

    /// Lists the changes that match the filter, and keeps the selection as near as possible.
    pub fn relist(&mut self, store: &RecordStore) {
        let selected = self.selected().map_or(0, |change| change.at.n);
        self.rows = self.all.iter().filter(|it| it.matches(&self.filter, store)).cloned().collect();
        self.select(self.rows.partition_point(|it| it.change.at.n < selected));
    }

    fn select(&mut self, index: usize) {
        let last = self.len().saturating_sub(1);
        self.cursor.index = if self.is_following { last } else { index.min(last) };
    }

    /// The text of a row that a search looks at.
    pub fn search_text(&self, index: usize, times: &TimeStyle) -> String {
        let Some(it) = self.row(index) else { return String::new() };
        let time = it.at.time.map(|time| times.moment(time)).unwrap_or_default();
        let (device, summary) = (it.device.name(), it.summary());
        format!("{time} {device} {} {summary} {}", it.address, it.explanation(times))
    }
}

impl Entry {
    fn matches(&self, filter: &Filter, store: &RecordStore) -> bool {
        filter.is_blank()
            || store.get(self.revealed_by).is_some_and(|stored| {
                let record = stored.record();
                // A filter on the monitor must find a loss that only the connection showed.
                let body = match record.body {
                    Body::Notice { about, .. } => {
                        Body::Notice { about, address: Some(self.change.address) }
                    }
                    body => body,
                };
                filter.matches(&Record { body, ..record })
            })
    }
}

/// Returns the index of `entry`. A loss of contact is known only some time after it began, so it
/// may not be the last.
fn insert(list: &mut VecDeque<Rc<Entry>>, entry: &Rc<Entry>) -> usize {
    let index = list.partition_point(|it| it.change.at.n <= entry.change.at.n);
    list.insert(index, Rc::clone(entry));
    index
}
