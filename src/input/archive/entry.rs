//! One file of an archive, as its reader finds it.

use super::contents::Contents;

/// The most characters kept of a path. The end is kept, since it tells files apart.
const MAX_PATH: usize = 200;

pub struct Entry {
    pub path: String,
    pub kind: EntryKind,
}

pub enum EntryKind {
    File(Contents),
    /// A link or a device.
    Special,
    /// The text says what keeps it from being read.
    Unreadable(String),
}

impl Entry {
    pub fn new(path: &str, kind: EntryKind) -> Self {
        // Some Windows programs write their own separator.
        let path = path.replace('\\', "/");
        let path = path.trim_start_matches("./").trim_start_matches('/');
        let path = match path.char_indices().nth_back(MAX_PATH) {
            Some((cut, _)) => format!("...{}", &path[cut..]),
            None => path.to_owned(),
        };
        Self { path, kind }
    }
}
