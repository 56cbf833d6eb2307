//! Reads a file or pipe into a buffer, and converts UTF-16 to UTF-8.

use std::sync::atomic::Ordering;
use std::time::Duration;

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE};

use crate::event::EventSink;
use crate::input::{Blocking, Error, Fill, Opened};

const READ_SIZE: usize = 128 << 10;
/// An unfinished frame is given up after this silence. Programs write their logs in bursts, so it
/// is longer than a serial line would need.
const MIN_SILENCE: Duration = Duration::from_millis(500);
/// How many bytes are examined to tell whether a file is UTF-16.
const UTF16_SAMPLE: usize = 512;

/// Whether more bytes will follow those in the buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputState {
    Flowing,
    /// The writer has paused.
    Idle,
    Ended,
}

pub struct InputBuffer {
    pub opened: Opened,
    /// Bytes that have been read and not yet consumed.
    buffer: Vec<u8>,
    chunk: Box<[u8]>,
    decoder: Option<Decoder>,
    state: InputState,
    /// How long the latest read waited for data, or how long the writer has been silent.
    pub waited: Duration,
    /// How long the writer has kept all reads waiting.
    pub total_wait: Duration,
    /// A read error, held back until all the bytes before it are delivered.
    error: Option<Error>,
}

impl InputBuffer {
    pub fn new(opened: Opened) -> Self {
        Self {
            opened,
            buffer: Vec::new(),
            chunk: vec![0; READ_SIZE].into(),
            decoder: None,
            state: InputState::Flowing,
            waited: Duration::ZERO,
            total_wait: Duration::ZERO,
            error: None,
        }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer
    }

    pub fn consume(&mut self, size: usize) {
        self.buffer.drain(..size);
    }

    pub fn state(&self) -> InputState {
        self.state
    }

    /// How long the writer has been silent, if that is at least [`MIN_SILENCE`].
    pub fn silence(&self) -> Option<Duration> {
        Some(self.waited)
            .filter(|&silence| self.state == InputState::Idle && silence >= MIN_SILENCE)
    }

    /// Flushes `sink`, and then reads once.
    pub fn fill(&mut self, sink: &mut EventSink) -> Result<(), Error> {
        sink.flush()?;
        let silent_before =
            if self.state == InputState::Idle { self.waited } else { Duration::ZERO };
        self.state = match self.opened.reader.fill(&mut self.chunk) {
            Ok(Fill::End) => InputState::Ended,
            Ok(Fill::Data { size, waited }) => {
                match &mut self.decoder {
                    Some(decoder) => transcode(decoder, &self.chunk[..size], &mut self.buffer),
                    None => self.buffer.extend_from_slice(&self.chunk[..size]),
                }
                self.waited = waited;
                self.total_wait += waited;
                InputState::Flowing
            }
            Ok(Fill::Idle { silent_for }) => {
                self.waited = silent_for;
                self.total_wait += silent_for.saturating_sub(silent_before);
                InputState::Idle
            }
            Err(error) => {
                self.error = Some(Error::io(&self.opened.name, error));
                InputState::Ended
            }
        };
        sink.totals.bytes = self.opened.consumed.load(Ordering::Relaxed);
        Ok(())
    }

    /// Switches to decoding UTF-16, if the buffer holds the start of such text.
    pub fn detect_encoding(&mut self) {
        if let (None, Some(encoding)) = (&self.decoder, utf16(&self.buffer)) {
            let decoder = self.decoder.insert(encoding.new_decoder_with_bom_removal());
            transcode(decoder, &std::mem::take(&mut self.buffer), &mut self.buffer);
        }
    }

    /// Starts again, with `content` in place of the file.
    pub fn restart_with(&mut self, content: Vec<u8>) {
        self.opened.reader = Box::new(Blocking(std::io::Cursor::new(content)));
        (self.buffer, self.state) = (Vec::new(), InputState::Flowing);
    }

    pub fn take_error(&mut self) -> Result<(), Error> {
        self.error.take().map_or(Ok(()), Err)
    }
}

fn transcode(decoder: &mut Decoder, bytes: &[u8], text: &mut Vec<u8>) {
    let start = text.len();
    text.resize(start + decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0), 0);
    let (_, _, written, _) = decoder.decode_to_utf8(bytes, &mut text[start..], false);
    text.truncate(start + written);
}

/// A byte-order mark alone is not trusted: a wrong baud rate also produces FF FE.
fn utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(UTF16_SAMPLE)].chunks_exact(2);
    let is_ascii =
        |low: u8, high: u8| high == 0 && matches!(low, b' '..=b'~' | b'\t' | b'\n' | b'\r');
    let by_bom = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    [(UTF_16LE, 0), (UTF_16BE, 1)].into_iter().find_map(|(encoding, low)| {
        let ascii = units.clone().filter(|unit| is_ascii(unit[low], unit[1 - low])).count();
        let share = if by_bom == Some(encoding) { 1 } else { 3 };
        (ascii >= 4 && ascii * 4 >= units.len() * share).then_some(encoding)
    })
}
