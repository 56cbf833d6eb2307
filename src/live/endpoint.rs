//! Endpoints as the command line writes them, such as `tcp:HOST:PORT`.

use std::fmt;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::PathBuf;
use std::str::FromStr;

use crate::protocol::wire::PORT;

const EXPECTED: &str = "expected listen:[ADDRESS:]PORT, tcp:HOST[:PORT], serial:PORT or pty:PATH";

/// A place where a controller or a display is reached. [`super::OpenEndpoint`] opens it.
#[derive(Clone)]
pub enum Endpoint {
    /// Waits for TCP connections. Port 0 is any free port.
    Listen(SocketAddr),
    /// Makes a TCP connection.
    Tcp { host: String, port: u16 },
    /// A serial port, by the name that the system gives it.
    Serial(String),
    /// A new pseudo-terminal, for another program to open at this path as a serial port.
    Pty(PathBuf),
}

impl Endpoint {
    /// The part after the scheme: an address with its port, or a path.
    pub fn location(&self) -> String {
        self.to_string().split_once(':').map(|(_, address)| address.to_owned()).unwrap_or_default()
    }
}

impl FromStr for Endpoint {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':').filter(|(_, rest)| !rest.is_empty()) {
            Some(("listen", address)) => parse_listen(address).map(Self::Listen),
            Some(("tcp", address)) => parse_tcp(address),
            Some(("serial", name)) => Ok(Self::Serial(name.to_owned())),
            Some(("pty", path)) => Ok(Self::Pty(path.into())),
            _ => Err(EXPECTED.to_owned()),
        }
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Listen(address) => write!(f, "listen:{address}"),
            Self::Tcp { host, port } if host.contains(':') => write!(f, "tcp:[{host}]:{port}"),
            Self::Tcp { host, port } => write!(f, "tcp:{host}:{port}"),
            Self::Serial(name) => write!(f, "serial:{name}"),
            Self::Pty(path) => write!(f, "pty:{}", path.display()),
        }
    }
}

fn parse_listen(address: &str) -> Result<SocketAddr, String> {
    match address.strip_prefix("localhost:").unwrap_or(address).parse() {
        Ok(port) => Ok((Ipv4Addr::LOCALHOST, port).into()),
        Err(_) => address.parse().map_err(|_| {
            format!(
                "expected a port up to 65535, alone or after an address of this computer, \
                 as in listen:{PORT} or listen:0.0.0.0:{PORT}"
            )
        }),
    }
}

fn parse_tcp(address: &str) -> Result<Endpoint, String> {
    let is_all_host = address.parse::<Ipv6Addr>().is_ok() || address.ends_with(']');
    let (host, port) = match address.rsplit_once(':').filter(|_| !is_all_host) {
        Some((host, port)) => (host, port.parse().ok().filter(|&port| port != 0)),
        None => (address, Some(PORT)),
    };
    let port = port.ok_or("expected a port from 1 to 65535 after the host")?;
    // The resolver would read a bare number as an address, which nobody means.
    if host.bytes().all(|byte| byte.is_ascii_digit()) || host.starts_with('/') {
        return Err(format!("expected a host, as in tcp:192.0.2.20 or tcp:192.0.2.20:{PORT}"));
    }
    let bare = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
    Ok(Endpoint::Tcp { host: bare.unwrap_or(host).to_owned(), port })
}
