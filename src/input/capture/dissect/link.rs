//! Link layers, and the tags and labels between them and IP.

use super::{Dissected, Dissector, be16, be32};
use crate::input::capture::{LinkType, Packet};

pub const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86DD;
const MPLS: u16 = 0x8847;
const PPPOE_SESSION: u16 = 0x8864;

pub fn packet<'a>(packet: &Packet<'a>) -> Dissected<'a> {
    let dissector = Dissector { missing: packet.uncaptured(), tunnels: 0 };
    dissector.or_malformed(dissector.link(packet.link, packet.bytes))
}

impl Dissector {
    pub(super) fn link(self, link: LinkType, bytes: &[u8]) -> Option<Dissected<'_>> {
        match link {
            LinkType::ETHERNET => self.ethernet(bytes),
            // The address family may be in either byte order, and IP tells its own version.
            LinkType::NULL | LinkType::LOOP => self.ip(bytes.get(4..)?),
            LinkType::RAW
            | LinkType::DLT_RAW
            | LinkType::DLT_RAW_OPENBSD
            | LinkType::IPV4
            | LinkType::IPV6 => self.ip(bytes),
            LinkType::LINUX_SLL => self.ether_type(be16(bytes, 14)?, bytes.get(16..)?),
            LinkType::LINUX_SLL2 => self.ether_type(be16(bytes, 0)?, bytes.get(20..)?),
            LinkType::CISCO_HDLC => self.ether_type(be16(bytes, 2)?, bytes.get(4..)?),
            LinkType::PPP | LinkType::PPP_HDLC => self.ppp(bytes),
            LinkType::PPPOE => self.ether_type(PPPOE_SESSION, bytes),
            LinkType::NFLOG => self.nflog(bytes),
            LinkType::PKTAP | LinkType::USER2 => {
                let size = be32(bytes, 0)?.swap_bytes().max(12) as usize;
                let link = LinkType(be32(bytes, 8)?.swap_bytes() as u16);
                let inner = bytes.get(size..)?;
                self.enter_tunnel(|dissector| dissector.link(link, inner))
            }
            LinkType::PPI => {
                let size = be16(bytes, 2)?.swap_bytes().max(8).into();
                let link = LinkType(be32(bytes, 4)?.swap_bytes() as u16);
                let inner = bytes.get(size..)?;
                self.enter_tunnel(|dissector| dissector.link(link, inner))
            }
            _ => Some(Dissected::UnknownLink(link)),
        }
    }

    pub(super) fn ethernet(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        self.ether_type(be16(bytes, 12)?, &bytes[14..])
    }

    pub(super) fn ether_type(self, mut kind: u16, mut bytes: &[u8]) -> Option<Dissected<'_>> {
        const SNAP: &[u8] = &[0xAA, 0xAA, 0x03, 0, 0, 0];
        loop {
            let tag_size = match kind {
                IPV4 | IPV6 => return self.ip(bytes),
                MPLS | 0x8848 => return self.mpls(bytes),
                PPPOE_SESSION => return self.ppp(bytes.get(6..)?),
                // VLAN tags, and Cisco's VN-Tag.
                0x8100 | 0x88A8 | 0x9100 | 0x9200 => 2,
                0x8926 => 4,
                ..=1500 if bytes.starts_with(SNAP) => SNAP.len(),
                0x0806 => return Some(Dissected::Other("ARP")),
                0x88CC => return Some(Dissected::Other("LLDP")),
                _ => return Some(Dissected::Other("not IP")),
            };
            (kind, bytes) = (be16(bytes, tag_size)?, bytes.get(tag_size + 2..)?);
        }
    }

    fn mpls(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        let bottom = bytes.chunks_exact(4).position(|label| label[2] & 1 == 1)?;
        let payload = &bytes[4 * (bottom + 1)..];
        match payload.first()? >> 4 {
            // The control word of an Ethernet pseudowire.
            0 => self.enter_tunnel(|dissector| dissector.ethernet(payload.get(4..)?)),
            _ => self.ip(payload),
        }
    }

    fn ppp(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        match bytes.strip_prefix(&[0xFF, 0x03]).unwrap_or(bytes) {
            [0, 0x21 | 0x57, payload @ ..] | [0x21 | 0x57, payload @ ..] => self.ip(payload),
            [0x02, 0x81, payload @ ..] => self.mpls(payload),
            _ => Some(Dissected::Other("PPP")),
        }
    }

    fn nflog(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        const PAYLOAD: u16 = 9;
        let mut attributes = bytes.get(4..)?;
        loop {
            // They are in the host's byte order, which shows in the small number of their type.
            let (size, kind) = match (be16(attributes, 0)?, be16(attributes, 2)?) {
                (size, kind @ 0x100..) => (size.swap_bytes(), kind.swap_bytes()),
                big_endian => big_endian,
            };
            if kind == PAYLOAD {
                return self.ip(&attributes[4..]);
            }
            attributes = attributes.get(usize::from(size).max(4).next_multiple_of(4)..)?;
        }
    }
}
