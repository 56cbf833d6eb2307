//! Finds the captures and logs in zip and tar archives, and among the files of a folder.
//!
//! A [`Survey`] looks at every file once, and lists those worth reading as [`Member`]s. Each can
//! then be opened like a named file, any number of times, without being unpacked to disk.

mod budget;
mod contents;
mod entry;
mod listing;
mod survey;
mod tar;
mod traffic;
mod zip;

pub use budget::MAX_ENTRIES;
pub use contents::Contents;
pub use listing::{Listing, Member};
pub use survey::Survey;
