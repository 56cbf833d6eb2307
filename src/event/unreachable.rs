//! What a router or firewall said about an attempt to connect.

use std::fmt;
use std::net::IpAddr;

/// An ICMP error that says that the display's address was not reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unreachable {
    pub reporter: IpAddr,
    pub obstacle: Obstacle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Network,
    Host,
    Prohibited,
    /// "Port unreachable", which a firewall sends in the host's place.
    Port,
    TimeExceeded,
}

impl fmt::Display for Unreachable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (message, meaning) = match self.obstacle {
            Obstacle::Network => ("network unreachable", "it has no route to that address"),
            Obstacle::Host => ("host unreachable", "it finds nothing at that address"),
            Obstacle::Prohibited => ("administratively prohibited", "a firewall is in the way"),
            Obstacle::Port => ("port unreachable", "a firewall is probably in the way"),
            Obstacle::TimeExceeded => ("time exceeded", "the route probably runs in a loop"),
        };
        write!(f, "{} reported \"{message}\" (ICMP), so {meaning}", self.reporter)
    }
}
