//! Checks a whole file, through its reader and the analysis.

use std::io::{self, Cursor, Read};
use std::time::Duration;

use super::audit::{RecordSummary, assert_same, audit};
use super::table::Table;
use crate::event::EventSink;
use crate::input::{self, ByteSource, Fill, InputFormat, ReadOptions};

/// The size of the reads that a slow pipe gives. It is odd, to cut headers anywhere.
const SMALL_READ: usize = 13;
/// After this many short reads with a wait before each, the log reader stops filling its sample.
const SLOW_READS: usize = 3;

/// The records, and whether the file was read to its end.
type Outcome = (Vec<RecordSummary>, bool);

/// Checks a file of any kind, as it is detected: to a fuzzer, that is nearly always a log. It may
/// also be a plan of a [`Table`].
pub fn log(data: &[u8]) {
    let table = Table::of(data);
    let file = table.as_ref().map_or(data, |table| &table.file);
    if let Some(frames) = table.as_ref().and_then(|table| table.frames.as_ref()) {
        let records = check_once(file, InputFormat::Auto).into_iter().map(|it| it.bytes);
        assert_eq!(&records.collect::<Vec<_>>(), frames, "in {}", String::from_utf8_lossy(file));
    } else if data.len().is_multiple_of(2) {
        // Detection is the slow part, so an input is read either whole or as it is written.
        return drop(check_once(file, InputFormat::Auto));
    }
    // A whole file of this size is all sample, so only a slow writer makes the splitters stream.
    let slow = (file.len() / (3 * SLOW_READS)).clamp(1, 1024);
    let sizes = [usize::MAX, SMALL_READ + data.len() % 32];
    compare(sizes.map(|size| read(file, InputFormat::Auto, Some(slow), size)));
}

/// Checks the records of a capture, and that smaller reads of it give the same ones.
pub fn check_capture(data: &[u8]) -> Vec<RecordSummary> {
    compare([usize::MAX, SMALL_READ].map(|size| read(data, InputFormat::Capture, None, size)))
}

pub fn check_once(data: &[u8], format: InputFormat) -> Vec<RecordSummary> {
    read(data, format, None, usize::MAX).0
}

fn compare([whole, cut]: [Outcome; 2]) -> Vec<RecordSummary> {
    assert_same(&whole.0, &cut.0);
    assert_eq!(whole.1, cut.1, "the outcome depends on the size of the reads");
    whole.0
}

/// Reads `data` in pieces of `size`, after any `slow` ones of that size.
fn read(data: &[u8], format: InputFormat, slow: Option<usize>, size: usize) -> Outcome {
    let mut batches = Vec::new();
    let mut sink = EventSink::new(|batch| {
        batches.push(batch);
        true
    });
    let (file, options) =
        (Cursor::new(data.to_vec()), ReadOptions { format, ..ReadOptions::default() });
    let pace =
        |reader| -> Box<dyn ByteSource + Send> { Box::new(Paced { reader, slow, size, reads: 0 }) };
    let input = input::identify("input", 0, Box::new(file), &options, &pace);
    let outcome = input.and_then(|input| input.read(&mut sink));
    sink.flush().expect("the consumer accepts every batch");
    drop(sink);
    if let Err(error) = &outcome {
        assert!(error.to_string().starts_with("input"), "the file is not named in: {error}");
    }
    (audit(&batches), outcome.is_ok())
}

struct Paced<R> {
    reader: R,
    slow: Option<usize>,
    size: usize,
    reads: usize,
}

impl<R: Read> ByteSource for Paced<R> {
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<Fill> {
        self.reads += 1;
        let slow = self.slow.filter(|_| self.reads <= SLOW_READS);
        let most = buffer.len().min(slow.unwrap_or(self.size));
        Ok(match self.reader.read(&mut buffer[..most])? {
            0 => Fill::End,
            size => Fill::Data { size, waited: Duration::from_secs(slow.is_some().into()) },
        })
    }
}
