//! The packets that carry a stream: TCP or UDP in raw IP, or RTAC serial.
//!
//! Addresses, ports, times and payloads are the stream's own. The rest of each header is made up.

use std::net::{IpAddr, SocketAddr};

use etherparse::{IpHeaders, PacketBuilder, PacketBuilderStep, TcpHeader};

use super::blocks::since_epoch;
use crate::event::{Channel, Close, Endpoints, Transport};
use crate::input::capture::PacketDirection::{self, Inbound, Outbound};
use crate::time::{SECOND, Time};

/// The most payload in one packet, well within what IP allows.
pub const MAX_PAYLOAD: usize = 32 << 10;

const TIME_TO_LIVE: u8 = 64;

/// A packet's direction, where outbound is from the controller, and its bytes.
pub type DirectedPacket = (Option<PacketDirection>, Vec<u8>);

#[derive(Clone)]
pub struct Encapsulator {
    transport: Transport,
    /// Whether a handshake is still to come before the first packet.
    pub needs_handshake: bool,
    /// The next sequence numbers of the controller and the display.
    sequence: [u32; 2],
    window: u16,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum SegmentType {
    Syn,
    SynAck,
    Plain,
    Fin,
    Reset,
}

pub fn direction_of(channel: Channel) -> Option<PacketDirection> {
    match channel {
        Channel::Controller => Some(Outbound),
        Channel::Display => Some(Inbound),
        Channel::Unknown(_) => None,
    }
}

impl Encapsulator {
    /// `number` makes the sequence numbers of one connection differ from those of the next.
    pub fn new(transport: Transport, number: u32) -> Self {
        let sequence = [number.wrapping_mul(0x0010_0001); 2];
        Self { transport, needs_handshake: false, sequence, window: u16::MAX }
    }

    /// The TCP handshake, if it is still to be written.
    pub fn start(&mut self) -> Vec<DirectedPacket> {
        match std::mem::take(&mut self.needs_handshake) {
            true => self.control(&[
                (Outbound, SegmentType::Syn),
                (Inbound, SegmentType::SynAck),
                (Outbound, SegmentType::Plain),
            ]),
            false => Vec::new(),
        }
    }

    pub fn data(
        &mut self,
        direction: Option<PacketDirection>,
        time: Option<Time>,
        bytes: &[u8],
    ) -> DirectedPacket {
        let sender = direction.unwrap_or(Outbound);
        match self.transport {
            Transport::Serial => {
                (direction, rtac(direction.filter(|_| !bytes.is_empty()), time, bytes))
            }
            Transport::Udp(ends) => (None, udp(route(ends, sender), bytes)),
            Transport::Tcp(ends) => {
                // Change the window, or Wireshark flags an empty segment as a duplicate ACK.
                if bytes.is_empty() {
                    self.window = self.window.wrapping_sub(1) | 0x8000;
                }
                (None, self.tcp(ends, sender, SegmentType::Plain, bytes))
            }
        }
    }

    /// Marks missing bytes: TCP skips sequence numbers, and serial gets a data-lost event.
    pub fn gap(
        &mut self,
        channel: Channel,
        time: Option<Time>,
        size: Option<u32>,
    ) -> Option<DirectedPacket> {
        let direction = direction_of(channel);
        let next = &mut self.sequence[usize::from(direction == Some(Inbound))];
        *next = next.wrapping_add(size.unwrap_or(1));
        (self.transport == Transport::Serial).then(|| (direction, rtac_event(DATA_LOST, time, &[])))
    }

