//! Opens the files that the user named.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::StopFlag;
use super::nonblocking::{Growing, Retrying, TimeoutReader};
use crate::event::EventSink;
use crate::input::{self, Blocking, Error, Identified, ReadOptions, identify};

/// A file that the user named. Nothing is held open until [`InputFile::open`].
#[derive(Clone)]
pub struct InputFile {
    pub name: String,
    /// Its index among the source's files.
    pub file: u16,
    /// Only a regular file has a size.
    pub size: Option<u64>,
    path: PathBuf,
    options: ReadOptions,
    stop: StopFlag,
}

impl InputFile {
    pub fn new(path: &Path, file: u16, options: &ReadOptions, stop: &StopFlag) -> Self {
        let (name, metadata) = if is_stdin(path) {
            ("standard input".to_owned(), stdin().and_then(|file| file.metadata()))
        } else {
            (path.display().to_string(), fs::metadata(path))
        };
        let size = match metadata {
            Ok(metadata) if metadata.is_file() => Some(metadata.len()),
            Ok(metadata) if !metadata.is_dir() => None,
            _ => Some(0),
        };
        let (path, options, stop) = (path.to_owned(), options.clone(), stop.clone());
        Self { name, file, size, path, options, stop }
    }

    /// Whether a read may have to wait for a writer.
    pub fn is_live(&self) -> bool {
        self.size.is_none() || self.options.follow
    }

    /// Whether it can be closed and read again from its start.
    pub fn can_reopen(&self) -> bool {
        !self.is_live() && !is_stdin(&self.path)
    }

    /// Reads this file alone, to its end.
    pub fn read(&self, sink: &mut EventSink) -> Result<(), Error> {
        if self.is_live() {
            return self.open()?.read(sink);
        }
        input::read(&self.name, self.handle()?, &self.options, sink)
    }

    /// Opens it and looks at its first bytes. On a pipe, that waits for them.
    pub fn open(&self) -> Result<Identified, Error> {
        let (name, file, options) = (&self.name, self.handle()?, &self.options);
        if !self.is_live() {
            return identify(name, self.file, Box::new(file), options, &|it| {
                Box::new(Blocking(it))
            });
        }
        let reader: Box<dyn Read + Send> =
            if self.size.is_some() { Box::new(Growing(file)) } else { Box::new(file) };
        let dropped = StopFlag::default();
        let reader = Box::new(Retrying { reader, until: dropped.clone() });
        identify(name, self.file, reader, options, &|it| {
            Box::new(TimeoutReader::new(it, self.stop.clone(), dropped.clone()))
        })
    }

    /// Fails if it is missing, forbidden or a directory. A pipe is not opened, as that may block.
    pub fn check(&self) -> Result<(), Error> {
        if self.size.is_some() { self.handle().map(drop) } else { Ok(()) }
    }

    fn handle(&self) -> Result<File, Error> {
        let refuse = |problem, advice| Error::unreadable(&self.name, problem, advice);
        if self.path.is_dir() && !is_stdin(&self.path) {
            return Err(refuse("this is a directory", "Name the captures or logs in it"));
        }
        let file = if is_stdin(&self.path) { stdin() } else { File::open(&self.path) };
        file.map_err(|cause| match cause.kind() {
            ErrorKind::NotFound => refuse("no such file", "Check the name and the directory"),
            ErrorKind::PermissionDenied => refuse(
                "permission denied",
                "Have its owner make it readable; a capture made with sudo belongs to root",
            ),
            _ => Error::io(&self.name, cause),
        })
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Standard input as a file, which tells a pipe from a redirection and has no buffer of its own.
fn stdin() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}
