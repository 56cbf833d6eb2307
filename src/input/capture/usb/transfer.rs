//! One USB transfer, as USBPcap and usbmon record it.

use crate::input::capture::side::FlowSide;
use crate::input::capture::{LinkType, Packet};

pub const OUT: FlowSide = FlowSide::A;
pub const IN: FlowSide = FlowSide::B;

/// The bus, and the address on it.
pub type BusAddress = (u16, u16);

pub struct Transfer<'a> {
    pub device: BusAddress,
    /// The endpoint number, without the direction bit.
    pub endpoint: u8,
    pub from: FlowSide,
    pub kind: u8,
    is_completion: bool,
    pub data: &'a [u8],
    /// How much data there was on the bus.
    pub size: u32,
}

impl<'a> Transfer<'a> {
    pub fn parse(packet: &Packet<'a>) -> Option<Self> {
        let bytes = packet.bytes;
        let short = |at: usize| Some(u16::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
        let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
        let (header_size, size, device, endpoint, kind, is_completion);
        if packet.link == LinkType::USBPCAP {
            (header_size, size, device) = (short(0)?.into(), word(23)?, (short(17)?, short(19)?));
            (endpoint, kind, is_completion) = (bytes[21], bytes[22], bytes[16] & 1 == 1);
        } else {
            header_size = if packet.link == LinkType::USBMON { 48 } else { 64 };
            // usbmon writes in its host's byte order, which shows in the small number of the bus.
            let (bus, length) = (short(12)?, word(32)?);
            let swapped = bus > 0xFF;
            size = if swapped { length.swap_bytes() } else { length };
            device = (if swapped { bus.swap_bytes() } else { bus }, bytes[11].into());
            (endpoint, kind, is_completion) = (bytes[10], bytes[9], bytes[8] != b'S');
        }
        let from = if endpoint & 0x80 == 0 { OUT } else { IN };
        let data = bytes.get(header_size..)?;
        let data = &data[..data.len().min(size as usize)];
        Some(Self { device, endpoint: endpoint & 0x0F, from, kind, is_completion, data, size })
    }

    /// Each transfer is recorded twice, and its data comes with one of the two.
    pub fn carries_data(&self) -> bool {
        self.size > 0 && self.is_completion == (self.from == IN)
    }
}
