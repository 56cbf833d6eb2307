//! USB serial adapters, as USBPcap and usbmon record them.

use rustc_hash::FxHashMap;

use super::detect::{Detector, StreamSlice};
use super::side::FlowSide;
use super::{LinkType, Packet};
use crate::event::{Channel, EventSink, Fact, Loss, Stream};
use crate::protocol::wire::{RESERVED, SOH};

/// The most pairs of bulk endpoints that are followed.
pub const MAX_PORTS: usize = 128;

const CONTROL: u8 = 2;
const BULK: u8 = 3;
const FTDI: u16 = 0x0403;
const OUT: FlowSide = FlowSide::A;
const IN: FlowSide = FlowSide::B;

/// The bus, and the address on it.
type BusAddress = (u16, u16);

struct Transfer<'a> {
    device: BusAddress,
    /// The endpoint number, without the direction bit.
    endpoint: u8,
    from: FlowSide,
    kind: u8,
    is_completion: bool,
    data: &'a [u8],
    /// How much data there was on the bus.
    size: u32,
}

impl<'a> Transfer<'a> {
    fn parse(packet: &Packet<'a>) -> Option<Self> {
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
    fn carries_data(&self) -> bool {
        self.size > 0 && self.is_completion == (self.from == IN)
    }
}

/// One serial port: an endpoint for each direction.
struct UsbPort {
    device: BusAddress,
    endpoints: [Option<u8>; 2],
    detector: Detector,
}

/// Whether a device puts status bytes into its data.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Chip {
    /// Its descriptor says so.
    Ftdi,
    /// Without a descriptor, or under another vendor's ID, the status bytes give the chip away.
    LikeFtdi,
    Plain,
}

#[derive(Default)]
pub struct Usb {
    ports: Vec<UsbPort>,
    chips: FxHashMap<BusAddress, Chip>,
}

impl Usb {
    /// Takes a packet. Returns `false` if it had to be left out because of [`MAX_PORTS`].
    pub fn packet(&mut self, packet: &Packet, sink: &mut EventSink) -> bool {
        let Some(transfer) = Transfer::parse(packet).filter(Transfer::carries_data) else {
            return true;
        };
        if transfer.kind == CONTROL {
            self.read_descriptor(&transfer);
        }
        if transfer.kind != BULK {
            return true;
        }
        let has_status = transfer.from == IN && self.is_ftdi(&transfer);
        let stripped = has_status.then(|| without_status(transfer.data));
        let data = stripped.as_deref().unwrap_or(transfer.data);
        let missing = transfer.size - transfer.data.len() as u32;
        if data.is_empty() && missing == 0 {
            return true;
        }
        let Some(index) = self.port_of(&transfer, sink) else { return false };
        let detector = &mut self.ports[index].detector;
        if !data.is_empty() {
            detector.put(transfer.from, packet.at, StreamSlice::Data(data), sink);
        }
        if missing > 0 {
            let gap = StreamSlice::Gap(Some(missing), Loss::SnapLength);
            detector.put(transfer.from, packet.at, gap, sink);
        }
        if let Some(controller) = detector.controller() {
            self.open(index, controller, sink);
        }
        true
    }

    fn read_descriptor(&mut self, transfer: &Transfer) {
        if let &[18, 1, _, _, _, _, _, _, low, high, ..] = transfer.data {
            match u16::from_le_bytes([low, high]) {
                FTDI => self.remember(transfer.device, Chip::Ftdi),
                _ => drop(self.chips.remove(&transfer.device)),
            }
        }
    }

    /// Guesses from the start of an IN transfer whether the chip adds status bytes.
    fn is_ftdi(&mut self, transfer: &Transfer) -> bool {
        const QUIET: u8 = 0x60;
        let chip = match (self.chips.get(&transfer.device), transfer.data) {
            (Some(&settled @ (Chip::Ftdi | Chip::Plain)), _) => settled,
            (_, [SOH, RESERVED, ..]) => Chip::Plain,
            (known, &[modem, line, ..]) if matches!(modem & 0x0F, 1 | 2) => {
                let typical = matches!(line, QUIET | 0) || (modem <= 2 && line & QUIET == QUIET);
                if known.is_none() && !typical {
                    return false;
                }
                Chip::LikeFtdi
            }
            (_, []) => return false,
            _ => Chip::Plain,
        };
        self.remember(transfer.device, chip);
        chip != Chip::Plain
    }

    fn remember(&mut self, device: BusAddress, chip: Chip) {
        if self.chips.len() < MAX_PORTS || self.chips.contains_key(&device) {
            self.chips.insert(device, chip);
        }
    }

    /// Finds the port of the transfer's endpoint, pairs it with one, or makes one.
    fn port_of(&mut self, transfer: &Transfer, sink: &mut EventSink) -> Option<usize> {
        let &Transfer { device, endpoint, from, .. } = transfer;
        // On a chip with several ports, FTDI pairs IN 1 with OUT 2; others use equal numbers.
        let is_ftdi = matches!(self.chips.get(&device), Some(Chip::Ftdi | Chip::LikeFtdi));
        let partner = match (is_ftdi, from) {
            (true, IN) => endpoint + 1,
            (true, OUT) => endpoint.wrapping_sub(1),
            (false, _) => endpoint,
        };
        let find = |own, other: Option<u8>| {
            self.ports.iter().position(|port| {
                let fits = other.is_none() || port.endpoints[from.other()] == other;
                port.device == device && port.endpoints[from] == own && fits
            })
        };
        let found = find(Some(endpoint), None).or_else(|| find(None, Some(partner)));
        let index = found.or_else(|| find(None, None)).unwrap_or(self.ports.len());
        if index == self.ports.len() {
            if index == MAX_PORTS {
                return None;
            }
            let mut detector = Detector::default();
            detector.learn(Fact::BothSides, sink);
            self.ports.push(UsbPort { device, endpoints: [None; 2], detector });
        }
        self.ports[index].endpoints[from] = Some(endpoint);
        Some(index)
    }

    fn open(&mut self, index: usize, controller: FlowSide, sink: &mut EventSink) {
        let UsbPort { device: device @ (bus, address), endpoints, .. } = self.ports[index];
        let name = match self.ports[..index].iter().filter(|port| port.device == device).count() {
            0 => format!("USB {bus}.{address}"),
            earlier => format!("USB {bus}.{address} port {}", earlier + 1),
        };
        // An adapter that receives requests and has sent nothing is a tap, and may get both sides.
        let channels = if controller == IN && endpoints[OUT].is_none() {
            [Channel::Unknown(1), Channel::Unknown(0)]
        } else {
            controller.as_controller()
        };
        self.ports[index].detector.open(Stream::serial(name), channels, sink);
    }
}

/// FTDI chips start every USB packet of a transfer with two status bytes.
fn without_status(data: &[u8]) -> Vec<u8> {
    const HIGH_SPEED: u8 = 0x02;
    let is_high_speed = data.first().is_some_and(|modem| modem & HIGH_SPEED != 0);
    let packets = data.chunks(if is_high_speed { 512 } else { 64 });
    packets.flat_map(|packet| packet.iter().skip(2)).copied().collect()
}
