//! Goes through a tar archive in one pass.
//!
//! Only single headers go to the tar crate, whose own loop would hold a name of any size.

use std::io::{self, Read};

use ::tar::{EntryType, Header, PaxExtensions};
use flate2::Compression;
use flate2::read::DeflateEncoder;

use super::budget::{Budget, Failure};
use super::contents::{Contents, inflate};
use super::entry::{Entry, EntryKind};
use crate::input::decompress::damaged;
use crate::input::detect::AnyReader;

const BLOCK: u64 = 512;
/// The most bytes that are looked at of a long name or a pax header.
const MAX_EXTENSION: u64 = 64 << 10;
/// A file in a compressed archive is held in memory, packed again, while less than this is held
/// and it is no larger itself. Otherwise the archive is unpacked up to it whenever it is opened.
const HOLD_BELOW: u64 = 32 << 20;

pub struct Tar {
    reader: AnyReader,
    /// The whole archive, unless it is piped.
    archive: Option<Contents>,
    offset: u64,
    /// An error within the latest file, which is reported after that file.
    error: Option<io::Error>,
}

impl Tar {
    /// `reader` is at the start of `archive`.
    pub fn new(reader: AnyReader, archive: Option<Contents>) -> Self {
        Self { reader, archive, offset: 0, error: None }
    }

    pub fn next(&mut self, budget: &mut Budget) -> Result<Option<Entry>, Failure> {
        let (mut long_path, mut long_size) = (None, None);
        while let Some(header) = self.header(budget)? {
            let size = long_size.take().or(header.entry_size().ok());
            let size = size.ok_or_else(|| damaged("tar", false))?;
            budget.add_unpacked(size.saturating_add(BLOCK))?;
            let end = self.offset + size.next_multiple_of(BLOCK);
            let kind = match header.entry_type() {
                EntryType::GNULongName => {
                    long_path = self.read(size)?.split(|&it| it == 0).next().map(Vec::from);
                    None
                }
                EntryType::XHeader => {
                    for pair in PaxExtensions::new(&self.read(size)?).flatten() {
                        match pair.key_bytes() {
                            b"path" => long_path = Some(pair.value_bytes().to_vec()),
                            b"size" => long_size = pair.value().ok().and_then(|it| it.parse().ok()),
                            _ => {}
                        }
                    }
                    None
                }
                EntryType::GNULongLink | EntryType::XGlobalHeader => None,
                EntryType::Directory => {
                    long_path = None;
                    budget.add_entries(1).map(|()| None)?
                }
                EntryType::Regular | EntryType::Continuous => {
                    Some(EntryKind::File(self.file(size, budget)?))
                }
                EntryType::GNUSparse => Some(EntryKind::Unreadable("it is a sparse file".into())),
                _ => Some(EntryKind::Special),
            };
            self.error = self.error.take().or_else(|| self.skip_to(end).err());
            if let Some(kind) = kind {
                budget.add_entries(1)?;
                let path = long_path.unwrap_or_else(|| header.path_bytes().into_owned());
                return Ok(Some(Entry::new(&String::from_utf8_lossy(&path), kind)));
            }
        }
        Ok(None)
    }

    fn header(&mut self, budget: &mut Budget) -> Result<Option<Header>, Failure> {
        self.error.take().map_or(Ok(()), Err)?;
        let block = self.read(BLOCK)?;
        if block.iter().all(|&byte| byte == 0) {
            // The checksum of a compressed archive comes last.
            return Ok(budget.measure(&mut self.reader)?.1.map(|()| None)?);
        }
        if block.len() < BLOCK as usize {
            return Err(damaged("tar", true).into());
        }
        let stated = Header::from_byte_slice(&block);
        let mut header = stated.clone();
        header.set_cksum();
        if stated.cksum().ok() != header.cksum().ok() {
            return Err(damaged("tar", false).into());
        }
        Ok(Some(header))
    }

    fn read(&mut self, size: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        (&mut self.reader).take(size.min(MAX_EXTENSION)).read_to_end(&mut bytes)?;
        self.offset += bytes.len() as u64;
        Ok(bytes)
    }

    /// The file of `size` bytes that starts here, or what there is of it.
    fn file(&mut self, size: u64, budget: &mut Budget) -> Result<Contents, Failure> {
        match &self.archive {
            Some(archive) if archive.is_seekable => return Ok(archive.slice(self.offset, size)),
            Some(archive) if size.max(budget.held) > HOLD_BELOW => {
                budget.add_skipped(self.offset)?;
                return Ok(archive.slice(self.offset, size));
            }
            _ => {}
        }
        let mut data = UntilError { reader: (&mut self.reader).take(size), error: &mut self.error };
        let (packed, _) = budget.hold(&mut DeflateEncoder::new(&mut data, Compression::fast()))?;
        let size = size - data.reader.limit();
        self.offset += size;
        Ok(Contents::in_memory(packed).decoded(size, inflate))
    }

    fn skip_to(&mut self, offset: u64) -> io::Result<()> {
        let distance = offset - std::mem::replace(&mut self.offset, offset);
        let is_reached = match self.archive.as_ref().filter(|archive| archive.is_seekable) {
            Some(archive) => {
                self.reader = archive.open_at(offset)?;
                offset <= archive.size
            }
            None => io::copy(&mut (&mut self.reader).take(distance), &mut io::sink())? == distance,
        };
        if is_reached { Ok(()) } else { Err(damaged("tar", true)) }
    }
}

/// Ends at an error, and keeps it, so that the encoder still gives all that came before.
struct UntilError<'a> {
    reader: io::Take<&'a mut AnyReader>,
    error: &'a mut Option<io::Error>,
}

impl Read for UntilError<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.error.is_some() {
            return Ok(0);
        }
        Ok(self.reader.read(buffer).map_err(|error| *self.error = Some(error)).unwrap_or(0))
    }
}
