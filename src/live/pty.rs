//! A pseudo-terminal that another program opens as if it were a serial port.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};

use super::link::is_readable;
use crate::input::Error;

/// The terminal and the symbolic link to it, which is removed when this is dropped.
pub struct Pty {
    master: Master,
    path: PathBuf,
    device: PathBuf,
}

/// Our end of the terminal.
#[derive(Clone)]
pub struct Master {
    file: Arc<File>,
    /// Held open, so that the terminal does not hang up each time its client closes it.
    _client_end: Arc<OwnedFd>,
}

impl Pty {
    pub fn create(path: &Path) -> Result<Self, Error> {
        Self::try_create(path).map_err(|cause| {
            let name = format!("pty:{}", path.display());
            if cause.kind() == ErrorKind::AlreadyExists {
                let problem = "something exists at that path, and is never replaced";
                Error::unreadable(&name, problem, "Remove it, or choose another path")
            } else {
                let advice = "Check that its folder exists and is writable";
                Error::unreadable(&name, format!("cannot create it: {cause}"), advice)
            }
        })
    }

    fn try_create(path: &Path) -> io::Result<Self> {
        // Before opening, because the new terminal may get the number of the one that is gone.
        if is_left_over(path) {
            fs::remove_file(path)?;
        }
        let ends = nix::pty::openpty(None, None)?;
        let mut settings = tcgetattr(&ends.slave)?;
        cfmakeraw(&mut settings);
        tcsetattr(&ends.slave, SetArg::TCSANOW, &settings)?;
        let device = nix::unistd::ttyname(&ends.slave)?;
        std::os::unix::fs::symlink(&device, path)?;
        let master = Master { file: Arc::new(ends.master.into()), _client_end: ends.slave.into() };
        Ok(Self { master, path: path.to_owned(), device })
    }

    pub fn master(&self) -> Master {
        self.master.clone()
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if fs::read_link(&self.path).is_ok_and(|target| target == self.device) {
            drop(fs::remove_file(&self.path));
        }
    }
}

/// Whether `path` links to a pseudo-terminal that no longer exists, as a killed run leaves it.
fn is_left_over(path: &Path) -> bool {
    fs::read_link(path).is_ok_and(|target| {
        let name = target.to_string_lossy();
        (name.starts_with("/dev/pts/") || name.starts_with("/dev/ttys")) && !target.exists()
    })
}

impl Master {
    pub fn read(&self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        if is_readable(&*self.file, patience)? {
            (&*self.file).read(buffer)
        } else {
            Err(ErrorKind::TimedOut.into())
        }
    }

    pub fn write(&self, bytes: &[u8]) -> io::Result<usize> {
        (&*self.file).write(bytes)
    }
}
