//! The interface of the record writers, and the buffering that the line formats share.

use std::io::{self, Write};

use crate::analysis::Record;

/// Output is written in pieces of about this size.
const BUFFER_SIZE: usize = 64 * 1024;

/// Writes records in one format.
pub trait RecordWriter {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()>;

    /// Writes all that is buffered. Dropping the writer does not.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Waits for any other thread that is still writing what was flushed. A message that is printed
    /// after this comes in its place, and not in the middle of a line.
    fn wait(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Ends the file. No record may follow.
    fn finish(&mut self) -> io::Result<()> {
        self.flush().and_then(|()| self.wait())
    }
}

/// A format in which each record takes one or more whole lines.
pub trait LineFormat: Send {
    fn push(&mut self, record: &Record<'_>, line: &mut String);

    /// How many records it has formatted in full, since it had not seen their frames lately.
    fn misses(&self) -> u64;

    /// A second formatter that can take turns with this one, unless a line depends on those above.
    fn twin(&self) -> Option<Box<dyn LineFormat>> {
        None
    }

    /// What comes before the first record.
    fn header(&self) -> String {
        String::new()
    }
}

pub struct LineWriter<W> {
    format: Box<dyn LineFormat>,
    buffer: String,
    out: W,
}

impl<W> LineWriter<W> {
    pub fn new(format: Box<dyn LineFormat>, out: W) -> Self {
        Self { buffer: format.header(), format, out }
    }

    pub fn format(&self) -> &dyn LineFormat {
        &*self.format
    }

    /// Its format and its output. Flush it first.
    pub fn into_parts(self) -> (Box<dyn LineFormat>, W) {
        (self.format, self.out)
    }
}

impl<W: Write> RecordWriter for LineWriter<W> {
    #[inline]
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.format.push(record, &mut self.buffer);
        if self.buffer.len() >= BUFFER_SIZE { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let written = self.out.write_all(self.buffer.as_bytes());
        self.buffer.clear();
        written.and_then(|()| self.out.flush())
    }
}
