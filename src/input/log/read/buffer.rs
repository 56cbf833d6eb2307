//! Reads a file or pipe into a buffer, as UTF-8 if it is UTF-16, and keeps the feed current.

use std::sync::atomic::Ordering;
use std::time::Duration;

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE};

use crate::event::EventSink;
use crate::input::{Error, Fill, Opened};

const READ_SIZE: usize = 128 << 10;
/// A stalled frame is given up after this silence. Programs write their logs in bursts, so it is
/// longer than a serial line would need.
const SILENCE: Duration = Duration::from_millis(500);
/// How many bytes settle whether a file is UTF-16.
const UTF16_EVIDENCE: usize = 512;

/// Whether more bytes will follow those in the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum More {
    Coming,
    /// The writer has paused.
    Stalled,
    Ended,
}

pub struct Pump {
    pub opened: Opened,
    /// What has been read and not yet consumed.
    buffer: Vec<u8>,
    chunk: Box<[u8]>,
    decoder: Option<Decoder>,
    more: More,
    /// How long the latest read waited for data, or how long the writer has been silent.
    waited: Duration,
    /// What ended the reading early. It waits until all before it is delivered.
    failure: Option<Error>,
}

impl Pump {
    pub fn new(opened: Opened) -> Self {
        Self {
            opened,
            buffer: Vec::new(),
            chunk: vec![0; READ_SIZE].into(),
            decoder: None,
            more: More::Coming,
            waited: Duration::ZERO,
            failure: None,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer
    }

    pub fn consume(&mut self, size: usize) {
        self.buffer.drain(..size);
    }

    pub fn more(&self) -> More {
        self.more
    }

    /// How long the writer has been silent, once that is long enough to mean something.
    pub fn silence(&self) -> Option<Duration> {
        Some(self.waited).filter(|&silence| self.more == More::Stalled && silence >= SILENCE)
    }

    /// How long the writer kept the latest read waiting.
    pub fn waited(&self) -> Duration {
        self.waited
    }

    /// Flushes `sink`, and then reads once.
    pub fn fill(&mut self, sink: &mut EventSink) -> Result<(), Error> {
        sink.flush()?;
        self.more = match self.opened.reader.fill(&mut self.chunk) {
            Ok(Fill::End) => More::Ended,
            Ok(Fill::Data { size, waited }) => {
                match &mut self.decoder {
                    Some(decoder) => transcode(decoder, &self.chunk[..size], &mut self.buffer),
                    None => self.buffer.extend_from_slice(&self.chunk[..size]),
                }
                self.waited = waited;
                More::Coming
            }
            Ok(Fill::Idle { silent_for }) => {
                self.waited = silent_for;
                More::Stalled
            }
            Err(error) => {
                self.failure = Some(Error::io(&self.opened.name, error));
                More::Ended
            }
        };
        sink.totals.bytes = self.opened.consumed.load(Ordering::Relaxed);
        Ok(())
    }

    /// Decodes from here on, if the buffer holds the start of UTF-16 text.
    pub fn detect_encoding(&mut self) {
        if let (None, Some(encoding)) = (&self.decoder, utf16(&self.buffer)) {
            let decoder = self.decoder.insert(encoding.new_decoder_with_bom_removal());
            transcode(decoder, &std::mem::take(&mut self.buffer), &mut self.buffer);
        }
    }

    /// The error that ended the reading, if one did.
    pub fn outcome(&mut self) -> Result<(), Error> {
        self.failure.take().map_or(Ok(()), Err)
    }
}

fn transcode(decoder: &mut Decoder, bytes: &[u8], text: &mut Vec<u8>) {
    let start = text.len();
    text.resize(start + decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0), 0);
    let (_, _, written, _) = decoder.decode_to_utf8(bytes, &mut text[start..], false);
    text.truncate(start + written);
}

/// A mark alone is not trusted: FF FE is also what a wrong baud rate makes.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(UTF16_EVIDENCE)].chunks_exact(2);
    let is_ascii =
        |low: u8, high: u8| high == 0 && matches!(low, b' '..=b'~' | b'\t' | b'\n' | b'\r');
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    [(UTF_16LE, 0), (UTF_16BE, 1)].into_iter().find_map(|(encoding, low)| {
        let ascii = units.clone().filter(|unit| is_ascii(unit[low], unit[1 - low])).count();
        let share = if marked == Some(encoding) { 1 } else { 3 };
        (ascii >= 4 && ascii * 4 >= units.len() * share).then_some(encoding)
    })
}
