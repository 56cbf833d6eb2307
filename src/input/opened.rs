//! A file or pipe, decompressed and ready for the reader of its format.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use super::ReadOptions;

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
