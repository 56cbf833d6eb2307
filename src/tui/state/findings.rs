//! The diagnoses, and under them the findings by code.

use std::cmp::Reverse;

use super::Cursor;
use crate::analysis::{Code, Severity};
use crate::diagnosis::Diagnosis;

#[derive(Default)]
pub struct Findings {
    pub diagnoses: Vec<Diagnosis>,
    codes: Vec<(Code, u64)>,
    pub cursor: Cursor,
}

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Diagnosis(&'a Diagnosis),
    /// Stands in for the diagnoses when there are none.
    Healthy,
    /// The heading between the two parts. It cannot be selected.
    Heading,
    Code(Code, u64),
}

impl Findings {
    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        let diagnoses = self.diagnoses.iter().map(Item::Diagnosis);
        let healthy = self.diagnoses.is_empty().then_some(Item::Healthy);
        let heading = (!self.codes.is_empty()).then_some(Item::Heading);
        let codes = self.codes.iter().map(|&(code, count)| Item::Code(code, count));
        diagnoses.chain(healthy).chain(heading).chain(codes)
    }

    pub fn len(&self) -> usize {
        self.items().count()
    }

    pub fn selected(&self) -> Option<Item<'_>> {
        self.items().nth(self.cursor.index)
    }

    pub fn select(&mut self, index: usize) {
        let is_upward = index < self.cursor.index;
        let is_heading = matches!(self.items().nth(index), Some(Item::Heading));
        self.cursor.index = match is_heading {
            true if is_upward => index - 1,
            true => index + 1,
            false => index,
        };
    }

    pub fn count(&self, severity: Severity) -> u64 {
        self.codes.iter().filter(|it| it.0.severity() == severity).map(|it| it.1).sum()
    }

    /// The selection stays on its item, unless it is at the top.
    pub fn replace(&mut self, diagnoses: Vec<Diagnosis>, mut codes: Vec<(Code, u64)>) {
        let identity = |item| match item {
            Item::Diagnosis(diagnosis) => Some(Ok(diagnosis.cause)),
            Item::Code(code, _) => Some(Err(code)),
            _ => None,
        };
        codes.sort_by_key(|&(code, count)| Reverse((code.severity(), count)));
        let new = Self { diagnoses, codes, cursor: self.cursor };
        let selected = self.selected().filter(|_| self.cursor.index > 0).and_then(identity);
        let index = new.items().position(|item| selected.is_some() && identity(item) == selected);
        *self = new;
        self.cursor.index = index.unwrap_or(0);
    }

    /// Whether the item in row `index` contains `text`, which is in lower case.
    pub fn mentions(&self, index: usize, text: &str) -> bool {
        let words = match self.items().nth(index) {
            Some(Item::Diagnosis(it)) => format!("{} {}", it.title, it.displays.join(" ")),
            Some(Item::Code(code, _)) => format!("{} {}", code.name(), code.title()),
            _ => return false,
        };
        words.to_lowercase().contains(text)
    }
}
