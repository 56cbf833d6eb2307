//! A file, through its reader and the analysis.

use std::io::{self, Cursor, Read};

use super::audit::{Audit, Seen, assert_same};
use crate::event::EventSink;
use crate::input;
use crate::input::{InputFormat, ReadOptions};

/// The size of the reads that a slow pipe gives. It is odd, to cut headers anywhere.
const TRICKLE: usize = 13;

/// Checks a file of any kind, as it is detected: to a fuzzer, that is nearly always a log.
///
/// It is not read in a trickle, because the log reader goes by the clock to tell a live writer.
pub fn log(data: &[u8]) {
    read(Cursor::new(data.to_vec()), InputFormat::Auto);
}

/// Checks the records of a capture, and that smaller reads of the file give the same ones.
pub fn capture(data: &[u8]) -> Vec<Seen> {
    let whole = read(Cursor::new(data.to_vec()), InputFormat::Capture);
    let trickled = read(Trickle(Cursor::new(data.to_vec())), InputFormat::Capture);
    assert_same(&whole.0, &trickled.0);
    assert_eq!(whole.1, trickled.1, "the outcome depends on the size of the reads");
    whole.0
}

/// The records, and whether the file was read to its end.
fn read(file: impl Read + Send + 'static, format: InputFormat) -> (Vec<Seen>, bool) {
    let mut audit = Audit::new();
    let mut sink = EventSink::new(|batch| {
        audit.batch(&batch);
        true
    });
    let outcome =
        input::read("input", file, &ReadOptions { format, ..ReadOptions::default() }, &mut sink);
    drop(sink);
    if let Err(error) = &outcome {
        assert!(error.to_string().starts_with("input"), "the file is not named in: {error}");
    }
    (audit.finish(), outcome.is_ok())
}

struct Trickle<R>(R);

impl<R: Read> Read for Trickle<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = buffer.len().min(TRICKLE);
        self.0.read(&mut buffer[..size])
    }
}
