//! The bytes of a file, wherever they are: on disk, in memory, or inside another file.

use std::io::{self, BufReader, Cursor, ErrorKind, Read, Seek, SeekFrom};
use std::sync::Arc;

use flate2::Crc;

use crate::input::decompress::damaged;
use crate::input::detect::AnyReader;
use crate::input::{ByteSource, Fill};

/// A file that can be opened any number of times. Nothing is held open in between.
#[derive(Clone)]
pub struct Contents {
    open_at: Arc<dyn Fn(u64) -> io::Result<AnyReader> + Send + Sync>,
    pub size: u64,
    /// Whether it can be opened at an offset without reading all that comes before.
    pub(super) is_seekable: bool,
}

impl Contents {
    /// A file that `open_at` opens at an offset.
    pub fn new(
        size: u64,
        open_at: impl Fn(u64) -> io::Result<AnyReader> + Send + Sync + 'static,
    ) -> Self {
        Self { open_at: Arc::new(open_at), size, is_seekable: true }
    }

    pub fn in_memory(mut bytes: Vec<u8>) -> Self {
        struct Shared(Arc<Vec<u8>>);
        impl AsRef<[u8]> for Shared {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        bytes.shrink_to_fit();
        let bytes = Arc::new(bytes);
        Self::new(bytes.len() as u64, move |offset| {
            let mut cursor = Cursor::new(Shared(Arc::clone(&bytes)));
            cursor.set_position(offset);
            Ok(Box::new(cursor))
        })
    }

    pub fn open(&self) -> io::Result<AnyReader> {
        self.open_at(0)
    }

    pub(super) fn open_at(&self, offset: u64) -> io::Result<AnyReader> {
        (self.open_at)(offset)
    }

    /// The `size` bytes from `start`, or as many as there are.
    pub(super) fn slice(&self, start: u64, size: u64) -> Self {
        let whole = self.clone();
        let slice = Self::new(size, move |offset| {
            let reader = whole.open_at(start.saturating_add(offset))?;
            Ok(Box::new(reader.take(size.saturating_sub(offset))))
        });
        Self { is_seekable: self.is_seekable, ..slice }
    }

    /// The `size` bytes that `decode` makes of these.
    pub(super) fn decoded(
        &self,
        size: u64,
        decode: fn(AnyReader) -> io::Result<AnyReader>,
    ) -> Self {
        let coded = self.clone();
        let decoded = Self::new(size, move |offset| {
            let mut reader = decode(coded.open()?)?;
            io::copy(&mut (&mut reader).take(offset), &mut io::sink())?;
            Ok(reader)
        });
        Self { is_seekable: false, ..decoded }
    }

    /// The same, but a reader of all of it fails unless it meets this size and zip checksum.
    pub(super) fn checked(&self, expected: Option<u32>) -> Self {
        let unchecked = self.clone();
        let checked = Self::new(self.size, move |offset| {
            let (reader, left) =
                (unchecked.open_at(offset)?, unchecked.size.saturating_sub(offset));
            let expected = expected.filter(|_| offset == 0);
            Ok(Box::new(Checked { reader: reader.take(left), crc: Crc::new(), expected }))
        });
        Self { is_seekable: self.is_seekable, ..checked }
    }

    pub(super) fn seeker(&self) -> impl Read + Seek + use<> {
        Seeker { contents: self.clone(), position: 0, reader: None }
    }
}

pub fn inflate(reader: AnyReader) -> io::Result<AnyReader> {
    Ok(Box::new(flate2::read::DeflateDecoder::new(reader)))
}

struct Checked {
    reader: io::Take<AnyReader>,
    crc: Crc,
    expected: Option<u32>,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.reader.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::InvalidInput => damaged("zip", false),
            ErrorKind::UnexpectedEof => damaged("zip", true),
            _ => error,
        })?;
        self.crc.update(&buffer[..size]);
        let is_cut = self.reader.limit() > 0;
        let is_wrong = is_cut || self.expected.is_some_and(|crc| crc != self.crc.sum());
        if size == 0 && !buffer.is_empty() && is_wrong {
            Err(damaged("zip", is_cut))
        } else {
            Ok(size)
        }
    }
}

struct Seeker {
    contents: Contents,
    position: u64,
    reader: Option<BufReader<AnyReader>>,
}

impl Read for Seeker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let reader = match &mut self.reader {
            Some(reader) => reader,
            closed => closed.insert(BufReader::new(self.contents.open_at(self.position)?)),
        };
        reader.read(buffer).inspect(|&size| self.position += size as u64)
    }
}

impl Seek for Seeker {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.contents.size.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        let position = position.ok_or(ErrorKind::InvalidInput)?;
        if position != self.position {
            (self.position, self.reader) = (position, None);
        }
        Ok(position)
    }
}

/// Waits through the pauses of a writer.
pub struct Waiting(pub Box<dyn ByteSource + Send>);

impl Read for Waiting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.fill(buffer)? {
                Fill::Data { size, .. } => return Ok(size),
                Fill::End => return Ok(0),
                Fill::Idle { .. } => {}
            }
        }
    }
}
