//! A pseudo-terminal that another program opens as if it were a serial port.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nix::sys::termios::{SetArg, cfmakeraw, tcgetattr, tcsetattr};

use crate::input::Error;

/// The terminal and the symbolic link to it, which is removed when this is dropped.
pub struct Pty {
    pub master: Arc<Master>,
    path: PathBuf,
    device: PathBuf,
}

/// The master side of the terminal.
pub struct Master {
    pub file: File,
    /// Held open, so that the terminal does not hang up each time its client closes it.
    _client_end: OwnedFd,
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
        // This comes first, because the new terminal may reuse the stale link's number.
        if is_stale_link(path) {
            fs::remove_file(path)?;
        }
        let ends = nix::pty::openpty(None, None)?;
        let mut settings = tcgetattr(&ends.slave)?;
        cfmakeraw(&mut settings);
        tcsetattr(&ends.slave, SetArg::TCSANOW, &settings)?;
        let device = nix::unistd::ttyname(&ends.slave)?;
        std::os::unix::fs::symlink(&device, path)?;
        let master = Arc::new(Master { file: ends.master.into(), _client_end: ends.slave });
        Ok(Self { master, path: path.to_owned(), device })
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
fn is_stale_link(path: &Path) -> bool {
    fs::read_link(path).is_ok_and(|target| {
        let name = target.to_string_lossy();
        (name.starts_with("/dev/pts/") || name.starts_with("/dev/ttys")) && !target.exists()
    })
}
