//! The history: the latest records, in bounded memory.

mod page;

use std::collections::VecDeque;
use std::ops::Range;

use page::PAGE;
pub use page::{Page, Stored};

use crate::analysis::Record;
use crate::time::Time;

#[derive(Debug)]
pub struct Store {
    pages: VecDeque<Page>,
    numbers: Range<u64>,
    /// The bytes that the full pages take, and may take.
    size: usize,
    limit: usize,
    /// The first time that was seen, even if its record is gone.
    pub start: Option<Time>,
}

impl Store {
    pub fn new(limit: usize) -> Self {
        Self { pages: VecDeque::new(), numbers: 1..1, size: 0, limit, start: None }
    }

    /// The numbers of the records that it holds.
    pub fn numbers(&self) -> Range<u64> {
        self.numbers.clone()
    }

    /// How many records have given way to newer ones.
    pub fn evicted(&self) -> u64 {
        self.numbers.start - 1
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    #[inline]
    pub fn get(&self, n: u64) -> Option<Stored<'_>> {
        Some(self.pages[self.page_of(n)?].get(n))
    }

    /// Adds the next record, and points its partner at it.
    pub fn push(&mut self, record: &Record<'_>) {
        if self.pages.back().is_none_or(Page::is_full) {
            self.turn_page();
        }
        if let Some(page) = self.pages.back_mut() {
            page.push(record);
        }
        self.numbers.end += 1;
        self.start = self.start.or(record.at.time);
        if let Some(earlier) = record.reply_to.map(|request| request.n).or(record.about())
            && let Some(page) = self.page_of(earlier)
        {
            self.pages[page].link(earlier, record.n);
        }
    }

    fn turn_page(&mut self) {
        self.size += self.pages.back().map_or(0, Page::size);
        while self.size > self.limit && self.pages.len() > 1 {
            self.size -= self.pages.pop_front().map_or(0, |page| page.size());
            self.numbers.start += PAGE as u64;
        }
        self.pages.push_back(Page::default());
    }

    #[inline]
    fn page_of(&self, n: u64) -> Option<usize> {
        self.numbers.contains(&n).then(|| (n - self.numbers.start) as usize / PAGE)
    }
}
