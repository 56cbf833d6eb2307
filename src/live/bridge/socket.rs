//! A TCP end of the bridge, which accepts or makes connections.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use crate::event::{Channel, Close, Fact};
use crate::live::queue::{EventQueue, StreamTap};
use crate::live::{Endpoint, Link, OpenEndpoint, STOP_CHECK_PERIOD};

/// The most connections at once. Each takes four of the usual 1,024 file descriptors.
const MAX_CONNECTIONS: usize = 200;
/// The pause before connecting or accepting again.
const RETRY_PAUSE: Duration = Duration::from_secs(1);
/// Stands for the address of a connection that was never made.
pub const NO_ADDRESS: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);
/// The bridge sees both directions of a connection, from its start.
pub const CONNECTION_FACTS: &[Fact] = &[Fact::FromStart, Fact::BothSides];

/// A `listen:` or `tcp:` endpoint. `channel` says whether its peer is the controller or the
/// display.
pub struct Socket {
    pub port: OpenEndpoint,
    pub channel: Channel,
    pub queue: EventQueue,
}

impl Socket {
    pub fn peer_name(&self) -> &'static str {
        if self.channel == Channel::Controller { "the controller" } else { "the display" }
    }

    /// Connects, or waits for the next connection while `keep_waiting` holds.
    pub fn link(&self, keep_waiting: impl Fn() -> bool) -> io::Result<Link> {
        while self.queue.is_running() && keep_waiting() {
            if let Some(link) = self.port.link(STOP_CHECK_PERIOD)? {
                link.keep_alive();
                return Ok(link);
            }
        }
        Err(io::Error::new(ErrorKind::Interrupted, "it did not connect"))
    }

    /// Calls `serve` with each connection: a thread each for a listener, else one after the other.
    pub fn serve(&self, serve: impl Fn(Link) + Send + Sync + 'static) {
        let serve = Arc::new(serve);
        let mut is_failing = false;
        while self.queue.is_running() {
            let outcome = self.link(|| true).and_then(|link| {
                if !self.port.is_listener() {
                    serve(link);
                } else if Arc::strong_count(&serve) > MAX_CONNECTIONS {
                    link.reset_on_drop();
                    self.queue.warn(format!(
                        "turned a connection away: the limit is {MAX_CONNECTIONS} at once"
                    ));
                } else {
                    let serve = Arc::clone(&serve);
                    crate::live::try_spawn(Box::new(move || serve(link)))?;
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

    /// The peer's address, as far as it is known without a connection.
    pub fn peer_address(&self) -> SocketAddr {
        self.port.remotes().first().copied().unwrap_or(NO_ADDRESS)
    }

    /// Ends the stream of a connection that could not be made.
    pub fn report_failure(&self, tap: &StreamTap, cause: &io::Error) {
        self.warn(cause);
        let is_refused = cause.kind() == ErrorKind::ConnectionRefused;
        tap.close(if is_refused { Close::Refused } else { Close::Unanswered });
    }

    fn warn(&self, cause: &io::Error) {
        if self.queue.is_running() {
            let (peer, endpoint) = (self.peer_name(), &self.port.endpoint);
            self.queue.warn(format!("no connection to {peer} at {endpoint}: {cause}"));
        }
    }

    /// Notes that the peer has half-closed `stream`.
    pub fn note_close(&self, stream: &str) {
        self.queue.info(format!("{stream}: {} has closed its side", self.peer_name()));
    }
}

/// Whether `client` would connect to `listener`.
pub fn is_loop(listener: &OpenEndpoint, client: &OpenEndpoint) -> bool {
    let Endpoint::Listen(own) = listener.endpoint else { return false };
    // Only an address of this computer can be bound.
    let is_local = |remote: &SocketAddr| std::net::UdpSocket::bind((remote.ip(), 0)).is_ok();
    client.remotes().iter().filter(|remote| remote.port() == own.port()).any(|remote| {
        remote.ip() == own.ip()
            || (remote.ip().is_unspecified() && own.ip().is_loopback())
            || (own.ip().is_unspecified() && is_local(remote))
    })
}
