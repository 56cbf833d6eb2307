//! A file or pipe, unpacked and ready for the reader of its format.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::Options;

/// An input whose compression has been undone.
pub struct Opened {
    /// The path as the user gave it, or "standard input".
    pub name: String,
    /// Its place among the source's files.
    pub file: u16,
    /// Everything from the first byte, including what detection looked at.
    ///
    /// On a pipe or a followed file, a read fails with [`std::io::ErrorKind::WouldBlock`] after
    /// some 20 ms without data. The reader then ticks, flushes its feed and reads again.
    pub reader: Box<dyn Read + Send>,
    /// Bytes taken from the file so far, before decompression.
    pub consumed: Arc<AtomicU64>,
    pub options: Options,
}
