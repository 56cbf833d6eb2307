//! IPv4, IPv6, and the headers of TCP, UDP and ICMP.
//!
//! Checksums are not checked: with offload, those of outgoing packets are always wrong.

use etherparse::{IpNumber, Ipv4HeaderSlice, Ipv6HeaderSlice};

use super::link::IPV4;
use super::{
    Datagram, Dissected, Dissector, FlowKey, Fragment, IcmpError, Segment, be16, be32, ip_address,
};
use crate::event::{Obstacle, Unreachable};
use crate::input::capture::{LinkType, Packet};

impl Datagram {
    #[inline(always)]
    fn v4(header: &Ipv4HeaderSlice) -> Self {
        let mapped = |address| [0, 0xFFFF << 32 | u64::from(u32::from_be_bytes(address))];
        Self {
            addresses: [mapped(header.source()), mapped(header.destination())],
            protocol: header.protocol(),
            id: header.identification().into(),
        }
    }

    fn v6(header: &Ipv6HeaderSlice) -> Self {
        let addresses = [header.source(), header.destination()].map(u128::from_be_bytes);
        let addresses = addresses.map(|address| [(address >> 64) as u64, address as u64]);
        Self { addresses, protocol: header.next_header(), id: 0 }
    }

    #[inline(always)]
    fn flow(&self, header: &[u8]) -> Option<(FlowKey, super::FlowSide)> {
        let ports = [be16(header, 0)?, be16(header, 2)?];
        Some(FlowKey::new(self.addresses, ports, self.protocol == IpNumber::UDP))
    }
}

/// Dissects the payload of a datagram whose fragments have been reassembled.
pub fn reassembled<'a>(datagram: &Datagram, payload: &'a [u8]) -> Dissected<'a> {
    let dissector = Dissector { missing: 0, tunnels: 0 };
    dissector.or_malformed(dissector.transport(*datagram, payload))
}

/// The fast path of [`packet`](super::packet), for a whole TCP segment in IPv4 on Ethernet.
#[inline(always)]
pub fn tcp_over_ipv4<'a>(packet: &Packet<'a>) -> Option<Segment<'a>> {
    if packet.link != LinkType::ETHERNET || be16(packet.bytes, 12)? != IPV4 {
        return None;
    }
    let bytes = &packet.bytes[14..];
    let header = Ipv4HeaderSlice::from_slice(bytes).ok()?;
    if header.protocol() != IpNumber::TCP || header.is_fragmenting_payload() {
        return None;
    }
    let payload = bytes.get(header.slice().len()..header.total_len().into())?;
    Dissector { missing: 0, tunnels: 0 }.tcp(&Datagram::v4(&header), payload)
}

impl Dissector {
    pub(super) fn ip(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        match bytes.first()? >> 4 {
            4 => self.ipv4(bytes),
            6 => self.ipv6(bytes),
            _ => Some(Dissected::Other("not IP")),
        }
    }

    /// Cuts padding off `bytes`, or finds how much of `size` is missing. Segmentation offload
    /// leaves a size of zero.
    #[inline]
    fn trim(self, bytes: &[u8], size: u16) -> (Self, &[u8]) {
        match usize::from(size) {
            0 => (self, bytes),
            size => {
                let missing = size.saturating_sub(bytes.len()) as u32;
                (Self { missing, ..self }, &bytes[..size.min(bytes.len())])
            }
        }
    }

    fn ipv4(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        let header = Ipv4HeaderSlice::from_slice(bytes).ok()?;
        let (dissector, bytes) = self.trim(bytes, header.total_len());
        let (datagram, payload) = (Datagram::v4(&header), bytes.get(header.slice().len()..)?);
        if header.is_fragmenting_payload() {
            let (offset, more) = (header.fragments_offset().value(), header.more_fragments());
            return dissector.fragment(Fragment { datagram, offset, more, payload });
        }
        dissector.transport(datagram, payload)
    }

    fn ipv6(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        let header = Ipv6HeaderSlice::from_slice(bytes).ok()?;
        let (dissector, payload) =
            self.trim(&bytes[header.slice().len()..], header.payload_length());
        dissector.transport(Datagram::v6(&header), payload)
    }

