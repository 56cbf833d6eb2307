//! An endpoint that has been opened, and the links that it yields.

use std::io::{self, ErrorKind};
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::Mutex;
use std::time::Duration;

use super::link::Link;
use super::poll::{is_readable, is_timeout};
use super::queue::locked;
use super::{Endpoint, serial};
use crate::input::Error;

/// How long an attempt to connect may go unanswered.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// An open endpoint. Dropping it stops the listening, or removes the path of a pseudo-terminal.
pub struct OpenEndpoint {
    /// After `listen:0`, this holds the port that the system chose.
    pub endpoint: Endpoint,
    handle: Handle,
}

enum Handle {
    Listener(TcpListener),
    Remote(Vec<SocketAddr>),
    /// The port is handed over, not cloned: closing any clone would end its exclusive lock.
    Serial {
        unused: Mutex<Option<Link>>,
        baud: u32,
    },
    #[cfg(unix)]
    Pty(super::pty::Pty),
}

impl OpenEndpoint {
    /// Binds, opens or creates `endpoint`. A host name is resolved, but not yet connected to.
    pub fn open(endpoint: &Endpoint, baud: u32) -> Result<Self, Error> {
        let mut endpoint = endpoint.clone();
        let name = endpoint.to_string();
        let handle = match &mut endpoint {
            Endpoint::Listen(address) => {
                Handle::Listener(bind(address).map_err(|cause| cannot_listen(&name, &cause))?)
            }
            Endpoint::Tcp { host, port } => {
                let found = (host.as_str(), *port).to_socket_addrs().map_err(|cause| {
                    let advice = "Check the name, or give an address";
                    Error::unreadable(&name, cause.to_string(), advice)
                })?;
                Handle::Remote(found.collect())
            }
            Endpoint::Serial(port) => {
                Handle::Serial { unused: Some(serial::open(port, baud)?).into(), baud }
            }
            #[cfg(unix)]
            Endpoint::Pty(path) => Handle::Pty(super::pty::Pty::create(path)?),
            #[cfg(not(unix))]
            Endpoint::Pty(_) => {
                let advice = "Use serial: with one end of a virtual pair, such as com0com makes";
                return Err(Error::unreadable(&name, "this system has no ptys", advice));
            }
        };
        Ok(Self { endpoint, handle })
    }

    /// The note that says where peers can reach us, such as "listening on 127.0.0.1:40113".
    pub fn announcement(&self) -> Option<String> {
        match &self.endpoint {
            Endpoint::Listen(address) => Some(format!("listening on {address}")),
            Endpoint::Pty(path) => Some(format!("serial port ready at {}", path.display())),
            Endpoint::Tcp { .. } | Endpoint::Serial(_) => None,
        }
    }

    /// Whether it accepts many peers. Any other port has one peer at a time.
    pub fn is_listener(&self) -> bool {
        matches!(self.handle, Handle::Listener(_))
    }

    /// The addresses that `tcp:` connects to.
    pub(super) fn remotes(&self) -> &[SocketAddr] {
        if let Handle::Remote(addresses) = &self.handle { addresses } else { &[] }
    }

    /// The next link. A listener gives `None` if nobody connects within `timeout`; `tcp:` makes a
    /// new connection; a serial port is opened anew; a pseudo-terminal gives a handle to its line.
    pub fn link(&self, timeout: Duration) -> io::Result<Option<Link>> {
        match &self.handle {
            Handle::Listener(listener) => accept(listener, timeout),
            Handle::Remote(addresses) => connect(addresses).map(Some),
            Handle::Serial { unused, baud } => match locked(unused).take() {
                None => serial::open(&self.endpoint.location(), *baud)
                    .map(Some)
                    .map_err(io::Error::other),
                link => Ok(link),
            },
            #[cfg(unix)]
            Handle::Pty(pty) => Ok(Some(Link::Pty(pty.master.clone()))),
        }
    }

    /// The link of a serial port or a pseudo-terminal, for which nobody has to connect.
    pub fn line(&self) -> io::Result<Link> {
        self.link(Duration::ZERO)?.ok_or(ErrorKind::NotConnected.into())
    }
}

fn bind(address: &mut SocketAddr) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(*address)?;
    listener.set_nonblocking(true)?;
    *address = listener.local_addr()?;
    Ok(listener)
}

fn cannot_listen(name: &str, cause: &io::Error) -> Error {
    let advice = match cause.kind() {
        ErrorKind::AddrInUse => "Stop the program that has the port, or choose another",
        ErrorKind::PermissionDenied => "Choose a port above 1023",
        _ => "Give an address of this computer, or 0.0.0.0 for all of them",
    };
    Error::unreadable(name, format!("cannot listen: {cause}"), advice)
}

fn accept(listener: &TcpListener, timeout: Duration) -> io::Result<Option<Link>> {
    is_readable(listener, timeout)?;
    match listener.accept() {
        Ok((stream, _)) => Link::tcp(stream).map(Some),
        Err(error) if is_timeout(&error) || error.kind() == ErrorKind::ConnectionAborted => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

fn connect(addresses: &[SocketAddr]) -> io::Result<Link> {
    let mut failure = io::Error::other("the name has no address");
    for address in addresses {
        match TcpStream::connect_timeout(address, CONNECT_TIMEOUT) {
            Ok(stream) => return Link::tcp(stream),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}
