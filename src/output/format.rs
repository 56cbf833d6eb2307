//! The formats for records, and the writer for each.

use std::io::Write;
use std::path::Path;

use super::columns::{RecordTable, record_columns};
use super::csv::CsvRecords;
use super::jsonl::JsonLines;
use super::pcapng::Exporter;
use super::text::TextListing;
use super::writer::{LineFormat, LineWriter};
use super::xlsx::Workbook;
use super::{RecordWriter, TextOptions};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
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
    /// An Excel workbook
    Xlsx,
}

impl RecordFormat {
    pub const ALL: [Self; 5] = [Self::Text, Self::Jsonl, Self::Csv, Self::Pcapng, Self::Xlsx];

    /// The file extensions that imply it, the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Text => &["txt", "text"],
            Self::Jsonl => &["jsonl", "json", "ndjson"],
            Self::Csv => &["csv"],
            Self::Pcapng => &["pcapng"],
            Self::Xlsx => &["xlsx"],
        }
    }

    /// The format that the extension of `path` implies.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        Self::ALL.into_iter().find(|format| format.extensions().contains(&extension.as_str()))
    }

    /// Its formatter, if each record takes whole lines. The other formats are binary.
    pub fn line_format(self, options: TextOptions) -> Option<Box<dyn LineFormat>> {
        match self {
            Self::Text => Some(Box::new(TextListing::new(options))),
            Self::Jsonl => Some(Box::<JsonLines>::default()),
            Self::Csv => Some(Box::<CsvRecords>::default()),
            Self::Pcapng | Self::Xlsx => None,
        }
    }

    pub fn writer<'a>(
        self,
        out: impl Write + 'a,
        options: TextOptions,
    ) -> Box<dyn RecordWriter + 'a> {
        // Boxing the destination means that each writer is compiled once.
        let out: Box<dyn Write + 'a> = Box::new(out);
        match self.line_format(options) {
            Some(format) => Box::new(LineWriter::new(format, out)),
            None if self == Self::Pcapng => Box::new(Exporter::new(out)),
            None => Box::new(RecordTable(Workbook::new(record_columns(), out))),
        }
    }
}
