//! Dissects a packet from its link header down to its TCP or UDP payload. It keeps no state.

mod ip;
mod link;
mod tunnel;

use std::hash::{Hash, Hasher};
use std::net::{IpAddr, Ipv6Addr, SocketAddr};

use etherparse::IpNumber;

use super::LinkType;
use super::side::FlowSide;
use crate::event::Unreachable;

pub use ip::{reassembled, tcp_over_ipv4};
pub use link::packet;
pub use tunnel::UDP_TUNNEL_PORTS;

/// The most tunnels inside one another.
const MAX_TUNNELS: u8 = 8;

/// What a packet turned out to be.
pub enum Dissected<'a> {
    Segment(Segment<'a>),
    Fragment(Fragment<'a>),
    Icmp(IcmpError),
    Other(&'static str),
    /// The snap length cut it inside a header.
    Truncated,
    /// It has more than [`MAX_TUNNELS`] layers.
    TooDeep,
    UnknownLink(LinkType),
}

/// An ICMP error about a segment that `sender` sent.
pub struct IcmpError {
    pub key: FlowKey,
    pub sender: FlowSide,
    pub report: Unreachable,
}

/// What the fragments of one datagram have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Datagram {
    /// The source, then the destination.
    addresses: [IpWords; 2],
    pub protocol: IpNumber,
    id: u32,
}

pub struct Fragment<'a> {
    pub datagram: Datagram,
    /// In units of eight bytes.
    pub offset: u16,
    pub more: bool,
    pub payload: &'a [u8],
}

/// A TCP segment, or a UDP datagram, which has no numbers and no flags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment<'a> {
    pub key: FlowKey,
    pub from: FlowSide,
    pub sequence: u32,
    pub acknowledged: u32,
    pub flags: u8,
    pub window: u16,
    /// Whether it has more options than a maximum segment size, as a SYN that scales windows does.
    pub has_many_options: bool,
    pub ip_id: u16,
    pub payload: &'a [u8],
    /// Bytes of payload that the snap length cut off.
    pub missing: u32,
}

impl Segment<'_> {
    pub const FIN: u8 = 0x01;
    pub const SYN: u8 = 0x02;
    pub const RST: u8 = 0x04;
    pub const PSH: u8 = 0x08;
    pub const ACK: u8 = 0x10;

    #[inline]
    pub fn has(&self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    /// Whether it is a SYN without an ACK, which asks for a connection.
    pub fn is_opening(&self) -> bool {
        self.flags & (Self::SYN | Self::ACK) == Self::SYN
    }

    /// The same segment over a copy of its payload, or over none while it is stored.
    pub fn with_payload<'a>(&self, payload: &'a [u8]) -> Segment<'a> {
        Segment { payload, ..*self }
    }

    /// The size of the payload on the wire.
    #[inline]
    pub fn size(&self) -> u32 {
        (self.payload.len() as u32).saturating_add(self.missing)
    }
}

/// An IPv6 address, or an IPv4 address mapped into one. A `u128` would pad the key.
type IpWords = [u64; 2];

fn ip_address([high, low]: IpWords) -> IpAddr {
    Ipv6Addr::from_bits(u128::from(high) << 64 | u128::from(low)).to_canonical()
}

/// The two ends of a flow, in the same order whichever of them sends.
#[derive(Clone, Copy, Debug, Eq, PartialOrd, Ord)]
pub struct FlowKey {
    addresses: [IpWords; 2],
    /// Both ports in one word, which is quicker to hash and compare.
    ports: u32,
    pub udp: bool,
}

impl FlowKey {
    /// Takes the source and then the destination. Also returns the side of the source.
    #[inline(always)]
    fn new([from, to]: [IpWords; 2], ports: [u16; 2], udp: bool) -> (Self, FlowSide) {
        let pair = |a: u16, b: u16| u32::from(a) << 16 | u32::from(b);
        if (ports[0], from) <= (ports[1], to) {
            (Self { addresses: [from, to], ports: pair(ports[0], ports[1]), udp }, FlowSide::A)
        } else {
            (Self { addresses: [to, from], ports: pair(ports[1], ports[0]), udp }, FlowSide::B)
        }
    }

    /// The lower port, then the higher.
    #[inline]
    pub fn ports(&self) -> [u16; 2] {
        [(self.ports >> 16) as u16, self.ports as u16]
    }

    pub fn end(&self, side: FlowSide) -> SocketAddr {
        SocketAddr::new(ip_address(self.addresses[side]), self.ports()[side])
    }
}

/// Compares word by word, because wider loads would stall on a key that has only just been written.
impl PartialEq for FlowKey {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        let mut words = self.addresses.as_flattened().iter().zip(other.addresses.as_flattened());
        self.ports == other.ports && words.all(|(own, other)| own == other) && self.udp == other.udp
    }
}

impl Hash for FlowKey {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.addresses.as_flattened().iter().for_each(|&word| state.write_u64(word));
        state.write_u32(self.ports);
    }
}

/// What is carried from one layer to the next.
#[derive(Clone, Copy)]
struct Dissector {
    /// Bytes that are missing from the end of this layer.
    missing: u32,
    tunnels: u8,
}

impl Dissector {
    fn or_malformed(self, content: Option<Dissected<'_>>) -> Dissected<'_> {
        match content {
            Some(content) => content,
            None if self.missing > 0 => Dissected::Truncated,
            None => Dissected::Other("malformed"),
        }
    }
}

#[inline]
fn be16(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}

#[inline]
fn be32(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}
