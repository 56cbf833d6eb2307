//! The Frames tab: the records that match the filter, and the selection among them.

use std::collections::VecDeque;
use std::ops::Range;

use super::cursor::ListCursor;
use super::slice::TimeSlice;
use crate::analysis::{Code, DisplayId, Record};
use crate::diagnosis::Diagnosis;
use crate::filter::Filter;
use crate::timeline::Change;
use crate::tui::store::RecordStore;
use crate::tui::text::display_name;

/// What a record must match to be listed.
#[derive(Clone, Default)]
pub struct Criteria {
    pub scope: Option<Scope>,
    pub filter: Filter,
}

/// Limits the list to the records of one row of another tab.
#[derive(Clone)]
pub enum Scope {
    Display(DisplayId, String),
    Diagnosis(Box<Diagnosis>),
    Finding(Code),
    /// The records of its display, and those that concern the whole chain. The text is the title.
    Change(Box<Change>, String),
}

/// The selection is a record number, which stays correct when rows are added or evicted.
#[derive(Default)]
pub struct RecordList {
    pub criteria: Criteria,
    /// The stored records, without those that arrived during a pause.
    available: Range<u64>,
    /// Unless the criteria are blank: the records that match, and the next record to test.
    matches: VecDeque<u64>,
    next: u64,
    pub is_paused: bool,
    /// Whether the selection stays on the last row as records arrive.
    pub is_following: bool,
    /// The selected record and the top visible one. If either is not listed, the next row is used.
    selected: u64,
    top: u64,
}

impl Criteria {
    pub fn is_blank(&self) -> bool {
        self.scope.is_none() && self.filter.is_blank()
    }

    #[inline]
    pub fn matches(&self, record: &Record<'_>) -> bool {
        let is_in_scope = match &self.scope {
            None => true,
            Some(Scope::Display(id, _)) => record.display == Some(*id),
            Some(Scope::Diagnosis(diagnosis)) => diagnosis.covers(record),
            Some(Scope::Finding(code)) => record.has(*code),
            Some(Scope::Change(change, _)) => {
                record.display == Some(change.display)
                    || record.monitor().is_none() && record.stream.device == change.device
            }
        };
        is_in_scope && self.filter.matches(record)
    }
}

impl Scope {
    pub fn of_change(change: &Change) -> Self {
        Self::Change(Box::new(change.clone()), display_name(&change.device, change.address))
    }

    pub fn title(&self) -> &str {
        match self {
            Self::Display(_, name) | Self::Change(_, name) => name,
            Self::Diagnosis(diagnosis) => &diagnosis.title,
            Self::Finding(code) => code.name(),
        }
    }
}

impl RecordList {
    pub fn new(filter: Filter) -> Self {
        let criteria = Criteria { scope: None, filter };
        Self { criteria, available: 1..1, next: 1, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        if self.criteria.is_blank() { self.total() as usize } else { self.matches.len() }
    }

    /// The number of records before filtering.
    pub fn total(&self) -> u64 {
        self.available.end - self.available.start
    }

    /// The number of the first record that is not yet available to the list.
    pub fn end(&self) -> u64 {
        self.available.end
    }

    /// The record in row `index`.
    pub fn row(&self, index: usize) -> Option<u64> {
        match self.criteria.is_blank() {
            true => (index < self.len()).then(|| self.available.start + index as u64),
            false => self.matches.get(index).copied(),
        }
    }

    /// The first row at or after record `n`, or the number of rows if there is none.
    pub fn index_of(&self, n: u64) -> usize {
        match self.criteria.is_blank() {
            true => (n.saturating_sub(self.available.start) as usize).min(self.len()),
            false => self.matches.partition_point(|&other| other < n),
        }
    }

    pub fn cursor(&self) -> ListCursor {
        let last = self.len().saturating_sub(1);
        let index = if self.is_following { last } else { self.index_of(self.selected).min(last) };
        ListCursor { index, top: self.index_of(self.top) }
    }

    pub fn selected(&self) -> Option<u64> {
        self.row(self.cursor().index)
    }

    pub fn select(&mut self, n: u64) {
        (self.selected, self.is_following) = (n, false);
    }

    /// Stops following, so that the selection stays on its record.
    pub fn pin(&mut self) {
        self.select_row(self.cursor().index);
    }

    pub fn select_row(&mut self, index: usize) {
        self.select(self.row(index).unwrap_or(self.selected));
    }

    pub fn scroll_to_selection(&mut self, height: usize) {
        let mut cursor = self.cursor();
        cursor.scroll_to_selection(self.len(), height);
        self.top = self.row(cursor.top).unwrap_or(self.top);
    }

    pub fn set_criteria(&mut self, criteria: Criteria) {
        self.criteria = criteria;
        self.restart_filtering();
    }

    fn restart_filtering(&mut self) {
        (self.matches, self.next) = (VecDeque::new(), self.available.start);
    }

    /// Updates the diagnosis in scope, which may cover more records as the source goes on.
    pub fn update_diagnosis(&mut self, diagnoses: &[Diagnosis]) {
        let Some(Scope::Diagnosis(old)) = &mut self.criteria.scope else { return };
        let Some(new) = diagnoses.iter().find(|new| new.identity() == old.identity()) else {
            return;
        };
        let is_same = new.display_ids().eq(old.display_ids()) && new.frames == old.frames;
        **old = new.clone();
        if !is_same {
            self.restart_filtering();
        }
    }

    /// Drops evicted records, and adds new ones unless the list is paused.
    pub fn sync(&mut self, store: &RecordStore) {
        let Range { start, end } = store.numbers();
        self.available = start..if self.is_paused { self.available.end.max(start) } else { end };
        self.next = self.next.max(start);
        let evicted = self.matches.partition_point(|&n| n < start);
        self.matches.drain(..evicted);
    }

    /// The fraction of the records that has been tested, or `None` if filtering is complete.
    pub fn progress(&self) -> Option<f64> {
        let is_filtering = !self.criteria.is_blank() && self.next < self.available.end;
        is_filtering.then(|| (self.next - self.available.start) as f64 / self.total() as f64)
    }

    pub fn continue_filtering(&mut self, store: &RecordStore) {
        let mut slice = TimeSlice::new();
        while self.next < self.available.end && slice.has_time() {
            if store.get(self.next).is_some_and(|stored| self.criteria.matches(&stored.record())) {
                self.matches.push_back(self.next);
            }
            self.next += 1;
        }
    }
}
