//! The outputs, with a file for each format.

mod cache;
mod columns;
mod csv;
pub mod diff;
pub mod explain;
mod format;
mod json;
mod jsonl;
pub mod lint;
mod numbers;
pub mod pcapng;
mod prose;
pub mod reference;
pub mod report;
pub mod sheet;
mod style;
mod table;
mod text;
pub mod timeline;
pub mod tree;
pub mod wireshark;
mod writer;
mod xlsx;

pub use format::RecordFormat;
pub use jsonl::json_line;
pub use style::{Palette, TextOptions};
pub use writer::{LineFormat, LineWriter, RecordWriter};
