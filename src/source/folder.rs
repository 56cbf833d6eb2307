//! Finds the files of a folder, and of the folders in it.

use std::fs;
use std::path::Path;

use walkdir::{DirEntry, WalkDir};

use super::file::contents;
use crate::input::Error;
use crate::input::archive::{Listing, MAX_ENTRIES, Survey};

/// Everything below `folder`, up to just past the limit. Links to folders are not followed, so
/// none can lead in a circle or out over the whole disk.
pub fn walk(folder: &Path) -> impl Iterator<Item = Result<DirEntry, walkdir::Error>> {
    let is_clutter = |entry: &DirEntry| entry.file_name().to_str().is_some_and(Survey::is_clutter);
    let entries = WalkDir::new(folder).min_depth(1).into_iter();
    entries.filter_entry(move |entry| !is_clutter(entry)).take(MAX_ENTRIES + 1)
}

pub fn list(folder: &Path, survey: &mut Survey) -> Listing {
    let name = folder.display().to_string();
    let entries: Vec<_> = walk(folder).collect();
    if entries.len() > MAX_ENTRIES {
        let problem = format!("it passes the limit of {MAX_ENTRIES} files");
        let mut listing = Listing::default();
        listing.errors.push(Error::unreadable(&name, problem, "Name a folder or files in it"));
        return listing;
    }
    for entry in entries {
        match entry {
            Ok(entry) if entry.file_type().is_dir() => {}
            Ok(entry) => add(entry.path(), survey),
            Err(error) => {
                let name = error.path().unwrap_or(folder).display().to_string();
                error.into_io_error().into_iter().for_each(|cause| survey.fail(&name, cause));
            }
        }
    }
    survey.finish(&name)
}

/// Only a regular file with content is opened: a FIFO, a device or a file of /proc may block.
fn add(path: &Path, survey: &mut Survey) {
    let name = path.display().to_string();
    match fs::metadata(path) {
        Ok(it) if it.is_dir() => {
            survey.pass_over(&name, "a link to a folder, which is not followed")
        }
        Ok(it) if !it.is_file() => survey.pass_over(&name, "a pipe, a socket or a device"),
        Ok(it) if it.len() == 0 => survey.pass_over(&name, "empty"),
        Ok(it) => survey.add(&name, contents(path, it.len()), Some(path.to_owned())),
        Err(_) if path.is_symlink() => survey.pass_over(&name, "a link that leads nowhere"),
        Err(cause) => survey.fail(&name, cause),
    }
}
