//! Records written out, a file for each format.

mod cache;
mod csv;
pub mod diff;
pub mod explain;
mod jsonl;
mod numbers;
pub mod pcapng;
mod prose;
pub mod reference;
pub mod report;
mod style;
mod text;
pub mod tree;

use std::io::{self, Write};
use std::path::Path;

pub use jsonl::json_line;
pub use style::Palette;

use crate::analysis::Record;

/// Output is handed to the system in pieces of about this size.
const BUFFER_SIZE: usize = 64 * 1024;

/// A format for records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RecordFormat {
    /// An aligned listing, a line for each record
    #[default]
    Text,
    /// A JSON object on each line
    Jsonl,
    /// A table for a spreadsheet
    Csv,
    /// A capture for Wireshark, with the meanings as packet comments
    Pcapng,
}

/// How the text format looks.
#[derive(Clone, Copy, Debug, Default)]
pub struct TextOptions {
    pub palette: Palette,
    /// Whether each record is followed by its fields.
    pub verbose: bool,
}

/// Writes records in one format.
pub trait RecordWriter {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()>;

    /// Hands over all that is buffered. Nothing is written when the exporter is dropped.
    fn flush(&mut self) -> io::Result<()>;
}

impl RecordFormat {
    pub const ALL: [Self; 4] = [Self::Text, Self::Jsonl, Self::Csv, Self::Pcapng];

    /// The file extensions that imply it, the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Text => &["txt", "text"],
            Self::Jsonl => &["jsonl", "json", "ndjson"],
            Self::Csv => &["csv"],
            Self::Pcapng => &["pcapng"],
        }
    }

    /// The format that the extension of `path` implies.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        Self::ALL.into_iter().find(|format| format.extensions().contains(&extension.as_str()))
    }

    pub fn writer<'a>(self, out: impl Write + 'a, look: TextOptions) -> Box<dyn RecordWriter + 'a> {
        match self {
            Self::Text => Box::new(Lines::new(text::Listing::new(look), out)),
            Self::Jsonl => Box::new(Lines::new(jsonl::Objects::default(), out)),
            Self::Csv => Box::new(csv::Table::new(out)),
            Self::Pcapng => Box::new(pcapng::Exporter::new(out)),
        }
    }
}

/// A format in which each record is some lines of its own.
trait LineFormat {
    fn append(&mut self, record: &Record<'_>, line: &mut Vec<u8>);
}

struct Lines<F, W> {
    format: F,
    buffer: Vec<u8>,
    out: W,
}

impl<F, W> Lines<F, W> {
    fn new(format: F, out: W) -> Self {
        Self { format, buffer: Vec::with_capacity(2 * BUFFER_SIZE), out }
    }
}

impl<F: LineFormat, W: Write> RecordWriter for Lines<F, W> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.format.append(record, &mut self.buffer);
        if self.buffer.len() >= BUFFER_SIZE { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let written = self.out.write_all(&self.buffer);
        self.buffer.clear();
        written.and_then(|()| self.out.flush())
    }
}
