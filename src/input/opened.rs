//! A file or pipe, decompressed and ready for the reader of its format, with its options.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

/// What the user may say about how to read files. All of it is optional.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// A port to treat like 7142, whatever it carries.
    pub port: Option<u16>,
    /// Overrides detection.
    pub format: InputFormat,
    /// Settles dates such as 03/04/2026.
    pub date_order: Option<DateOrder>,
    /// Wait at the end of the file for more.
    pub follow: bool,
}

/// The kind of an input file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InputFormat {
    #[default]
    Auto,
    Capture,
    Log,
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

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
