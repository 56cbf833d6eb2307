//! The tunnels that port mirrors and virtual networks wrap packets in.

use etherparse::IpNumber;

use super::{Dissected, Dissector, MAX_TUNNELS, be16};

/// The EtherType of an Ethernet frame inside a tunnel.
const BRIDGED: u16 = 0x6558;

const VXLAN: u16 = 4789;
const LINUX_VXLAN: u16 = 8472;
const GENEVE: u16 = 6081;
const TZSP: u16 = 37008;

pub const UDP_TUNNEL_PORTS: [u16; 4] = [VXLAN, LINUX_VXLAN, GENEVE, TZSP];

impl Dissector {
    /// Enters a tunnel, unless that would pass the limit.
    pub(super) fn enter_tunnel<'a>(
        self,
        enter: impl FnOnce(Self) -> Option<Dissected<'a>>,
    ) -> Option<Dissected<'a>> {
        if self.tunnels == MAX_TUNNELS {
            return Some(Dissected::TooDeep);
        }
        enter(Self { tunnels: self.tunnels + 1, ..self })
    }

    pub(super) fn ip_tunnel(self, protocol: IpNumber, bytes: &[u8]) -> Option<Dissected<'_>> {
        match protocol {
            IpNumber::IPV4 | IpNumber::IPV6 => self.enter_tunnel(|dissector| dissector.ip(bytes)),
            IpNumber::GRE => self.gre(bytes),
            IpNumber::ETHER_IP => self.tunneled(BRIDGED, bytes.get(2..)?),
            IpNumber::IGMP => Some(Dissected::Other("IGMP")),
            IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => Some(Dissected::Other("IPsec (encrypted)")),
            _ => Some(Dissected::Other("other IP")),
        }
    }

    /// `None` if a datagram to `port` is not a tunnel after all.
    pub(super) fn udp_tunnel(self, port: u16, bytes: &[u8]) -> Option<Dissected<'_>> {
        match (port, bytes) {
            (VXLAN | LINUX_VXLAN, [0x08 | 0x88, ..]) => self.tunneled(BRIDGED, bytes.get(8..)?),
            (GENEVE, &[options @ ..0x40, 0 | 0x40 | 0x80 | 0xC0, ..]) => {
                self.tunneled(be16(bytes, 2)?, bytes.get(8 + 4 * usize::from(options)..)?)
            }
            (TZSP, [1, 0 | 1, 0, 1, tags @ ..]) => self.tunneled(BRIDGED, after_tzsp_tags(tags)?),
            _ => None,
        }
    }

    fn gre(self, bytes: &[u8]) -> Option<Dissected<'_>> {
        const CHECKSUM_KEY_SEQUENCE: u16 = 0xB000;
        const SEQUENCE: u16 = 0x1000;
        const ERSPAN: u16 = 0x88BE;
        const ERSPAN_III: u16 = 0x22EB;
        let flags = be16(bytes, 0)?;
        let payload = bytes.get(4 + 4 * (flags & CHECKSUM_KEY_SEQUENCE).count_ones() as usize..)?;
        let header_size = match be16(bytes, 2)? {
            // Type I has no sequence number and no header of its own.
            ERSPAN if flags & SEQUENCE == 0 => 0,
            ERSPAN => 8,
            ERSPAN_III => 12 + 8 * usize::from(payload.get(11)? & 1),
            kind => return self.tunneled(kind, payload),
        };
        self.tunneled(BRIDGED, payload.get(header_size..)?)
    }

    fn tunneled(self, kind: u16, bytes: &[u8]) -> Option<Dissected<'_>> {
        self.enter_tunnel(|dissector| match kind {
            BRIDGED => dissector.ethernet(bytes),
            _ => dissector.ether_type(kind, bytes),
        })
    }
}

fn after_tzsp_tags(mut tags: &[u8]) -> Option<&[u8]> {
    const PADDING: u8 = 0;
    const END: u8 = 1;
    loop {
        tags = match tags {
            [END, rest @ ..] => return Some(rest),
            [PADDING, rest @ ..] => rest,
            [_, size, rest @ ..] => rest.get(usize::from(*size)..)?,
            _ => return None,
        };
    }
}
