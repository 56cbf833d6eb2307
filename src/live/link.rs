//! A connection that carries bytes both ways.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::time::Duration;

use serialport::SerialPort;
use socket2::{SockRef, TcpKeepalive};

/// How long a write is stuck before [`Link::write_while`] asks whether to go on.
pub(super) const WRITE_PATIENCE: Duration = Duration::from_secs(1);
/// How long a connection is idle before the system checks that its peer is still there.
const KEEP_ALIVE: Duration = Duration::from_secs(60);

/// A TCP connection, an open serial port or a pseudo-terminal. Writing waits as long as it takes.
pub struct Link(Wire);

enum Wire {
    Tcp(TcpStream),
    Serial(Box<dyn SerialPort>),
    #[cfg(unix)]
    Pty(super::pty::Master),
}

impl Link {
    pub(super) fn tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(WRITE_PATIENCE))?;
        Ok(Self(Wire::Tcp(stream)))
    }

    pub(super) fn serial(port: Box<dyn SerialPort>) -> Self {
        Self(Wire::Serial(port))
    }

    #[cfg(unix)]
    pub(super) fn pty(master: super::pty::Master) -> Self {
        Self(Wire::Pty(master))
    }

    /// Reads what has come, waiting at most `patience` for it. `None` is silence. `Some(0)` says
    /// that the other end has finished sending, which only TCP can.
    pub fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<Option<usize>> {
        // Sockets take a timeout of zero for an error.
        let patience = patience.max(Duration::from_millis(1));
        let outcome = match &mut self.0 {
            Wire::Tcp(stream) => {
                stream.set_read_timeout(Some(patience)).and_then(|()| stream.read(buffer))
            }
            Wire::Serial(port) => {
                port.set_timeout(patience)?;
                match port.read(buffer) {
                    Ok(0) => Err(io::Error::other("the port hung up")),
                    Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                        Err(io::Error::other("the port hung up"))
                    }
                    outcome => outcome,
                }
            }
            #[cfg(unix)]
            Wire::Pty(master) => master.read(buffer, patience),
        };
        match outcome {
            Err(error) if is_silence(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_while(bytes, || true)
    }

    /// Writes all of `bytes`, unless it gets stuck and is no longer wanted.
    pub fn write_while(
        &mut self,
        mut bytes: &[u8],
        is_wanted: impl Fn() -> bool,
    ) -> io::Result<()> {
        while !bytes.is_empty() {
            let outcome = match &mut self.0 {
                Wire::Tcp(stream) => stream.write(bytes),
                Wire::Serial(port) => port.write(bytes),
                #[cfg(unix)]
                Wire::Pty(master) => master.write(bytes),
            };
            match outcome {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if is_silence(&error) && is_wanted() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Another handle, so that one thread can read while another writes.
    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(Self(match &self.0 {
            Wire::Tcp(stream) => Wire::Tcp(stream.try_clone()?),
            Wire::Serial(port) => Wire::Serial(port.try_clone()?),
            #[cfg(unix)]
            Wire::Pty(master) => Wire::Pty(master.clone()),
        }))
    }

    /// Tells the other end that nothing more will be sent. A line has no way to say so.
    pub fn finish_sending(&self) {
        self.if_tcp(|socket| socket.shutdown(Shutdown::Write));
    }

    /// Ends a read that is waiting on another handle.
    pub(super) fn finish_receiving(&self) {
        self.if_tcp(|socket| socket.shutdown(Shutdown::Read));
    }

    /// Makes dropping the last handle reset the connection instead of closing it.
    pub(super) fn reset_on_drop(&self) {
        self.if_tcp(|socket| socket.set_linger(Some(Duration::ZERO)));
    }

    /// Makes reading fail in the end if the peer has vanished, as when it loses power.
    pub(super) fn keep_alive(&self) {
        self.if_tcp(|socket| socket.set_tcp_keepalive(&TcpKeepalive::new().with_time(KEEP_ALIVE)));
    }

    /// Whether the peer has turned away bytes that were sent after it had closed.
    pub(super) fn was_reset(&self) -> bool {
        matches!(&self.0, Wire::Tcp(stream) if matches!(stream.take_error(), Ok(Some(_))))
    }

    /// These calls fail only on a connection that is gone already.
    fn if_tcp(&self, call: impl FnOnce(SockRef<'_>) -> io::Result<()>) {
        if let Wire::Tcp(stream) = &self.0 {
            drop(call(stream.into()));
        }
    }

    /// The addresses of this end and of the other, for TCP.
    pub fn addresses(&self) -> Option<(SocketAddr, SocketAddr)> {
        let Wire::Tcp(stream) = &self.0 else { return None };
        stream.local_addr().ok().zip(stream.peer_addr().ok())
    }
}

pub(super) fn is_silence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
}

/// Waits until `file` has something to read, or for `patience`.
#[cfg(unix)]
pub(super) fn is_readable(file: impl std::os::fd::AsFd, patience: Duration) -> io::Result<bool> {
    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    let timeout = PollTimeout::try_from(patience).unwrap_or(PollTimeout::MAX);
    match poll(&mut [PollFd::new(file.as_fd(), PollFlags::POLLIN)], timeout) {
        Err(nix::Error::EINTR) => Ok(false),
        ready => Ok(ready? > 0),
    }
}
