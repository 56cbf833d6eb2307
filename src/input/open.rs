//! Finds out what an input holds, and reads it on the caller's thread.

use std::io::{self, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::decompress::decompress;
use super::detect::{AnyReader, FileType};
use super::merge::packets::{self, QueuedCapture};
use super::{Blocking, ByteSource, Error, InputFormat, Opened, ReadOptions, log};
use crate::event::EventSink;

/// An input that is known to be a capture, an archive, or else a log.
pub struct Identified {
    pub opened: Opened,
    pub is_capture: bool,
    pub is_archive: bool,
}

impl Identified {
    /// Reads this capture or log alone, to its end.
    pub fn read(self, sink: &mut EventSink) -> Result<(), Error> {
        if self.is_archive {
            return Err(Error::unreadable(
                &self.opened.name,
                "it is an archive",
                "Open it by itself",
            ));
        }
        if !self.is_capture {
            return log::read(self.opened, sink);
        }
        let options = self.opened.options.clone();
        packets::read(vec![QueuedCapture::new(self.opened)], &options, sink)
    }
}

/// Reads one complete capture or log. `name` is for messages. On an error, the events before
/// it have been flushed.
pub fn read(
    name: &str,
    reader: impl Read + Send + 'static,
    options: &ReadOptions,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let input = identify(name, 0, Box::new(reader), options, &|it| Box::new(Blocking(it)))?;
    let outcome = input.read(sink);
    sink.flush()?;
    outcome
}

/// Undoes the compression of `reader`, and finds what is inside. `wrap` is given the decompressed
/// bytes, and decides how waiting for them is reported.
pub fn identify(
    name: &str,
    file: u16,
    reader: AnyReader,
    options: &ReadOptions,
    wrap: &dyn Fn(AnyReader) -> Box<dyn ByteSource + Send>,
) -> Result<Identified, Error> {
    let consumed = Arc::default();
    let counted = Counted { reader, count: Arc::clone(&consumed) };
    let (file_type, reader) =
        decompress(Box::new(counted)).map_err(|cause| Error::io(name, cause))?;
    let is_capture = match (file_type, options.format) {
        (FileType::Empty, _) => {
            let advice = "Check that the recording ran, and that all of it was copied";
            return Err(Error::unreadable(name, "it is empty", advice));
        }
        (FileType::Zip | FileType::Tar, _) | (_, InputFormat::Log | InputFormat::Raw) => false,
        (FileType::Foreign { what, remedy }, _) => return Err(remedy.refusal(name, what, false)),
        (file_type, format) => file_type == FileType::Capture || format == InputFormat::Capture,
    };
    let (name, reader, options) = (name.to_owned(), wrap(reader), options.clone());
    Ok(Identified {
        opened: Opened { name, file, reader, consumed, options },
        is_capture,
        is_archive: file_type.is_archive(),
    })
}

/// Counts the bytes of a reader, and repeats a read that a signal interrupted.
struct Counted {
    reader: AnyReader,
    count: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => {
                    return read
                        .inspect(|&size| _ = self.count.fetch_add(size as u64, Ordering::Relaxed));
                }
            }
        }
    }
}
