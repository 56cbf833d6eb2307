//! Link types that carry the bytes of a serial line: RTAC, exported PDUs and USER0.

use rustc_hash::FxHashMap;

use super::detect::first_header;
use super::{LinkType, Packet, PacketDirection};
use crate::event::{Channel, Ending, EventSink, Fact, Loss, Stream, StreamId};

/// The most serial lines, one for each interface.
pub const MAX_LINES: usize = 1024;

struct CapturedLine {
    id: StreamId,
    /// Whether the controller, and the display, have sent anything.
    has_sent: [bool; 2],
}

#[derive(Default)]
struct SerialData<'a> {
    bytes: &'a [u8],
    direction: Option<PacketDirection>,
    /// The recorder says that it lost bytes here.
    follows_loss: bool,
    /// It is labelled as some other protocol.
    is_foreign: bool,
}

#[derive(Default)]
pub struct SerialLines {
    lines: FxHashMap<String, CapturedLine>,
}

impl SerialLines {
    /// Takes a packet. Returns `false` if it had to be left out because of [`MAX_LINES`].
    pub fn packet(&mut self, packet: &Packet, sink: &mut EventSink) -> bool {
        let data = match packet.link {
            LinkType::RTAC_SERIAL => rtac(packet.bytes),
            LinkType::UPPER_PDU => exported_pdu(packet.bytes),
            _ => Some(SerialData { bytes: packet.bytes, ..SerialData::default() }),
        };
        let Some(data) = data else { return true };
        let name = if packet.interface.is_empty() { "serial" } else { packet.interface };
        if !self.lines.contains_key(name) {
            if data.is_foreign && first_header(data.bytes).is_none() {
                return true;
            }
            if self.lines.len() < MAX_LINES {
                let line =
                    CapturedLine { id: sink.open(Stream::serial(name)), has_sent: [false; 2] };
                self.lines.insert(name.to_owned(), line);
            }
        }
        let Some(line) = self.lines.get_mut(name) else { return false };
        let channel = match data.direction.or(packet.direction) {
            Some(PacketDirection::Outbound) => Channel::Controller,
            Some(PacketDirection::Inbound) => Channel::Display,
            None => Channel::Unknown(0),
        };
        if !matches!(channel, Channel::Unknown(_)) && line.has_sent != [true; 2] {
            line.has_sent[usize::from(channel == Channel::Display)] = true;
            if line.has_sent == [true; 2] {
                sink.learn(line.id, Fact::BothSides);
            }
        }
        if data.follows_loss {
            sink.gap(line.id, channel, packet.at, None, Loss::Capture);
        }
        if !data.bytes.is_empty() {
            sink.data(line.id, channel, packet.at, data.bytes, Ending::Open);
        }
        if packet.uncaptured() > 0 {
            sink.gap(line.id, channel, packet.at, Some(packet.uncaptured()), Loss::SnapLength);
        }
        true
    }
}

fn rtac(bytes: &[u8]) -> Option<SerialData<'_>> {
    const DATA_LOST: u8 = 5;
    let (header, bytes) = bytes.split_first_chunk::<12>()?;
    let event = header[8];
    let direction = match event {
        1 => Some(PacketDirection::Outbound),
        2 => Some(PacketDirection::Inbound),
        _ => None,
    };
    Some(SerialData { bytes, direction, follows_loss: event == DATA_LOST, is_foreign: false })
}

fn exported_pdu(bytes: &[u8]) -> Option<SerialData<'_>> {
    const END: u16 = 0;
    const DISSECTOR: u16 = 12;
    const DIRECTION: u16 = 35;
    let mut data = SerialData { bytes, ..SerialData::default() };
    loop {
        let (&[a, b, c, d], rest) = data.bytes.split_first_chunk()?;
        let value;
        (value, data.bytes) = rest.split_at_checked(u16::from_be_bytes([c, d]).into())?;
        match (u16::from_be_bytes([a, b]), value) {
            (END, _) => return Some(data),
            (DISSECTOR, name) => {
                data.is_foreign = !name.starts_with(b"data") && !name.starts_with(b"nec");
            }
            (DIRECTION, [0, 0, 0, 0]) => data.direction = Some(PacketDirection::Outbound),
            (DIRECTION, [0, 0, 0, 1]) => data.direction = Some(PacketDirection::Inbound),
            _ => {}
        }
    }
}
