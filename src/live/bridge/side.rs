//! The TCP side of a bridge: getting connections, and saying what became of them.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use crate::event::{Channel, Close, Note};
use crate::live::queue::{Queue, StreamTap};
use crate::live::{Endpoint, Link, PATIENCE, Port};

/// The most connections at once. Each takes four of the usual 1,024 file descriptors.
const MAX_CONNECTIONS: usize = 200;
/// The pause before the bridge tries again of its own accord.
const RETRY_PAUSE: Duration = Duration::from_secs(1);
/// Stands for the address of a connection that was never made.
pub const NOWHERE: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);

/// A `listen:` or `tcp:` endpoint, and who is behind it.
pub struct Socket {
    pub port: Port,
    pub channel: Channel,
    pub queue: Queue,
}

impl Socket {
    pub fn who(&self) -> &'static str {
        if self.channel == Channel::Controller { "the controller" } else { "the display" }
    }

    /// Connects, or waits for the next connection for as long as `is_wanted`.
    pub fn link(&self, is_wanted: impl Fn() -> bool) -> io::Result<Link> {
        while self.queue.is_wanted() && is_wanted() {
            if let Some(link) = self.port.link(PATIENCE)? {
                link.keep_alive();
                return Ok(link);
            }
        }
        Err(io::Error::new(ErrorKind::Interrupted, "it did not connect"))
    }

    /// Hands each connection to `serve`: all that come to a listener, side by side; else one
    /// after the other.
    pub fn serve(&self, serve: impl Fn(Link) + Send + Sync + 'static) {
        let serve = Arc::new(serve);
        let mut is_failing = false;
        while self.queue.is_wanted() {
            let outcome = self.link(|| true).and_then(|link| {
                if !self.port.is_listener() {
                    serve(link);
                } else if Arc::strong_count(&serve) > MAX_CONNECTIONS {
                    link.reset_on_drop();
                    self.queue.note(Note::Warning(format!(
                        "turned a connection away: the limit is {MAX_CONNECTIONS} at once"
                    )));
                } else {
                    let serve = Arc::clone(&serve);
                    thread::Builder::new().spawn(move || serve(link))?;
                }
                Ok(())
            });
            if let Some(cause) = outcome.as_ref().err().filter(|_| !is_failing) {
                self.warn(cause);
            }
            is_failing = outcome.is_err();
            if is_failing || !self.port.is_listener() {
                thread::sleep(RETRY_PAUSE);
            }
        }
    }

    /// The address of its peer, as far as that is known without a connection.
    pub fn intended(&self) -> SocketAddr {
        self.port.remotes().first().copied().unwrap_or(NOWHERE)
    }

    /// Ends the stream of a connection that could not be made.
    pub fn fail(&self, watch: &StreamTap, cause: &io::Error) {
        self.warn(cause);
        let is_refused = cause.kind() == ErrorKind::ConnectionRefused;
        watch.close(if is_refused { Close::Refused } else { Close::Unanswered });
    }

    fn warn(&self, cause: &io::Error) {
        if self.queue.is_wanted() {
            let (who, endpoint) = (self.who(), &self.port.endpoint);
            self.queue
                .note(Note::Warning(format!("no connection to {who} at {endpoint}: {cause}")));
        }
    }

    /// Notes that its peer on `stream` will send no more.
    pub fn note_close(&self, stream: &str) {
        self.queue.note(Note::Info(format!("{stream}: {} has closed its side", self.who())));
    }
}

/// Whether `dialer` leads straight back to `listener`.
pub fn is_loop(listener: &Port, dialer: &Port) -> bool {
    let Endpoint::Listen(own) = listener.endpoint else { return false };
    // Only an address of this computer can be bound.
    let is_local = |remote: &SocketAddr| std::net::UdpSocket::bind((remote.ip(), 0)).is_ok();
    dialer.remotes().iter().filter(|remote| remote.port() == own.port()).any(|remote| {
        remote.ip() == own.ip()
            || (remote.ip().is_unspecified() && own.ip().is_loopback())
            || (own.ip().is_unspecified() && is_local(remote))
    })
}
