//! Who sends the requests.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr};

use super::{Stream, Transport};

/// A controller is known by its IP address. A serial line has one controller, with no address.
///
/// It holds the bits of an IPv6 address, or 0, since every record copies and compares it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(Rust, packed)]
pub struct Controller([u64; 2]);

impl Controller {
    pub fn of(stream: &Stream) -> Self {
        let (Transport::Tcp(ends) | Transport::Udp(ends)) = &stream.transport else {
            return Self::default();
        };
        let bits = match ends.controller.ip() {
            IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
            IpAddr::V6(address) => address.to_bits(),
        };
        Self([(bits >> 64) as u64, bits as u64])
    }

    pub fn has_address(self) -> bool {
        !self.address().is_unspecified()
    }

    fn address(self) -> IpAddr {
        let [high, low] = self.0.map(u128::from);
        Ipv6Addr::from_bits(high << 64 | low).to_canonical()
    }
}

/// Its address, or `controller`.
impl fmt::Display for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.has_address() { self.address().fmt(f) } else { f.write_str("controller") }
    }
}
