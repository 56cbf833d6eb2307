//! The history: the latest records, packed into pages, in bounded memory.

mod packer;
mod page;

use std::collections::VecDeque;
use std::ops::Range;

pub use packer::Packer;
pub use page::{PAGE_RECORDS, Page, StoredRecord};

use crate::time::Time;

#[derive(Default)]
pub struct RecordStore {
    /// Every page but the last is full.
    pages: VecDeque<Page>,
    /// How many records have been dropped to make room for newer ones.
    pub evicted: u64,
    /// The number of the latest record.
    pub last: u64,
    /// The bytes that the full pages take, and the most that they may take.
    size: usize,
    pub limit: usize,
    /// The time of the first record that had one, even if that record has been evicted.
    pub start: Option<Time>,
}

impl RecordStore {
    pub fn new(limit: usize) -> Self {
        Self { limit, ..Self::default() }
    }

    /// The numbers of the stored records.
    pub fn numbers(&self) -> Range<u64> {
        self.evicted + 1..self.last + 1
    }

    #[inline]
    pub fn get(&self, n: u64) -> Option<StoredRecord<'_>> {
        let (page, index) = self.locate(n)?;
        Some(self.pages[page].get(index, n))
    }

    /// Adds the next page, or part of one, from the [`Packer`], and links requests to replies.
    pub fn append(&mut self, part: Page) {
        let partners: Vec<_> = part.records.iter().map(|record| record.partner).collect();
        self.start = self.start.or_else(|| part.records.iter().find_map(|record| record.time()));
        match self.pages.back_mut() {
            Some(page) if !page.is_full() => page.append(part),
            _ => {
                self.evict();
                self.pages.push_back(part);
            }
        }
        for partner in partners {
            self.last += 1;
            if let Some((page, index)) = partner.and_then(|n| self.locate(n.get())) {
                let earlier = &mut self.pages[page].records[index];
                earlier.partner = earlier.partner.or(self.last.try_into().ok());
            }
        }
    }

    /// Counts the page that has just filled, and drops the oldest pages until the rest fit.
    fn evict(&mut self) {
        self.size += self.pages.back().map_or(0, Page::size);
        while self.size > self.limit && self.pages.len() > 1 {
            self.size -= self.pages.pop_front().map_or(0, |page| page.size());
            self.evicted += PAGE_RECORDS as u64;
        }
    }

    /// The page of record `n`, and its index in that page.
    #[inline]
    fn locate(&self, n: u64) -> Option<(usize, usize)> {
        let offset = self.numbers().contains(&n).then(|| (n - self.evicted - 1) as usize)?;
        Some((offset / PAGE_RECORDS, offset % PAGE_RECORDS))
    }
}
