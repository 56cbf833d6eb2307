//! A file or pipe, decompressed and ready for the reader of its format, with its options.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use regex_lite::Regex;

/// What the user may say about how to read files. All of it is optional.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// A port to treat like 7142, whatever it carries.
    pub port: Option<u16>,
    /// Overrides detection.
    pub format: InputFormat,
    /// Settles dates such as 03/04/2026.
    pub date_order: Option<DateOrder>,
    /// The columns of a structured log.
    pub columns: ColumnNames,
    /// Gives the parts of each line, as groups with the names of [`ColumnNames::PARTS`].
    pub pattern: Option<Regex>,
    /// Wait at the end of the file for more.
    pub follow: bool,
}

impl ReadOptions {
    /// The columns that the user has named. With a pattern, they are its groups.
    pub fn given_columns(&self) -> ColumnNames {
        let Some(pattern) = &self.pattern else { return self.columns.clone() };
        let mut columns = ColumnNames::default();
        for name in ColumnNames::PARTS {
            let group = pattern.capture_names().flatten().find(|group| *group == name);
            if let Some(part) = columns.part(name) {
                *part = Some(group.map(str::to_owned).into_iter().collect());
            }
        }
        columns
    }
}

/// For each part of an entry, the headings or numbers of its columns. `None` leaves the part to
/// detection, and an empty list says that the log does not have it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ColumnNames {
    pub time: Option<Vec<String>>,
    pub display: Option<Vec<String>>,
    pub direction: Option<Vec<String>>,
    pub bytes: Option<Vec<String>>,
}

impl ColumnNames {
    pub const PARTS: [&str; 4] = ["time", "display", "direction", "bytes"];

    pub fn part(&mut self, name: &str) -> Option<&mut Option<Vec<String>>> {
        let parts = [&mut self.time, &mut self.display, &mut self.direction, &mut self.bytes];
        Self::PARTS.into_iter().zip(parts).find(|part| part.0 == name).map(|part| part.1)
    }
}

/// The kind of an input file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InputFormat {
    #[default]
    Auto,
    Capture,
    Log,
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// An input whose compression has been undone.
pub struct Opened {
    /// The path as the user gave it, or "standard input".
    pub name: String,
    /// Its place among the source's files.
    pub file: u16,
    /// Everything from the first byte, including what detection looked at.
    pub reader: Box<dyn ByteSource + Send>,
    /// Bytes taken from the file so far, before decompression.
    pub consumed: Arc<AtomicU64>,
    pub options: ReadOptions,
}

/// Where a reader gets its bytes. The source measures any waiting, so no reader needs a clock.
pub trait ByteSource {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill>;

    /// Like [`fill`](Self::fill), but reports a paused writer without waiting for it.
    fn try_fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill> {
        self.fill(buffer)
    }
}

/// The result of one [`ByteSource::fill`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    /// `size` bytes were read, after the writer had kept this call waiting for `waited`.
    Data {
        size: usize,
        waited: Duration,
    },
    /// The writer has paused. `silent_for` is the time since its last byte.
    Idle {
        silent_for: Duration,
    },
    End,
}

/// A complete file. It never reports a wait, so its result cannot depend on the machine's speed.
pub struct Blocking<R>(pub R);

impl<R: Read> ByteSource for Blocking<R> {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill> {
        Ok(match self.0.read(buffer)? {
            0 => Fill::End,
            size => Fill::Data { size, waited: Duration::ZERO },
        })
    }
}
