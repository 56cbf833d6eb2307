//! The records that the list shows, and the selection among them.

use std::collections::VecDeque;
use std::ops::Range;

use super::Budget;
use super::cursor::{Cursor, Motion};
use crate::analysis::{Code, DisplayId, Record};
use crate::diagnosis::Diagnosis;
use crate::filter::Filter;
use crate::tui::store::Store;

/// What a record must meet to be shown.
#[derive(Clone, Debug, Default)]
pub struct Criteria {
    pub scope: Option<Scope>,
    pub filter: Filter,
}

/// What was entered from another tab.
#[derive(Clone, Debug)]
pub enum Scope {
    Display(DisplayId, String),
    Diagnosis(Box<Diagnosis>),
    Finding(Code),
}

/// The selection is kept as a record's number, which stays true when rows come and go.
#[derive(Debug)]
pub struct View {
    pub criteria: Criteria,
    /// The records that it chooses from.
    among: Range<u64>,
    /// With criteria: the records that meet them, and the next to be tried.
    matches: VecDeque<u64>,
    next: u64,
    is_paused: bool,
    /// Whether the selection is at the bottom, and stays there.
    pub follows: bool,
    /// The first row at or after each of these records is selected, and is at the top.
    selected: u64,
    top: u64,
}

impl Criteria {
    pub fn is_blank(&self) -> bool {
        self.scope.is_none() && self.filter.is_blank()
    }

    #[inline]
    pub fn admit(&self, record: &Record<'_>) -> bool {
        let is_in_scope = match &self.scope {
            None => true,
            Some(Scope::Display(id, _)) => record.display == Some(*id),
            Some(Scope::Diagnosis(diagnosis)) => diagnosis.covers(record),
            Some(Scope::Finding(code)) => record.has(*code),
        };
        is_in_scope && self.filter.matches(record)
    }
}

impl Scope {
    pub fn title(&self) -> &str {
        match self {
            Self::Display(_, name) => name,
            Self::Diagnosis(diagnosis) => &diagnosis.title,
            Self::Finding(code) => code.name(),
        }
    }
}

impl View {
    pub fn new(filter: Filter) -> Self {
        Self {
            criteria: Criteria { scope: None, filter },
            among: 1..1,
            matches: VecDeque::new(),
            next: 1,
            is_paused: false,
            follows: false,
            selected: 1,
            top: 1,
        }
    }

    pub fn len(&self) -> usize {
        if self.criteria.is_blank() { self.choice() as usize } else { self.matches.len() }
    }

    /// How many records it chooses from.
    pub fn choice(&self) -> u64 {
        self.among.end - self.among.start
    }

    /// The number of the first record that it has not taken in.
    pub fn end(&self) -> u64 {
        self.among.end
    }

    /// The record in row `index`.
    pub fn row(&self, index: usize) -> Option<u64> {
        match self.criteria.is_blank() {
            true => (index < self.len()).then(|| self.among.start + index as u64),
            false => self.matches.get(index).copied(),
        }
    }

    /// The first row at or after record `n`; with none, the number of rows.
    pub fn index_of(&self, n: u64) -> usize {
        match self.criteria.is_blank() {
            true => (n.saturating_sub(self.among.start) as usize).min(self.len()),
            false => self.matches.partition_point(|&other| other < n),
        }
    }

    pub fn cursor(&self) -> Cursor {
        let last = self.len().saturating_sub(1);
        let index = if self.follows { last } else { self.index_of(self.selected).min(last) };
        Cursor { index, top: self.index_of(self.top) }
    }

    pub fn selected(&self) -> Option<u64> {
        self.row(self.cursor().index)
    }

    pub fn select(&mut self, n: u64) {
        (self.selected, self.follows) = (n, false);
    }

    /// Keeps the selection on the record that it is on.
    pub fn pin(&mut self) {
        self.select(self.selected().unwrap_or(self.selected));
    }

    pub fn go(&mut self, motion: Motion, height: usize, is_live: bool) {
        let index = motion.from(self.cursor().index, self.len(), height);
        self.select(self.row(index).unwrap_or(self.selected));
        self.follows = motion == Motion::LAST || is_live && index + 1 >= self.len();
    }

    pub fn reveal(&mut self, height: usize) {
        let mut cursor = self.cursor();
        cursor.reveal(self.len(), height);
        self.top = self.row(cursor.top).unwrap_or(self.top);
    }

    pub fn choose(&mut self, criteria: Criteria) {
        self.criteria = criteria;
        self.start_over();
    }

    fn start_over(&mut self) {
        (self.matches, self.next) = (VecDeque::new(), self.among.start);
    }

    /// A diagnosis may come to cover more as the source goes on.
    pub fn revise(&mut self, diagnoses: &[Diagnosis]) {
        let Some(Scope::Diagnosis(old)) = &mut self.criteria.scope else { return };
        let Some(new) = diagnoses.iter().find(|new| new.cause == old.cause) else { return };
        let is_same = new.display_ids().eq(old.display_ids()) && new.frames == old.frames;
        **old = new.clone();
        if !is_same {
            self.start_over();
        }
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    pub fn toggle_pause(&mut self, store: &Store) {
        self.is_paused = !self.is_paused;
        self.catch_up(store);
    }

    /// Takes in new records unless it is paused, and lets go of evicted ones.
    pub fn catch_up(&mut self, store: &Store) {
        let Range { start, end } = store.numbers();
        self.among = start..if self.is_paused { self.among.end.max(start) } else { end };
        self.next = self.next.max(start);
        let gone = self.matches.partition_point(|&n| n < start);
        self.matches.drain(..gone);
    }

    /// The part of the records that has been tried, until it is all of them.
    pub fn progress(&self) -> Option<f64> {
        let is_sifting = !self.criteria.is_blank() && self.next < self.among.end;
        is_sifting.then(|| (self.next - self.among.start) as f64 / self.choice() as f64)
    }

    pub(super) fn sift(&mut self, store: &Store, budget: &mut Budget) {
        while self.next < self.among.end && budget.allows() {
            if store.get(self.next).is_some_and(|stored| self.criteria.admit(&stored.record())) {
                self.matches.push_back(self.next);
            }
            self.next += 1;
        }
    }
}
