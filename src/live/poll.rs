//! Waiting for a socket or a pseudo-terminal.

use std::io::{self, ErrorKind};
#[cfg(unix)]
use std::os::fd::AsFd;
use std::time::Duration;

#[cfg(unix)]
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
#[cfg(windows)]
use rustix::{
    event::{PollFd, PollFlags, poll},
    fd::AsFd,
};

#[cfg(unix)]
const DIRECTIONS: (PollFlags, PollFlags) = (PollFlags::POLLIN, PollFlags::POLLOUT);
#[cfg(windows)]
const DIRECTIONS: (PollFlags, PollFlags) = (PollFlags::IN, PollFlags::OUT);

/// Waits at most `timeout` until a read would not block.
pub fn is_readable(file: impl AsFd, timeout: Duration) -> io::Result<bool> {
    is_ready(&file, DIRECTIONS.0, timeout)
}

/// Waits at most `timeout` until a write would not block.
pub fn is_writable(file: impl AsFd, timeout: Duration) -> io::Result<bool> {
    is_ready(&file, DIRECTIONS.1, timeout)
}

pub fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

#[cfg(unix)]
fn is_ready(file: &dyn AsFd, events: PollFlags, timeout: Duration) -> io::Result<bool> {
    let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
    match poll(&mut [PollFd::new(file.as_fd(), events)], timeout) {
        Err(nix::Error::EINTR) => Ok(false),
        ready => Ok(ready? > 0),
    }
}

#[cfg(windows)]
fn is_ready(file: &dyn AsFd, events: PollFlags, timeout: Duration) -> io::Result<bool> {
    let waiting = &mut [PollFd::from_borrowed_fd(file.as_fd(), events)];
    Ok(poll(waiting, timeout.try_into().ok().as_ref())? > 0)
}
