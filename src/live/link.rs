//! A connection that carries bytes both ways.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::time::Duration;

use serialport::SerialPort;
use socket2::{SockRef, TcpKeepalive};

/// How long a write may block before [`Link::write_while`] asks whether to retry.
pub(super) const WRITE_TIMEOUT: Duration = Duration::from_secs(1);
/// How long a connection is idle before TCP keep-alive probes start.
const KEEP_ALIVE: Duration = Duration::from_secs(60);

/// A TCP connection, an open serial port or a pseudo-terminal.
pub enum Link {
    Tcp(TcpStream),
    Serial(Box<dyn SerialPort>),
    #[cfg(unix)]
    Pty(std::sync::Arc<super::pty::Master>),
}

impl Link {
    pub(super) fn tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
        Ok(Self::Tcp(stream))
    }

    /// Reads the available bytes, or gives `None` if none arrive within `timeout`. `Some(0)` is the
    /// end of the stream, which only TCP has.
    pub fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<Option<usize>> {
        // Sockets reject a timeout of zero.
        let timeout = timeout.max(Duration::from_millis(1));
        let outcome = match self {
            Self::Tcp(stream) => {
                stream.set_read_timeout(Some(timeout)).and_then(|()| stream.read(buffer))
            }
            Self::Serial(port) => {
                let hung_up = || io::Error::other("the port hung up");
                port.set_timeout(timeout)?;
                match port.read(buffer) {
                    Ok(0) => Err(hung_up()),
                    Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(hung_up()),
                    outcome => outcome,
                }
            }
            #[cfg(unix)]
            Self::Pty(master) if is_readable(&master.file, timeout)? => (&master.file).read(buffer),
            #[cfg(unix)]
            Self::Pty(_) => return Ok(None),
        };
        match outcome {
            Err(error) if is_timeout(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Writes all of `bytes`. A write that times out is retried as long as `may_retry` holds.
    pub fn write_while(
        &mut self,
        mut bytes: &[u8],
        may_retry: impl Fn() -> bool,
    ) -> io::Result<()> {
        while !bytes.is_empty() {
            let outcome = match self {
                Self::Tcp(stream) => stream.write(bytes),
                Self::Serial(port) => port.write(bytes),
                #[cfg(unix)]
                Self::Pty(master) => (&master.file).write(bytes),
            };
            match outcome {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if is_timeout(&error) && may_retry() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Another handle, so that one thread can read while another writes.
    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(match self {
            Self::Tcp(stream) => Self::Tcp(stream.try_clone()?),
            Self::Serial(port) => Self::Serial(port.try_clone()?),
            #[cfg(unix)]
            Self::Pty(master) => Self::Pty(master.clone()),
        })
    }

    /// Sends a FIN. A serial line has no equivalent.
    pub fn shut_down_write(&self) {
        self.if_tcp(|socket| socket.shutdown(Shutdown::Write));
    }

    /// Wakes a read that is blocked on another handle.
    pub(super) fn shut_down_read(&self) {
        self.if_tcp(|socket| socket.shutdown(Shutdown::Read));
    }

    /// Makes dropping the last handle reset the connection instead of closing it.
    pub(super) fn reset_on_drop(&self) {
        self.if_tcp(|socket| socket.set_linger(Some(Duration::ZERO)));
    }

    /// Makes reads fail eventually if the peer has vanished, as when it loses power.
    pub(super) fn keep_alive(&self) {
        self.if_tcp(|socket| socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEP_ALIVE)));
    }

    /// Whether the peer has sent a reset, as it does for bytes that arrive after its close.
    pub(super) fn was_reset(&self) -> bool {
        matches!(self, Self::Tcp(stream) if matches!(stream.take_error(), Ok(Some(_))))
    }

    /// Errors are ignored, because these calls fail only on a connection that is already gone.
    fn if_tcp(&self, call: impl FnOnce(SockRef<'_>) -> io::Result<()>) {
        if let Self::Tcp(stream) = self {
            drop(call(stream.into()));
        }
    }

    /// The local and the remote address of a TCP connection.
    pub fn addresses(&self) -> Option<(SocketAddr, SocketAddr)> {
        let Self::Tcp(stream) = self else { return None };
        stream.local_addr().ok().zip(stream.peer_addr().ok())
    }
}

pub(super) fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

/// Waits at most `timeout` for `file` to become readable.
#[cfg(unix)]
pub(super) fn is_readable(file: impl std::os::fd::AsFd, timeout: Duration) -> io::Result<bool> {
    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
    match poll(&mut [PollFd::new(file.as_fd(), PollFlags::POLLIN)], timeout) {
        Err(nix::Error::EINTR) => Ok(false),
        ready => Ok(ready? > 0),
    }
}
