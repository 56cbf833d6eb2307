//! From a path to an unpacked input of a known kind.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::nonblocking::{Counted, Growing, TimeoutReader};
use crate::event::EventSink;
use crate::input::decompress::{Gzip, Zstd};
use crate::input::detect::{Kind, sniff};
use crate::input::{Error, InputFormat, Opened, ReadOptions, capture, log};

/// How many layers of compression are undone.
const MAX_NESTING: usize = 3;

/// A file that the user named. Nothing is held open until [`Input::open`].
#[derive(Clone)]
pub struct Input {
    pub name: String,
    /// Its place among the source's files.
    pub file: u16,
    /// Known only of a regular file.
    pub size: Option<u64>,
    path: PathBuf,
    options: ReadOptions,
}

/// An input, by the reader that it needs.
pub enum Content {
    Capture(Opened),
    Log(Opened),
}

impl Content {
    /// Reads it to its end, on its own.
    pub fn read(self, sink: &mut EventSink) -> Result<(), Error> {
        match self {
            Self::Capture(opened) => {
                let options = opened.options.clone();
                capture::read(vec![capture::Queued::new(opened)], &options, sink)
            }
            Self::Log(opened) => log::read(opened, sink),
        }
    }
}

impl Input {
    pub fn new(path: &Path, file: u16, options: &ReadOptions) -> Self {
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
        Self { name, file, size, path: path.to_owned(), options: options.clone() }
    }

    /// Whether a read may have to wait for a writer.
    pub fn is_live(&self) -> bool {
        self.size.is_none() || self.options.follow
    }

    /// Whether it can be closed and read again from its start.
    pub fn can_reopen(&self) -> bool {
        !self.is_live() && !is_stdin(&self.path)
    }

    /// Opens it and looks at its first bytes. On a pipe, that waits for them.
    pub fn open(&self) -> Result<Content, Error> {
        let file = self.handle()?;
        let reader: Box<dyn Read + Send> = match self.size {
            Some(_) if self.options.follow => Box::new(Growing(file)),
            _ => Box::new(file),
        };
        identify(&self.name, self.file, reader, self.is_live(), &self.options)
    }

    /// Fails if it is missing, forbidden or a directory. A pipe is left alone.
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

/// Undoes the compression of `reader`, and finds what is inside.
pub fn identify(
    name: &str,
    file: u16,
    reader: impl Read + Send + 'static,
    live: bool,
    options: &ReadOptions,
) -> Result<Content, Error> {
    let consumed = Arc::new(AtomicU64::new(0));
    let counted = Counted { reader, count: Arc::clone(&consumed) };
    let (kind, reader) = unpack(name, Box::new(counted))?;
    let is_capture = match (kind, options.format) {
        (Kind::Empty, _) => {
            let advice = "Check that the recording ran, and that all of it was copied";
            return Err(Error::unreadable(name, "it is empty", advice));
        }
        (_, InputFormat::Log | InputFormat::Raw) => false,
        (Kind::Foreign { what, remedy }, _) => {
            let problem = format!("this is {what}, which necscope does not read");
            return Err(Error::unreadable(name, problem, remedy.advice(name)));
        }
        (kind, format) => kind == Kind::Capture || format == InputFormat::Capture,
    };
    let reader: Box<dyn crate::input::ByteSource + Send> = match live {
        true => Box::new(TimeoutReader::new(reader, options.stop.clone())),
        false => Box::new(crate::input::Blocking(reader)),
    };
    let opened = Opened { name: name.to_owned(), file, reader, consumed, options: options.clone() };
    Ok(if is_capture { Content::Capture(opened) } else { Content::Log(opened) })
}

fn unpack(
    name: &str,
    mut reader: Box<dyn Read + Send>,
) -> Result<(Kind, Box<dyn Read + Send>), Error> {
    for _ in 0..=MAX_NESTING {
        reader = match sniff(reader).map_err(|cause| Error::io(name, cause))? {
            (Kind::Gzip, packed) => Box::new(Gzip::new(packed)),
            (Kind::Zstd, packed) => Box::new(Zstd::new(packed)),
            plain => return Ok(plain),
        };
    }
    let problem = format!("it is compressed more than {MAX_NESTING} times over");
    Err(Error::unreadable(name, problem, "Unpack it first"))
}
