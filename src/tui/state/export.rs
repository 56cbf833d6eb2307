//! Writes the listed records to a file, one time slice at a time.

use std::io;
use std::path::PathBuf;

use super::list::Criteria;
use super::slice::TimeSlice;
use super::source::SourceStatus;
use crate::event::Note;
use crate::output::{RecordFormat, RecordWriter};
use crate::tui::store::RecordStore;
use crate::tui::text::amount;

pub struct ExportJob {
    pub path: PathBuf,
    pub written: u64,
    out: Box<dyn RecordWriter>,
    criteria: Criteria,
    next: u64,
    /// For a live source, where the list ended when the export began. A file is exported whole.
    end: Option<u64>,
    /// How many records were evicted before they could be written.
    missed: u64,
}

/// `.txt`, `.jsonl` and so on.
pub fn extensions() -> Vec<String> {
    RecordFormat::ALL.iter().map(|format| format!(".{}", format.extensions()[0])).collect()
}

impl ExportJob {
    pub fn new(
        path: PathBuf,
        out: Box<dyn RecordWriter>,
        criteria: Criteria,
        end: Option<u64>,
    ) -> Self {
        Self { path, written: 0, out, criteria, next: 1, end, missed: 0 }
    }

    pub fn has_work(&self, store: &RecordStore, source: &SourceStatus) -> bool {
        self.next <= store.last || self.end.is_some() || !source.is_running()
    }

    /// Writes for one time slice, and returns whether the export is complete.
    pub fn advance(&mut self, store: &RecordStore, source: &SourceStatus) -> io::Result<bool> {
        let (end, mut slice) = (self.end.unwrap_or(store.numbers().end), TimeSlice::new());
        if self.next < end {
            let evicted = store.numbers().start.saturating_sub(self.next);
            (self.missed, self.next) = (self.missed + evicted, self.next + evicted);
        }
        while self.next < end && slice.has_time() {
            let stored = store.get(self.next);
            let record = stored.as_ref().map(|stored| stored.record());
            if let Some(record) = record.filter(|record| self.criteria.matches(record)) {
                self.out.record(&record)?;
                self.written += 1;
            }
            self.next += 1;
        }
        Ok(self.next >= end && (self.end.is_some() || !source.is_running()))
    }

    /// Ends the file, and describes the result for the user.
    pub fn close(mut self, is_complete: io::Result<bool>) -> Note {
        let (path, missed) = (self.path.display(), amount(self.missed, "record"));
        let wrote = format!("Wrote {} to {path}", amount(self.written, "record"));
        match is_complete.and_then(|is_complete| self.out.finish().map(|()| is_complete)) {
            Ok(true) if self.missed == 0 => Note::Info(wrote),
            Ok(true) => Note::Warning(format!("{wrote}, without {missed} evicted")),
            Ok(false) => Note::Warning(format!("{wrote}, and was stopped before the end")),
            Err(error) => Note::Warning(format!("Cannot write to {path}: {error}")),
        }
    }
}
