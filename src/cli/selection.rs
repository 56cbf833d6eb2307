//! The argument that narrows the records down.

use std::io;

use crate::analysis::Record;
use crate::filter::{self, Filter};
use crate::output::RecordWriter;

#[derive(Debug, Default, clap::Args)]
#[group(skip)]
pub struct Selection {
    /// Keep only the records that match, such as 'monitor == 3 && latency_ms > 500'
    #[arg(short = 'Y', long, value_name = "EXPR", help_heading = "Output")]
    filter: Option<String>,
}

impl Selection {
    pub fn is_given(&self) -> bool {
        self.filter.is_some()
    }

    pub fn filter(&self) -> Result<Filter, filter::Error> {
        Filter::parse(self.filter.as_deref().unwrap_or_default())
    }
}

/// Passes on the records that match.
pub struct Filtered<'a> {
    filter: &'a Filter,
    export: &'a mut dyn RecordWriter,
    pub passed: u64,
}

impl<'a> Filtered<'a> {
    pub fn new(filter: &'a Filter, export: &'a mut dyn RecordWriter) -> Self {
        Self { filter, export, passed: 0 }
    }
}

impl RecordWriter for Filtered<'_> {
    #[inline]
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        if !self.filter.matches(record) {
            return Ok(());
        }
        self.passed += 1;
        self.export.record(record)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.export.flush()
    }
}
