//! USB serial adapters: which endpoints make a port, and which ports make a tap.

mod transfer;

use rustc_hash::FxHashMap;

use self::transfer::{BusAddress, IN, OUT, Transfer};
use super::Packet;
use super::detect::{Detector, StreamSlice, first_header};
use super::side::FlowSide;
use crate::event::{Channel, EventSink, Fact, Loss, Stream};
use crate::protocol::Direction;
use crate::protocol::wire::{RESERVED, SOH};

/// The most pairs of bulk endpoints that are followed.
pub const MAX_PORTS: usize = 128;

const CONTROL: u8 = 2;
const BULK: u8 = 3;
const FTDI: u16 = 0x0403;

/// One serial port: an endpoint for each direction.
struct UsbPort {
    device: BusAddress,
    endpoints: [Option<u8>; 2],
    detector: Detector,
    tap: TapRole,
}

/// A port that only listens, and hears only one direction, may be half of a tap.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TapRole {
    Undecided,
    Half(Direction),
    /// It has joined the stream of the other half.
    Joined,
    /// It has sent, heard both directions, or been joined.
    Whole,
}

impl UsbPort {
    fn new(device: BusAddress, sink: &mut EventSink) -> Self {
        let mut detector = Detector::default();
        detector.learn(Fact::BothSides, sink);
        Self { device, endpoints: [None; 2], detector, tap: TapRole::Undecided }
    }

    fn note_traffic(&mut self, from: FlowSide, data: &[u8], sink: &mut EventSink) {
        match self.tap {
            // It was a line of its own after all, whose capture began with a reply.
            TapRole::Joined if from == OUT => {
                let (endpoints, tap) = (self.endpoints, TapRole::Whole);
                *self = Self { endpoints, tap, ..Self::new(self.device, sink) };
            }
            _ if from == OUT => self.tap = TapRole::Whole,
            TapRole::Half(heard) if first_header(data).is_some_and(|it| it != heard) => {
                self.tap = TapRole::Whole;
            }
            _ => {}
        }
    }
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
        self.ports[index].note_traffic(transfer.from, data, sink);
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
        let find = |fits: &dyn Fn([Option<u8>; 2]) -> bool| {
            self.ports.iter().position(|port| port.device == device && fits(port.endpoints))
        };
        if let Some(index) = find(&|ends| ends[from] == Some(endpoint)) {
            return Some(index);
        }
        // FTDI pairs IN 1 with OUT 2, and IN 3 with OUT 4. Other chips with several ports use
        // equal numbers, and those with one port any.
        let is_ftdi = matches!(self.chips.get(&device), Some(Chip::Ftdi | Chip::LikeFtdi));
        let partner = match (is_ftdi, from) {
            (true, IN) => endpoint + 1,
            (true, OUT) => endpoint.wrapping_sub(1),
            (false, _) => endpoint,
        };
        // The partner's port is taken even from an endpoint that was paired with it for want of
        // a better one.
        let found = find(&|ends| ends[from.other()] == Some(partner))
            .or_else(|| find(&|ends| !is_ftdi && ends[from].is_none()));
        let index = found.unwrap_or(self.ports.len());
        if index == self.ports.len() {
            if index == MAX_PORTS {
                return None;
            }
            self.ports.push(UsbPort::new(device, sink));
        }
        self.ports[index].endpoints[from] = Some(endpoint);
        Some(index)
    }

    fn open(&mut self, index: usize, controller: FlowSide, sink: &mut EventSink) {
        let UsbPort { device: device @ (bus, address), tap, .. } = self.ports[index];
        let mut channels = controller.as_controller();
        if tap == TapRole::Undecided {
            let heard = if controller == IN { Direction::Request } else { Direction::Reply };
            if self.join_other_half(index, heard, sink) {
                return;
            }
            self.ports[index].tap = TapRole::Half(heard);
            // An adapter that receives requests and has sent nothing may get the replies too.
            if heard == Direction::Request {
                channels = [Channel::Unknown(1), Channel::Unknown(0)];
            }
        }
        let name = match self.ports[..index].iter().filter(|port| port.device == device).count() {
            0 => format!("USB {bus}.{address}"),
            earlier => format!("USB {bus}.{address} port {}", earlier + 1),
        };
        let id = sink.open(Stream::serial(name));
        self.ports[index].detector.open(id, channels, sink);
    }

    /// Joins the stream of the nearest port that has heard only the opposite of `heard`, if any.
    fn join_other_half(&mut self, index: usize, heard: Direction, sink: &mut EventSink) -> bool {
        let place = |port: &UsbPort| (port.device, port.endpoints[IN].map(|number| number / 4));
        let own = place(&self.ports[index]);
        let halves = self.ports.iter_mut();
        let halves = halves.filter(|port| matches!(port.tap, TapRole::Half(it) if it != heard));
        let nearest = halves.min_by_key(|port| (port.device != own.0, place(port) != own));
        let Some(UsbPort { detector: Detector::Open { id, channels }, tap, .. }) = nearest else {
            return false;
        };
        *tap = TapRole::Whole;
        let (id, swapped) = (*id, [channels[IN], channels[OUT]]);
        self.ports[index].tap = TapRole::Joined;
        self.ports[index].detector.open(id, swapped, sink);
        true
    }
}

/// FTDI chips start every USB packet of a transfer with two status bytes.
fn without_status(data: &[u8]) -> Vec<u8> {
    const HIGH_SPEED: u8 = 0x02;
    let is_high_speed = data.first().is_some_and(|modem| modem & HIGH_SPEED != 0);
    let packets = data.chunks(if is_high_speed { 512 } else { 64 });
    packets.flat_map(|packet| packet.iter().skip(2)).copied().collect()
}
