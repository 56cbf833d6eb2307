//! Checks a whole file, through its reader and the analysis.

use std::io::{self, Cursor, Read};

use super::audit::{RecordSummary, assert_same, audit};
use crate::event::EventSink;
use crate::input::{self, InputFormat, ReadOptions};

/// The size of the reads that a slow pipe gives. It is odd, to cut headers anywhere.
const SMALL_READ: usize = 13;

/// Checks a file of any kind, as it is detected: to a fuzzer, that is nearly always a log, in lines
/// or structured.
pub fn log(data: &[u8]) {
    check(data, InputFormat::Auto);
}

/// Checks the records of a file, and that smaller reads of it give the same ones.
pub fn check(data: &[u8], format: InputFormat) -> Vec<RecordSummary> {
    let whole = read(Cursor::new(data.to_vec()), format);
    let cut = read(SmallReads(Cursor::new(data.to_vec())), format);
    assert_same(&whole.0, &cut.0);
    assert_eq!(whole.1, cut.1, "the outcome depends on the size of the reads");
    whole.0
}

/// The records, and whether the file was read to its end.
fn read(file: impl Read + Send + 'static, format: InputFormat) -> (Vec<RecordSummary>, bool) {
    let mut batches = Vec::new();
    let mut sink = EventSink::new(|batch| {
        batches.push(batch);
        true
    });
    let outcome =
        input::read("input", file, &ReadOptions { format, ..ReadOptions::default() }, &mut sink);
    drop(sink);
    if let Err(error) = &outcome {
        assert!(error.to_string().starts_with("input"), "the file is not named in: {error}");
    }
    (audit(&batches), outcome.is_ok())
}

struct SmallReads<R>(R);

impl<R: Read> Read for SmallReads<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = buffer.len().min(SMALL_READ);
        self.0.read(&mut buffer[..size])
    }
}
