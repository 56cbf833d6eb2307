//! The files of one source, with folders and archives replaced by the files in them.

use std::path::Path;

use super::file::{InputFile, is_named_pipe, is_stdin};
use super::{StopFlag, folder};
use crate::event::Note;
use crate::input::archive::{Listing, Survey};
use crate::input::{Error, Opened, ReadOptions};

pub struct Inputs {
    pub files: Vec<InputFile>,
    /// What is to be said about the folders and archives.
    pub notes: Vec<Note>,
    pub errors: Vec<Error>,
    pub options: ReadOptions,
    pub stop: StopFlag,
    /// The index of the next file among those of the source.
    pub next_index: u16,
}

impl Inputs {
    pub fn new(options: &ReadOptions, stop: &StopFlag, next_index: u16) -> Self {
        let (options, stop) = (options.clone(), stop.clone());
        Self { files: Vec::new(), notes: Vec::new(), errors: Vec::new(), options, stop, next_index }
    }

    pub fn add_path(&mut self, path: &Path, survey: &mut Survey) {
        if !is_stdin(path) && !is_named_pipe(path) && path.is_dir() {
            return self.add_listing(folder::list(path, survey));
        }
        let file = InputFile::new(path, &self.options, &self.stop);
        match file.contents().filter(Survey::is_archive) {
            Some(archive) => {
                survey.add(&file.name, archive, None);
                self.add_listing(survey.finish(&file.name));
            }
            None => self.add_file(file),
        }
    }

    /// Reads an archive from a pipe to its end, and adds its files.
    pub fn add_piped(&mut self, archive: Opened) {
        let (name, mut survey) = (archive.name.clone(), Survey::new(&self.options));
        survey.add_piped(archive);
        self.add_listing(survey.finish(&name));
    }

    fn add_listing(&mut self, listing: Listing) {
        self.notes.extend(listing.notes);
        self.errors.extend(listing.errors);
        for member in listing.members {
            self.add_file(InputFile::of_member(member, &self.options, &self.stop));
        }
    }

    fn add_file(&mut self, mut file: InputFile) {
        file.file = self.next_index;
        self.next_index = self.next_index.saturating_add(1);
        self.files.push(file);
    }
}
