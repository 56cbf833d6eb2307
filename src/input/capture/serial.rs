//! Link types that carry the bytes of a serial line: RTAC, exported PDUs and USER0.

use rustc_hash::FxHashMap;

use super::probe::first_header;
use super::{Direction, LinkType, Packet};
use crate::event::{Channel, Ending, EventSink, Fact, Loss, Stream, StreamId};

/// The most serial lines, one for each interface.
pub const MAX_LINES: usize = 1024;

struct Line {
    id: StreamId,
    /// Whether the controller, and the display, have been heard.
    heard: [bool; 2],
}

#[derive(Default)]
struct Chunk<'a> {
    bytes: &'a [u8],
    direction: Option<Direction>,
    /// The recorder says that it lost bytes here.
    follows_loss: bool,
    /// It is labelled as some other protocol.
    is_foreign: bool,
}

#[derive(Default)]
pub struct Serial {
    lines: FxHashMap<String, Line>,
}

impl Serial {
    /// Takes a packet. `false` if it had to be left out because of [`MAX_LINES`].
    pub fn packet(&mut self, packet: &Packet, sink: &mut EventSink) -> bool {
        let chunk = match packet.link {
            LinkType::RTAC_SERIAL => rtac(packet.bytes),
            LinkType::UPPER_PDU => exported_pdu(packet.bytes),
            _ => Some(Chunk { bytes: packet.bytes, ..Chunk::default() }),
        };
        let Some(chunk) = chunk else { return true };
        let name = if packet.interface.is_empty() { "serial" } else { packet.interface };
        if !self.lines.contains_key(name) {
            if chunk.is_foreign && first_header(chunk.bytes).is_none() {
                return true;
            }
            if self.lines.len() < MAX_LINES {
                let line = Line { id: sink.open(Stream::serial(name)), heard: [false; 2] };
                self.lines.insert(name.to_owned(), line);
            }
        }
        let Some(line) = self.lines.get_mut(name) else { return false };
        let channel = match chunk.direction.or(packet.direction) {
            Some(Direction::Outbound) => Channel::Controller,
            Some(Direction::Inbound) => Channel::Display,
            None => Channel::Unknown(0),
        };
        if !matches!(channel, Channel::Unknown(_)) && line.heard != [true; 2] {
            line.heard[usize::from(channel == Channel::Display)] = true;
            if line.heard == [true; 2] {
                sink.learn(line.id, Fact::BothSides);
            }
        }
        if chunk.follows_loss {
            sink.gap(line.id, channel, packet.at, None, Loss::Capture);
        }
        if !chunk.bytes.is_empty() {
            sink.data(line.id, channel, packet.at, chunk.bytes, Ending::Open);
        }
        if packet.uncaptured() > 0 {
            sink.gap(line.id, channel, packet.at, Some(packet.uncaptured()), Loss::SnapLength);
        }
        true
    }
}

fn rtac(bytes: &[u8]) -> Option<Chunk<'_>> {
    const DATA_LOST: u8 = 5;
    let (header, bytes) = bytes.split_first_chunk::<12>()?;
    let event = header[8];
    let direction = match event {
        1 => Some(Direction::Outbound),
        2 => Some(Direction::Inbound),
        _ => None,
    };
    Some(Chunk { bytes, direction, follows_loss: event == DATA_LOST, is_foreign: false })
}

fn exported_pdu(bytes: &[u8]) -> Option<Chunk<'_>> {
    const END: u16 = 0;
    const DISSECTOR: u16 = 12;
    const DIRECTION: u16 = 35;
    let mut chunk = Chunk { bytes, ..Chunk::default() };
    loop {
        let (&[a, b, c, d], rest) = chunk.bytes.split_first_chunk()?;
        let value;
        (value, chunk.bytes) = rest.split_at_checked(u16::from_be_bytes([c, d]).into())?;
        match (u16::from_be_bytes([a, b]), value) {
            (END, _) => return Some(chunk),
            (DISSECTOR, name) => {
                chunk.is_foreign = !name.starts_with(b"data") && !name.starts_with(b"nec");
            }
            (DIRECTION, [0, 0, 0, 0]) => chunk.direction = Some(Direction::Outbound),
            (DIRECTION, [0, 0, 0, 1]) => chunk.direction = Some(Direction::Inbound),
            _ => {}
        }
    }
}
