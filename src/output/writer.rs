//! The interface of the record writers, and the buffering that the line formats share.

use std::io::{self, Write};

use crate::analysis::Record;

/// Output is written in pieces of about this size.
pub const BUFFER_SIZE: usize = 64 * 1024;

/// Writes records in one format.
pub trait RecordWriter {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()>;

    /// Writes all that is buffered. Dropping the writer does not.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Ends the file. No record may follow.
    fn finish(&mut self) -> io::Result<()> {
        self.flush()
    }
}

/// A format in which each record takes one or more whole lines.
pub trait LineFormat {
    fn append(&mut self, record: &Record<'_>, line: &mut Vec<u8>);
}

pub struct LineWriter<F, W> {
    format: F,
    buffer: Vec<u8>,
    out: W,
}

impl<F, W> LineWriter<F, W> {
    pub fn new(format: F, out: W) -> Self {
        Self { format, buffer: Vec::with_capacity(2 * BUFFER_SIZE), out }
    }
}

impl<F: LineFormat, W: Write> RecordWriter for LineWriter<F, W> {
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
