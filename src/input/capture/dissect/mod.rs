//! From a packet's link header down to its TCP or UDP payload. It keeps no state.

mod ip;
mod link;
mod tunnel;

use std::hash::{Hash, Hasher};
use std::net::{Ipv6Addr, SocketAddr};

use super::detector::Side;
use super::{LinkType, Packet};
pub use ip::{Datagram, Fragment};

/// The most tunnels inside one another.
const MAX_TUNNELS: u8 = 8;

/// What a packet turned out to be.
pub enum Content<'a> {
    Segment(Segment<'a>),
    Fragment(Fragment<'a>),
    /// An ICMP error about this flow.
    Unreachable(FlowKey),
    Other(&'static str),
    /// The snap length cut it inside a header.
    Headless,
    /// It has more than [`MAX_TUNNELS`] layers.
    TooDeep,
    UnknownLink,
}

/// A TCP segment, or a UDP datagram, which has no numbers and no flags.
#[derive(Clone, Copy)]
pub struct Segment<'a> {
    pub key: FlowKey,
    pub from: Side,
    pub sequence: u32,
    pub acknowledged: u32,
    pub flags: u8,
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

    /// Whether it asks for a connection.
    pub fn is_opening(&self) -> bool {
        self.flags & (Self::SYN | Self::ACK) == Self::SYN
    }

    /// The size of the payload on the wire.
    #[inline]
    pub fn size(&self) -> u32 {
        (self.payload.len() as u32).saturating_add(self.missing)
    }
}

/// An IPv6 address, or an IPv4 address mapped into one. A `u128` would pad the key.
type Address = [u64; 2];

/// The two ends of a flow, in the same order whichever of them sends.
#[derive(Clone, Copy, Debug, Eq, PartialOrd, Ord)]
pub struct FlowKey {
    addresses: [Address; 2],
    /// Both in one word, as they are hashed and compared.
    ports: u32,
    pub udp: bool,
}

impl FlowKey {
    /// From the source and the destination; also gives the side of the source.
    #[inline(always)]
    fn new([from, to]: [Address; 2], ports: [u16; 2], udp: bool) -> (Self, Side) {
        let pair = |a: u16, b: u16| u32::from(a) << 16 | u32::from(b);
        if (ports[0], from) <= (ports[1], to) {
            (Self { addresses: [from, to], ports: pair(ports[0], ports[1]), udp }, Side::A)
        } else {
            (Self { addresses: [to, from], ports: pair(ports[1], ports[0]), udp }, Side::B)
        }
    }

    /// The lower, then the higher.
    #[inline]
    pub fn ports(&self) -> [u16; 2] {
        [(self.ports >> 16) as u16, self.ports as u16]
    }

    pub fn end(&self, side: Side) -> SocketAddr {
        let [high, low] = self.addresses[side];
        let address = Ipv6Addr::from_bits(u128::from(high) << 64 | u128::from(low));
        SocketAddr::new(address.to_canonical(), self.ports()[side])
    }
}

/// Word by word: wider loads would stall on a key that has only just been written.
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
struct Walk {
    /// Bytes that are missing from the end of this layer.
    missing: u32,
    tunnels: u8,
}

impl Walk {
    fn outcome(self, content: Option<Content<'_>>) -> Content<'_> {
        match content {
            Some(content) => content,
            None if self.missing > 0 => Content::Headless,
            None => Content::Other("malformed"),
        }
    }
}

pub fn packet<'a>(packet: &Packet<'a>) -> Content<'a> {
    let walk = Walk { missing: packet.uncaptured(), tunnels: 0 };
    walk.outcome(walk.link(packet.link, packet.bytes))
}

/// A short cut for whole TCP segments in plain IPv4 on Ethernet. It agrees with [`packet`].
#[inline(always)]
pub fn plain_tcp<'a>(packet: &Packet<'a>) -> Option<Segment<'a>> {
    let is_ipv4 = packet.link == LinkType::ETHERNET && be16(packet.bytes, 12)? == link::IPV4;
    if is_ipv4 { ip::plain_tcp(&packet.bytes[14..]) } else { None }
}

/// Goes on with the payload of a datagram whose fragments have been put together.
pub fn reassembled<'a>(datagram: &Datagram, payload: &'a [u8]) -> Content<'a> {
    let walk = Walk { missing: 0, tunnels: 0 };
    walk.outcome(walk.transport(*datagram, payload))
}

#[inline]
fn be16(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}

#[inline]
fn be32(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(offset..)?.first_chunk()?))
}
