//! Writing the records of the view to a file, a slice at a time.

use std::io;
use std::path::{Path, PathBuf};

use super::view::Criteria;
use super::{App, Budget, Prompt, Question, Source};
use crate::event::Note;
use crate::output;
use crate::output::{RecordFormat, TextOptions};
use crate::source::destination;
use crate::tui::store::Store;
use crate::tui::text::{Tone, amount};

pub struct Export {
    pub path: PathBuf,
    pub written: u64,
    out: Box<dyn output::RecordWriter>,
    criteria: Criteria,
    next: u64,
    /// Where the view of a live source ended. A file is exported to its end, once that is read.
    end: Option<u64>,
    /// The records that were evicted before their turn.
    missed: u64,
}

/// `.txt`, `.jsonl` and so on.
pub fn extensions() -> Vec<String> {
    RecordFormat::ALL.iter().map(|format| format!(".{}", format.extensions()[0])).collect()
}

/// The path that a shell would make of `text`.
pub fn expanded(text: &str) -> PathBuf {
    let in_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| text.into())
}

impl Export {
    pub fn has_work(&self, store: &Store, source: &Source) -> bool {
        self.next < store.numbers().end || self.end.is_some() || !source.is_running()
    }

    /// Writes on, and says whether all is written that the store holds.
    fn advance(&mut self, store: &Store, budget: &mut Budget) -> io::Result<bool> {
        while self.next < self.end.unwrap_or(store.numbers().end) {
            if !budget.allows() {
                return Ok(false);
            }
            let evicted = store.numbers().start.saturating_sub(self.next);
            (self.missed, self.next) = (self.missed + evicted, self.next + evicted);
            let stored =
                store.get(self.next).filter(|_| self.end.is_none_or(|end| self.next < end));
            let record = stored.as_ref().map(|stored| stored.record());
            if let Some(record) = record.filter(|record| self.criteria.admit(record)) {
                self.out.record(&record)?;
                self.written += 1;
            }
            self.next += 1;
        }
        Ok(true)
    }
}

impl App {
    pub(super) fn start_export(&mut self, path: &Path, force: bool) {
        let created = match RecordFormat::of_path(path) {
            _ if self.export.is_some() => Err("another export is under way".to_owned()),
            // A pipe or a device could block, and the screen with it.
            _ if path.exists() && !path.is_file() => Err("this is not a plain file".to_owned()),
            None => Err(format!("end the name with one of {}", extensions().join(" "))),
            Some(format) => match destination::create(path, &self.protected, force) {
                Ok(file) => Ok(format.writer(file, TextOptions::default())),
                Err(destination::Error::Exists(path)) => {
                    return self.ask(Question::Overwrite(path), None);
                }
                Err(error) => Err(error.to_string()),
            },
        };
        match created {
            Ok(out) => {
                let (criteria, path) = (self.view.criteria.clone(), path.to_owned());
                let end = self.source.about.live.then(|| self.view.end());
                self.export =
                    Some(Export { path, written: 0, out, criteria, next: 1, end, missed: 0 });
                self.work();
            }
            Err(fault) => {
                let mut prompt = Prompt::new(Question::Export, path.display().to_string());
                (prompt.fault, prompt.was_refused) = (Some((0..0, fault)), true);
                self.prompt = Some(prompt);
            }
        }
    }

    pub(super) fn go_on_exporting(&mut self, budget: &mut Budget) {
        let Some(export) = &mut self.export else { return };
        match export.advance(&self.store, budget) {
            Ok(true) if export.end.is_some() || !self.source.is_running() => {
                self.end_export(Ok(""))
            }
            Ok(_) => {}
            Err(error) => self.end_export(Err(error)),
        }
    }

    pub(super) fn cancel_export(&mut self) {
        self.end_export(Ok(", and was stopped before the end"));
    }

    /// On quitting: writes out what has been read.
    pub fn finish_export(&mut self) {
        while let Some(export) = &mut self.export {
            match export.advance(&self.store, &mut Budget::new()) {
                Ok(false) => {}
                Ok(true) if export.end.is_none() && self.source.is_running() => {
                    self.cancel_export()
                }
                outcome => self.end_export(outcome.map(|_| "")),
            }
        }
    }

    /// Closes the file, and reports on the screen and among the notes.
    fn end_export(&mut self, outcome: io::Result<&str>) {
        let Some(Export { path, written, mut out, missed, .. }) = self.export.take() else {
            return;
        };
        let wrote = format!("Wrote {} to {}", amount(written, "record"), path.display());
        let note = match outcome.and_then(|remark| out.flush().map(|()| remark)) {
            Err(error) => Note::Warning(format!("Cannot write to {}: {error}", path.display())),
            Ok("") if missed == 0 => Note::Info(wrote),
            Ok("") => {
                Note::Warning(format!("{wrote}, without {} evicted", amount(missed, "record")))
            }
            Ok(remark) => Note::Warning(wrote + remark),
        };
        match &note {
            Note::Info(text) => self.say(Tone::Good, text),
            Note::Warning(text) | Note::Contents(text) => self.complain(text),
        }
        self.source.note(note);
    }
}
