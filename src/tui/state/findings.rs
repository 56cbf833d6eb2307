//! The Findings tab: the diagnoses, and under them the count of findings for each code.

use std::cmp::Reverse;

use super::cursor::ListCursor;
use crate::analysis::{Code, Severity};
use crate::diagnosis::Diagnosis;
use crate::output::report::controllers;
use crate::sort::Sort;

#[derive(Default)]
pub struct FindingList {
    pub diagnoses: Vec<Diagnosis>,
    codes: Vec<(Code, u64)>,
    pub cursor: ListCursor,
}

#[derive(Clone, Copy)]
pub enum FindingRow<'a> {
    Diagnosis(&'a Diagnosis),
    /// Shown when there are no diagnoses other than notes.
    Healthy,
    /// The heading between the two parts. It cannot be selected.
    Heading,
    Code(Code, u64),
}

impl FindingList {
    pub fn rows(&self) -> impl Iterator<Item = FindingRow<'_>> {
        let diagnoses = self.diagnoses.iter().map(FindingRow::Diagnosis);
        let is_healthy = self.diagnoses.iter().all(|it| it.severity == Severity::Info);
        let healthy = is_healthy.then_some(FindingRow::Healthy);
        let heading = (!self.codes.is_empty()).then_some(FindingRow::Heading);
        let codes = self.codes.iter().map(|&(code, count)| FindingRow::Code(code, count));
        healthy.into_iter().chain(diagnoses).chain(heading).chain(codes)
    }

    pub fn len(&self) -> usize {
        self.rows().count()
    }

    pub fn row(&self, index: usize) -> Option<FindingRow<'_>> {
        self.rows().nth(index)
    }

    pub fn selected(&self) -> Option<FindingRow<'_>> {
        self.row(self.cursor.index)
    }

    pub fn select(&mut self, index: usize) {
        let is_upward = index < self.cursor.index;
        let is_heading = matches!(self.row(index), Some(FindingRow::Heading));
        self.cursor.index = match is_heading {
            true if is_upward => index - 1,
            true => index + 1,
            false => index,
        };
    }

    /// The number of diagnoses of `severity`.
    pub fn count(&self, severity: Severity) -> u64 {
        self.diagnoses.iter().filter(|it| it.severity == severity).count() as u64
    }

    /// Replaces the rows. The selection moves with its row, unless it is on the first row.
    pub fn replace(&mut self, diagnoses: Vec<Diagnosis>, mut codes: Vec<(Code, u64)>) {
        let identity = |row| match row {
            FindingRow::Diagnosis(diagnosis) => Some(Ok(diagnosis.identity())),
            FindingRow::Code(code, _) => Some(Err(code)),
            _ => None,
        };
        codes.order_by_key(|&(code, count)| Reverse((code.severity(), count)));
        let new = Self { diagnoses, codes, cursor: self.cursor };
        let selected = self.selected().filter(|_| self.cursor.index > 0).and_then(identity);
        let index = new.rows().position(|row| selected.is_some() && identity(row) == selected);
        *self = new;
        self.cursor.index = index.unwrap_or(0);
    }
}

impl FindingRow<'_> {
    /// The text that a search looks at.
    pub fn search_text(self) -> String {
        match self {
            Self::Diagnosis(it) => {
                let senders = controllers(it).unwrap_or_default();
                format!("{} {} {} {senders}", it.label(), it.title, it.displays.join(" "))
            }
            Self::Code(code, _) => format!("{} {}", code.name(), code.title()),
            Self::Healthy | Self::Heading => String::new(),
        }
    }
}