    pub fn end(&mut self, close: Close) -> Vec<DirectedPacket> {
        let sender = |channel| direction_of(channel).unwrap_or(Outbound);
        let is_attempt =
            matches!(close, Close::Refused | Close::Unanswered | Close::Unreachable(_));
        self.needs_handshake &= !is_attempt;
        let mut packets = self.start();
        packets.extend(match close {
            Close::Closed(by) => {
                let other = if sender(by) == Outbound { Inbound } else { Outbound };
                self.control(&[(sender(by), SegmentType::Fin), (other, SegmentType::Fin)])
            }
            Close::Reset(by) => self.control(&[(sender(by), SegmentType::Reset)]),
            Close::Abandoned => {
                self.control(&[(Outbound, SegmentType::Fin), (Outbound, SegmentType::Reset)])
            }
            Close::Refused => {
                self.control(&[(Outbound, SegmentType::Syn), (Inbound, SegmentType::Reset)])
            }
            Close::Unanswered | Close::Unreachable(_) => {
                self.control(&[(Outbound, SegmentType::Syn)])
            }
            Close::Evicted | Close::Superseded => Vec::new(),
        });
        packets
    }

    fn control(&mut self, segments: &[(PacketDirection, SegmentType)]) -> Vec<DirectedPacket> {
        let Transport::Tcp(ends) = self.transport else { return Vec::new() };
        segments
            .iter()
            .map(|&(direction, kind)| (None, self.tcp(ends, direction, kind, &[])))
            .collect()
    }

    fn tcp(
        &mut self,
        ends: Endpoints,
        direction: PacketDirection,
        kind: SegmentType,
        payload: &[u8],
    ) -> Vec<u8> {
        let (own, (from, to)) = (usize::from(direction == Inbound), route(ends, direction));
        let mut header = TcpHeader::new(from.port(), to.port(), self.sequence[own], self.window);
        header.syn = matches!(kind, SegmentType::Syn | SegmentType::SynAck);
        header.fin = kind == SegmentType::Fin;
        header.rst = kind == SegmentType::Reset;
        header.psh = !payload.is_empty();
        header.ack = kind != SegmentType::Syn;
        header.acknowledgment_number = if header.ack { self.sequence[1 - own] } else { 0 };
        let size = payload.len() as u32 + u32::from(header.syn || header.fin);
        self.sequence[own] = self.sequence[own].wrapping_add(size);
        let mut packet = Vec::new();
        ip(from, to).tcp_header(header).write(&mut packet, payload).expect("within MAX_PAYLOAD");
        packet
    }
}

fn route(ends: Endpoints, direction: PacketDirection) -> (SocketAddr, SocketAddr) {
    match direction {
        Outbound => (ends.controller, ends.display),
        Inbound => (ends.display, ends.controller),
    }
}

fn udp((from, to): (SocketAddr, SocketAddr), payload: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    let builder = ip(from, to).udp(from.port(), to.port());
    builder.write(&mut packet, payload).expect("within MAX_PAYLOAD");
    packet
}

/// A bridge can join an IPv4 peer to an IPv6 one; the first then gets its mapped address.
fn ip(from: SocketAddr, to: SocketAddr) -> PacketBuilderStep<IpHeaders> {
    let as_v6 = |address| match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    };
    match (from.ip(), to.ip()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => {
            PacketBuilder::ipv4(from.octets(), to.octets(), TIME_TO_LIVE)
        }
        (from, to) => PacketBuilder::ipv6(as_v6(from), as_v6(to), TIME_TO_LIVE),
    }
}

const STATUS_CHANGE: u8 = 0;
const SENT: u8 = 1;
const RECEIVED: u8 = 2;
const DATA_LOST: u8 = 5;

fn rtac(direction: Option<PacketDirection>, time: Option<Time>, payload: &[u8]) -> Vec<u8> {
    let event = direction
        .map_or(STATUS_CHANGE, |direction| if direction == Outbound { SENT } else { RECEIVED });
    rtac_event(event, time, payload)
}

fn rtac_event(event: u8, time: Option<Time>, payload: &[u8]) -> Vec<u8> {
    let nanos = since_epoch(time);
    let (seconds, micros) = ((nanos / SECOND as u64) as u32, (nanos % SECOND as u64 / 1000) as u32);
    [&seconds.to_be_bytes(), &micros.to_be_bytes(), &[event, 0, 0, 0], payload].concat()
}
