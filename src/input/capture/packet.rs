//! One captured packet, wherever it came from.

use crate::event::Position;

#[derive(Clone, Copy, Debug)]
pub struct Packet<'a> {
    pub link: LinkType,
    /// What was captured, from the link header on.
    pub bytes: &'a [u8],
    /// Its length on the wire.
    pub length: u32,
    pub at: Position,
    pub direction: Option<PacketDirection>,
    /// The name of the interface, or nothing. It names the stream of a serial link type.
    pub interface: &'a str,
}

impl<'a> Packet<'a> {
    /// A packet of which neither direction nor interface is known.
    pub fn new(link: LinkType, bytes: &'a [u8], length: u32, at: Position) -> Self {
        Self { link, bytes, length, at, direction: None, interface: "" }
    }

    /// How many bytes the snap length cut off.
    pub(super) fn uncaptured(&self) -> u32 {
        (self.length as usize).saturating_sub(self.bytes.len()) as u32
    }
}

/// As seen from the machine that captured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PacketDirection {
    Inbound,
    Outbound,
}

/// A number from <https://www.tcpdump.org/linktypes.html>.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkType(pub u16);

impl LinkType {
    pub const NULL: Self = Self(0);
    pub const ETHERNET: Self = Self(1);
    pub const PPP: Self = Self(9);
    /// What libpcap calls raw IP on a live interface.
    pub const DLT_RAW: Self = Self(12);
    pub const DLT_RAW_OPENBSD: Self = Self(14);
    pub const PPP_HDLC: Self = Self(50);
    pub const PPPOE: Self = Self(51);
    pub const RAW: Self = Self(101);
    pub const CISCO_HDLC: Self = Self(104);
    pub const LOOP: Self = Self(108);
    pub const LINUX_SLL: Self = Self(113);
    pub const USER0: Self = Self(147);
    /// What macOS writes for PKTAP.
    pub const USER2: Self = Self(149);
    pub const USBMON: Self = Self(189);
    pub const PPI: Self = Self(192);
    pub const USBMON_MMAPPED: Self = Self(220);
    pub const IPV4: Self = Self(228);
    pub const IPV6: Self = Self(229);
    pub const NFLOG: Self = Self(239);
    pub const USBPCAP: Self = Self(249);
    pub const RTAC_SERIAL: Self = Self(250);
    pub const UPPER_PDU: Self = Self(252);
    pub const PKTAP: Self = Self(258);
    pub const LINUX_SLL2: Self = Self(276);

    pub fn is_wifi(self) -> bool {
        matches!(self.0, 105 | 119 | 127 | 163)
    }
}

impl std::fmt::Display for LinkType {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match *self {
            Self::NULL | Self::LOOP => "BSD loopback",
            Self::ETHERNET => "Ethernet",
            Self::PPP | Self::PPP_HDLC | Self::PPPOE => "PPP",
            Self::RAW | Self::DLT_RAW | Self::DLT_RAW_OPENBSD | Self::IPV4 | Self::IPV6 => "raw IP",
            Self::CISCO_HDLC => "Cisco HDLC",
            Self::LINUX_SLL => "Linux cooked",
            Self::LINUX_SLL2 => "Linux cooked v2",
            Self::USER0 => "serial bytes (USER0)",
            Self::USBMON | Self::USBMON_MMAPPED => "USB (usbmon)",
            Self::NFLOG => "NFLOG",
            Self::PPI => "PPI",
            Self::USBPCAP => "USB (USBPcap)",
            Self::RTAC_SERIAL => "serial bytes (RTAC)",
            Self::UPPER_PDU => "exported PDUs",
            Self::PKTAP | Self::USER2 => "PKTAP",
            Self(number) => {
                let name = match number {
                    _ if self.is_wifi() => "Wi-Fi",
                    187 | 201 | 251 | 254..=256 => "Bluetooth",
                    227 => "CAN",
                    253 => "netlink",
                    266 => "macOS USB",
                    288 | 293..=295 => "USB at wire level",
                    _ => return write!(f, "link type {number}"),
                };
                return write!(f, "{name} (link type {number})");
            }
        })
    }
}
