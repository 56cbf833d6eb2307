//! A connection that carries bytes both ways.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};

use super::poll::{is_readable, is_timeout, is_writable};
use super::serial_port::SerialPort;

/// How long a write may block before [`Link::write_while`] asks whether to retry.
const WRITE_TIMEOUT: Duration = Duration::from_secs(1);
/// How long a connection is idle before TCP keep-alive probes start.
const KEEP_ALIVE: Duration = Duration::from_secs(60);

/// A TCP connection, an open serial port or a pseudo-terminal.
pub enum Link {
    /// It never blocks, and is waited for with `poll`. Socket timeouts are not portable: Winsock
    /// leaves a socket undefined after one, and macOS refuses to set one after a shutdown.
    Tcp(Arc<TcpStream>),
    Serial(SerialPort),
    #[cfg(unix)]
    Pty(Arc<super::pty::Master>),
}

impl Link {
    pub(super) fn tcp(stream: TcpStream) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        stream.set_nodelay(true)?;
        Ok(Self::Tcp(stream.into()))
    }

    /// Reads the available bytes, or gives `None` if none arrive within `timeout`. `Some(0)` is the
    /// end of the stream, which only TCP has.
    pub fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<Option<usize>> {
        // `poll` counts whole milliseconds, so with less the caller would spin.
        let timeout = timeout.max(Duration::from_millis(1));
        let outcome = match self {
            Self::Tcp(stream) if is_readable(&**stream, timeout)? => (&**stream).read(buffer),
            Self::Serial(port) => port.read(buffer, timeout),
            #[cfg(unix)]
            Self::Pty(master) if is_readable(&master.file, timeout)? => (&master.file).read(buffer),
            _ => return Ok(None),
        };
        match outcome {
            Err(error) if is_timeout(&error) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    /// Writes all of `bytes`, and none of them twice. While the other end takes nothing, it waits
    /// as long as `may_retry` holds.
    pub fn write_while(
        &mut self,
        mut bytes: &[u8],
        may_retry: impl Fn() -> bool,
    ) -> io::Result<()> {
        while !bytes.is_empty() {
            match self.write(bytes) {
                Ok(written) => bytes = &bytes[written..],
                Err(error) if is_timeout(&error) && may_retry() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Writes the start of `bytes`. A timeout means that none of them has left.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Tcp(stream) => match (&**stream).write(bytes) {
                Err(error) if is_timeout(&error) && is_writable(&**stream, WRITE_TIMEOUT)? => {
                    (&**stream).write(bytes)
                }
                outcome => outcome,
            },
            Self::Serial(port) => port.write(bytes),
            #[cfg(unix)]
            Self::Pty(master) => (&master.file).write(bytes),
        }
    }

    /// Another handle, so that one thread can read while another writes.
    pub fn try_clone(&self) -> io::Result<Self> {
        Ok(match self {
            Self::Tcp(stream) => Self::Tcp(stream.clone()),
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
            drop(call(SockRef::from(&**stream)));
        }
    }

    /// The local and the remote address of a TCP connection.
    pub fn addresses(&self) -> Option<(SocketAddr, SocketAddr)> {
        let Self::Tcp(stream) = self else { return None };
        stream.local_addr().ok().zip(stream.peer_addr().ok())
    }
}
