//! Lists a zip archive by its directory or, if that is lost, by the headers before its files.

use std::io::{self, BufReader, Read};

use ::zip::read::{Config, ZipFileEntry};
use ::zip::unstable::read::ZipIterable;
use flate2::bufread::DeflateDecoder;

use super::budget::{Budget, Failure};
use super::contents::{Contents, inflate};
use super::entry::{Entry, EntryKind};
use crate::input::decompress::damaged;
use crate::input::detect::ZIP_ENTRY;

const STORED: u16 = 0;
const DEFLATE: u16 = 8;

/// Adds the files of `archive` to `entries`. No file is unpacked unless the directory is lost.
pub fn list(
    archive: &Contents,
    budget: &mut Budget,
    entries: &mut Vec<Entry>,
) -> Result<(), Failure> {
    let Ok(mut directory) = ZipIterable::try_new(archive.seeker(), Config::default()) else {
        return salvage(archive, budget, entries);
    };
    budget.add_entries(directory.len())?;
    let broken = |_| damaged("zip", false);
    for listed in directory.files().map_err(broken)? {
        let listed = listed.map_err(broken)?;
        if listed.is_dir() {
            continue;
        }
        budget.add_unpacked(listed.size())?;
        let kind = match LocalHeader::read(archive, listed.header_start()) {
            _ if listed.is_symlink() => EntryKind::Special,
            Ok(header) => {
                let (packed, size) = (listed.compressed_size(), listed.size());
                LocalHeader { packed, size, crc: Some(listed.crc32()), ..header }.kind(archive)
            }
            Err(_) => EntryKind::Unreadable("its header in the archive is damaged".to_owned()),
        };
        entries.push(Entry::new(&path(&listed), kind));
    }
    Ok(())
}

/// macOS writes UTF-8 without saying so. Windows writes its own code page, taken to be 437.
fn path(listed: &ZipFileEntry<'_>) -> String {
    match (str::from_utf8(listed.name_raw()), listed.name()) {
        (Ok(name), _) => name.to_owned(),
        (_, Ok(name)) => name.into_owned(),
        _ => String::from_utf8_lossy(listed.name_raw()).into_owned(),
    }
}

/// Goes from header to header as far as they lead, and then fails.
fn salvage(
    archive: &Contents,
    budget: &mut Budget,
    entries: &mut Vec<Entry>,
) -> Result<(), Failure> {
    /// A signature, the checksum and both sizes, which follow a file that was written as a stream.
    const DESCRIPTOR_SIZE: u64 = 16;
    let mut offset = 0;
    while let Ok(mut header) = LocalHeader::read(archive, offset) {
        budget.add_entries(1)?;
        let is_streamed = header.crc.is_none();
        if is_streamed && header.method == DEFLATE && !header.is_encrypted {
            let mut decoder = DeflateDecoder::new(BufReader::new(archive.open_at(header.data)?));
            (header.size, _) = budget.measure(&mut decoder)?;
            header.packed = decoder.total_in();
        } else {
            budget.add_unpacked(header.size)?;
        }
        offset = header.data + header.packed + if is_streamed { DESCRIPTOR_SIZE } else { 0 };
        if !header.path.ends_with('/') {
            entries.push(Entry::new(&header.path, header.kind(archive)));
        }
    }
    Err(io::Error::other(
        "the zip archive is cut short or damaged, and files may be missing. Those before that \
         place were read; copy it again to get the rest",
    )
    .into())
}

struct LocalHeader {
    path: String,
    method: u16,
    is_encrypted: bool,
    /// The offset of the data.
    data: u64,
    packed: u64,
    size: u64,
    /// `None` if it follows the data, with the sizes.
    crc: Option<u32>,
}

impl LocalHeader {
    fn read(archive: &Contents, offset: u64) -> io::Result<Self> {
        let (mut reader, mut fixed) = (archive.open_at(offset)?, [0; 30]);
        reader.read_exact(&mut fixed)?;
        if !fixed.starts_with(ZIP_ENTRY) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let short = |at: usize| u16::from_le_bytes([fixed[at], fixed[at + 1]]);
        let word = |at: usize| u32::from(short(at)) | u32::from(short(at + 2)) << 16;
        let mut path = vec![0; short(26).into()];
        reader.read_exact(&mut path)?;
        Ok(Self {
            data: offset + (fixed.len() + path.len()) as u64 + u64::from(short(28)),
            path: String::from_utf8_lossy(&path).into_owned(),
            method: short(8),
            is_encrypted: short(6) & 1 != 0,
            packed: word(18).into(),
            size: word(22).into(),
            crc: (short(6) & 8 == 0).then(|| word(14)),
        })
    }

    fn kind(&self, archive: &Contents) -> EntryKind {
        let method = match self.method {
            _ if self.is_encrypted => return EntryKind::Unreadable("it is encrypted".to_owned()),
            STORED => {
                return EntryKind::File(archive.slice(self.data, self.size).checked(self.crc));
            }
            DEFLATE => {
                let file = archive.slice(self.data, self.packed).decoded(self.size, inflate);
                return EntryKind::File(file.checked(self.crc));
            }
            9 => "Deflate64".to_owned(),
            12 => "bzip2".to_owned(),
            14 => "LZMA".to_owned(),
            number => format!("method {number}"),
        };
        EntryKind::Unreadable(format!("it is packed with {method}, which necscope does not read"))
    }
}