    fn fragment(self, fragment: Fragment<'_>) -> Option<Dissected<'_>> {
        Some(if self.missing > 0 { Dissected::Truncated } else { Dissected::Fragment(fragment) })
    }

    pub(super) fn transport(
        self,
        mut datagram: Datagram,
        mut bytes: &[u8],
    ) -> Option<Dissected<'_>> {
        loop {
            let extension_size = match datagram.protocol {
                IpNumber::TCP => return self.tcp(&datagram, bytes).map(Dissected::Segment),
                IpNumber::UDP => return self.udp(&datagram, bytes),
                IpNumber::ICMP | IpNumber::IPV6_ICMP => {
                    let error = icmp_error(&datagram, bytes);
                    return Some(error.map_or(Dissected::Other("ICMP"), Dissected::Icmp));
                }
                IpNumber::IPV6_FRAGMENTATION_HEADER => {
                    datagram.protocol = IpNumber(*bytes.first()?);
                    datagram.id = be32(bytes, 4)?;
                    let (offset_field, payload) = (be16(bytes, 2)?, &bytes[8..]);
                    let (offset, more) = (offset_field >> 3, offset_field & 1 == 1);
                    return self.fragment(Fragment { datagram, offset, more, payload });
                }
                IpNumber::IPV6_HEADER_HOP_BY_HOP
                | IpNumber::IPV6_ROUTE_HEADER
                | IpNumber::IPV6_DESTINATION_OPTIONS => (usize::from(*bytes.get(1)?) + 1) * 8,
                IpNumber::AUTHENTICATION_HEADER => (usize::from(*bytes.get(1)?) + 2) * 4,
                protocol => return self.ip_tunnel(protocol, bytes),
            };
            (datagram.protocol, bytes) = (IpNumber(bytes[0]), bytes.get(extension_size..)?);
        }
    }

    /// Parsed by hand, because a header whose options were cut off still tells what was lost.
    #[inline(always)]
    fn tcp<'a>(self, datagram: &Datagram, bytes: &'a [u8]) -> Option<Segment<'a>> {
        let header = bytes.first_chunk::<14>()?;
        let header_size = usize::from(header[12] >> 4) * 4;
        if header_size < 20 {
            return None;
        }
        let (key, from) = datagram.flow(header)?;
        Some(Segment {
            key,
            from,
            sequence: be32(header, 4)?,
            acknowledged: be32(header, 8)?,
            flags: header[13],
            window: be16(bytes, 14).unwrap_or(u16::MAX),
            has_many_options: header_size > 24,
            ip_id: datagram.id as u16,
            payload: bytes.get(header_size..).unwrap_or_default(),
            missing: self.missing.checked_sub(header_size.saturating_sub(bytes.len()) as u32)?,
        })
    }

    fn udp<'a>(self, datagram: &Datagram, bytes: &'a [u8]) -> Option<Dissected<'a>> {
        let (key, from) = datagram.flow(bytes)?;
        let (dissector, bytes) = self.trim(bytes, be16(bytes, 4)?);
        let payload = bytes.get(8..)?;
        dissector.udp_tunnel(key.ports()[from.other()], payload).or(Some(Dissected::Segment(
            Segment {
                key,
                from,
                sequence: 0,
                acknowledged: 0,
                flags: 0,
                window: 0,
                has_many_options: false,
                ip_id: datagram.id as u16,
                payload,
                missing: dissector.missing,
            },
        )))
    }
}

/// The error that `icmp` reports, if it says that a TCP segment could not be delivered.
fn icmp_error(outer: &Datagram, icmp: &[u8]) -> Option<IcmpError> {
    let (quoted, is_v4) = (icmp.get(8..)?, outer.protocol == IpNumber::ICMP);
    // The types and codes of RFC 1812 and RFC 4443. "Fragmentation needed" is no failure.
    let obstacle = match (is_v4, icmp[0], icmp[1]) {
        (true, 3, 0 | 5 | 6 | 11) | (false, 1, 0 | 2) => Obstacle::Network,
        (true, 3, 1 | 7 | 8 | 12) | (false, 1, 3) => Obstacle::Host,
        (true, 3, 2 | 3) | (false, 1, 4) => Obstacle::Port,
        (true, 3, 9 | 10 | 13..=15) | (false, 1, 1 | 5 | 6) => Obstacle::Prohibited,
        (true, 11, 0) | (false, 3, 0) => Obstacle::TimeExceeded,
        _ => return None,
    };
    let (datagram, header_size) = if is_v4 {
        let header = Ipv4HeaderSlice::from_slice(quoted).ok()?;
        (Datagram::v4(&header), header.slice().len())
    } else {
        let header = Ipv6HeaderSlice::from_slice(quoted).ok()?;
        (Datagram::v6(&header), header.slice().len())
    };
    let (key, sender) = datagram.flow(&quoted[header_size..])?;
    let report = Unreachable { reporter: ip_address(outer.addresses[0]), obstacle };
    (datagram.protocol == IpNumber::TCP).then_some(IcmpError { key, sender, report })
}
