//! Who sends the requests.

use std::fmt;
use std::net::IpAddr;

use crate::event::{Stream, Transport};

/// A controller is known by its IP address. A serial line has one controller, with no address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Controller(Option<IpAddr>);

impl Controller {
    #[inline]
    pub fn of(stream: &Stream) -> Self {
        match &stream.transport {
            Transport::Tcp(ends) | Transport::Udp(ends) => Self(Some(ends.controller.ip())),
            Transport::Serial => Self(None),
        }
    }

    pub fn has_address(self) -> bool {
        self.0.is_some_and(|address| !address.is_unspecified())
    }
}

/// Its address, or `controller`.
impl fmt::Display for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.filter(|_| self.has_address()) {
            Some(address) => address.fmt(f),
            None => f.write_str("controller"),
        }
    }
}
