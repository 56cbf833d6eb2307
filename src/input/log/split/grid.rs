//! Names the cells of a table, sheet or delimited file after their headings.

use super::structure::row_at;
use crate::input::log::lines::{Each, plain};
use crate::input::log::row::Cell;
use crate::notation;

pub const MAX_COLUMNS: usize = 1024;
/// How many rows of titles and remarks may stand above the headings.
const MAX_PREAMBLE: usize = 24;
const MAX_HEADING: usize = 64;

#[derive(Clone, Default)]
pub struct Grid {
    headings: Vec<Vec<u8>>,
    /// The number of cells in the row that gave this table its headings.
    width: usize,
    /// How many rows of this table came before its data.
    preamble: usize,
    row: Vec<u8>,
}

impl Grid {
    /// Starts another table, which keeps the headings unless it has its own.
    pub fn restart(&mut self) {
        (self.preamble, self.width) = (0, 0);
    }

    /// Passes on a row with any `extra` cell, unless it holds the headings.
    pub fn row(&mut self, line: u64, texts: &[&[u8]], extra: Option<Cell>, each: Each) {
        if self.preamble < MAX_PREAMBLE && self.take_headings(texts) {
            return;
        }
        self.row.clear();
        let mut digits = itoa::Buffer::new();
        for (place, &text) in (1..u16::MAX).zip(texts) {
            let name = match self.headings.get(usize::from(place) - 1) {
                Some(heading) if !heading.is_empty() => heading,
                _ => digits.format(place).as_bytes(),
            };
            Cell { name, place, text: &plain(text) }.push_to(&mut self.row);
        }
        if !self.row.is_empty() {
            extra.into_iter().for_each(|cell| cell.push_to(&mut self.row));
            each(row_at(line, &self.row));
        }
    }

    fn take_headings(&mut self, texts: &[&[u8]]) -> bool {
        if texts.iter().any(|text| notation::find(text).is_some()) {
            self.preamble = MAX_PREAMBLE;
            return false;
        }
        self.preamble += 1;
        let names: Vec<Vec<u8>> = texts.iter().map(|it| plain(it).trim_ascii().to_vec()).collect();
        let is_word = |name: &&Vec<u8>| name.iter().any(|c| c.is_ascii_alphabetic() || *c > 0x7F);
        let is_value = |name: &Vec<u8>| {
            name.len() > MAX_HEADING
                || name.first().is_some_and(u8::is_ascii_digit)
                    && name.iter().filter(|c| c.is_ascii_uppercase()).count() < 4
                || name.iter().filter(|c| c.is_ascii_digit()).count() > 3
        };
        let width = names.iter().filter(is_word).count();
        if width <= self.width.max(1) || names.iter().any(is_value) {
            return false;
        }
        self.width = width;
        self.headings.clear();
        for (place, mut name) in (1..).zip(names) {
            if !name.is_empty() && self.headings.contains(&name) {
                name.extend(format!(" {place}").bytes());
            }
            self.headings.push(name);
        }
        true
    }
}
