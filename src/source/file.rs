//! Opens the files that the user named.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::StopFlag;
use super::nonblocking::{Growing, Retrying, TimeoutReader};
use crate::event::EventSink;
use crate::input::archive::{Contents, Member};
use crate::input::{self, Blocking, Error, Identified, ReadOptions, identify};

/// A file that the user named, or one found in a folder or archive. Nothing is held open until [`InputFile::open`].
#[derive(Clone)]
pub struct InputFile {
    pub name: String,
    /// Its index among the source's files.
    pub file: u16,
    /// Only a regular file has a size.
    pub size: Option<u64>,
    place: Place,
    options: ReadOptions,
    stop: StopFlag,
}

#[derive(Clone)]
enum Place {
    Stdin,
    Disk(PathBuf),
    Archive(Contents),
}

impl InputFile {
    pub fn new(path: &Path, options: &ReadOptions, stop: &StopFlag) -> Self {
        let (name, place, size) = if is_stdin(path) {
            ("standard input".to_owned(), Place::Stdin, stdin_size())
        } else {
            let size = if is_named_pipe(path) { Ok(None) } else { fs::metadata(path).map(size) };
            (path.display().to_string(), Place::Disk(path.to_owned()), size)
        };
        let size = size.unwrap_or(Some(0));
        Self { name, file: 0, size, place, options: options.clone(), stop: stop.clone() }
    }

    pub fn of_member(member: Member, options: &ReadOptions, stop: &StopFlag) -> Self {
        let Member { name, contents, path } = member;
        let options = ReadOptions { follow: options.follow && path.is_some(), ..options.clone() };
        let size = Some(contents.size);
        let place = path.map_or(Place::Archive(contents), Place::Disk);
        Self { name, file: 0, size, place, options, stop: stop.clone() }
    }

    /// Its bytes, if it is a regular file on disk that has any.
    pub fn contents(&self) -> Option<Contents> {
        let Place::Disk(path) = &self.place else { return None };
        self.size.filter(|&size| size > 0).map(|size| contents(path, size))
    }

    /// Whether a read may have to wait for a writer.
    pub fn is_live(&self) -> bool {
        self.size.is_none() || self.options.follow
    }

    /// Whether it can be closed and read again from its start.
    pub fn can_reopen(&self) -> bool {
        !self.is_live() && !matches!(self.place, Place::Stdin)
    }

    /// Reads it as the only file of a source, and as one that is complete and no archive.
    pub fn read(&self, sink: &mut EventSink) -> Result<(), Error> {
        input::read(&self.name, self.reader()?, &self.options, sink)
    }

    /// Opens it and looks at its first bytes. On a pipe, that waits for them.
    pub fn open(&self) -> Result<Identified, Error> {
        let (name, reader, options) = (&self.name, self.reader()?, &self.options);
        if !self.is_live() {
            return identify(name, self.file, reader, options, &|it| Box::new(Blocking(it)));
        }
        let dropped = StopFlag::default();
        let reader = Box::new(Retrying { reader, until: dropped.clone() });
        identify(name, self.file, reader, options, &|it| {
            Box::new(TimeoutReader::new(it, self.stop.clone(), dropped.clone()))
        })
    }

    /// Fails if it is missing or forbidden. A pipe is not opened, as that may block.
    pub fn check(&self) -> Result<(), Error> {
        if self.size.is_some() { self.reader().map(drop) } else { Ok(()) }
    }

    fn reader(&self) -> Result<Box<dyn Read + Send>, Error> {
        let file = match &self.place {
            Place::Stdin => stdin(),
            Place::Disk(path) => File::open(path),
            Place::Archive(contents) => {
                return contents.open().map_err(|it| Error::io(&self.name, it));
            }
        };
        let file = file.map_err(|cause| Error::io(&self.name, with_advice(cause)))?;
        let grows = self.options.follow && self.size.is_some();
        Ok(if grows { Box::new(Growing(file)) } else { Box::new(file) })
    }
}

/// The bytes of a regular file of `size`.
pub fn contents(path: &Path, size: u64) -> Contents {
    let path = path.to_owned();
    Contents::new(size, move |offset| {
        let mut file = File::open(&path).map_err(with_advice)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(file))
    })
}

fn with_advice(cause: io::Error) -> io::Error {
    io::Error::other(match cause.kind() {
        ErrorKind::NotFound | ErrorKind::InvalidFilename => {
            "no such file. Check the name and the directory"
        }
        ErrorKind::PermissionDenied if cfg!(windows) => {
            "permission denied. Have its owner make it readable"
        }
        ErrorKind::PermissionDenied => {
            "permission denied. Have its owner make it readable; a capture made with sudo belongs to root"
        }
        _ => return cause,
    })
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether it is a pipe of Windows. Even asking for its metadata would use up its one connection.
pub fn is_named_pipe(path: &Path) -> bool {
    cfg!(windows) && path.to_string_lossy().to_lowercase().starts_with(r"\\.\pipe\")
}

fn size(metadata: fs::Metadata) -> Option<u64> {
    metadata.is_file().then_some(metadata.len())
}

fn stdin_size() -> io::Result<Option<u64>> {
    let file = stdin()?;
    // To the standard library, whatever is no folder on Windows is a regular file.
    #[cfg(windows)]
    if !winapi_util::file::typ(&file)?.is_disk() {
        return Ok(None);
    }
    file.metadata().map(size)
}

/// Standard input as a file, which tells a pipe from a redirection and has no buffer of its own.
fn stdin() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}
