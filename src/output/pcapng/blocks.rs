//! The blocks of a pcapng file, little-endian.

use crate::input::capture::{LinkType, PacketDirection, SECTION_HEADER};
use crate::input::recording::{self, JournalEntry};
use crate::time::Time;

const INTERFACE: u32 = 1;
const PACKET: u32 = 6;

const END_OF_OPTIONS: u16 = 0;
const COMMENT: u16 = 1;
const INTERFACE_NAME: u16 = 2;
const PACKET_FLAGS: u16 = 2;
const APPLICATION: u16 = 4;
const TIME_RESOLUTION: u16 = 9;

pub struct PacketBlock {
    pub interface: u32,
    pub time: Option<Time>,
    pub direction: Option<PacketDirection>,
    pub bytes: Vec<u8>,
    pub comments: Vec<String>,
}

pub fn section(out: &mut Vec<u8>) {
    const BYTE_ORDER: u32 = 0x1A2B_3C4D;
    const VERSION_1_0: u32 = 1;
    const UNKNOWN_LENGTH: u32 = u32::MAX;
    block(SECTION_HEADER, out, |out| {
        words(&[BYTE_ORDER, VERSION_1_0, UNKNOWN_LENGTH, UNKNOWN_LENGTH], out);
        text(APPLICATION, concat!("necscope ", env!("CARGO_PKG_VERSION")), out);
        option(END_OF_OPTIONS, &[], out);
    });
}

pub fn interface(link: LinkType, name: &str, out: &mut Vec<u8>) {
    const SNAP_LENGTH: u32 = 256 << 10;
    const NANOSECONDS: u8 = 9;
    block(INTERFACE, out, |out| {
        words(&[link.0.into(), SNAP_LENGTH], out);
        text(INTERFACE_NAME, name, out);
        option(TIME_RESOLUTION, &[NANOSECONDS], out);
        option(END_OF_OPTIONS, &[], out);
    });
}

pub fn packet(packet: &PacketBlock, out: &mut Vec<u8>) {
    let (nanos, size) = (since_epoch(packet.time), packet.bytes.len() as u32);
    block(PACKET, out, |out| {
        words(&[packet.interface, (nanos >> 32) as u32, nanos as u32, size, size], out);
        out.extend_from_slice(&packet.bytes);
        pad(0, out);
        packet.comments.iter().for_each(|comment| text(COMMENT, comment, out));
        if let Some(direction) = packet.direction {
            let flags: u32 = if direction == PacketDirection::Inbound { 1 } else { 2 };
            option(PACKET_FLAGS, &flags.to_le_bytes(), out);
        }
        option(END_OF_OPTIONS, &[], out);
    });
}

pub fn entry(entry: &JournalEntry, out: &mut Vec<u8>) {
    block(recording::BLOCK_TYPE, out, |out| {
        serde_json::to_writer(&mut *out, entry).expect("an entry is plain data");
        pad(b' ', out);
    });
}

/// The time stamp for other programs: nanoseconds from 1970 whatever the clock, or 0 if unknown.
pub fn since_epoch(time: Option<Time>) -> u64 {
    time.map_or(0, |time| time.nanos.max(0) as u64)
}

fn block(kind: u32, out: &mut Vec<u8>, body: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    words(&[kind, 0], out);
    body(out);
    let size = (out.len() + 4 - start) as u32;
    out[start + 4..start + 8].copy_from_slice(&size.to_le_bytes());
    words(&[size], out);
}

fn text(code: u16, text: &str, out: &mut Vec<u8>) {
    let fits = (0..=text.len().min(u16::MAX.into())).rfind(|&end| text.is_char_boundary(end));
    option(code, &text.as_bytes()[..fits.unwrap_or(0)], out);
}

fn option(code: u16, value: &[u8], out: &mut Vec<u8>) {
    words(&[u32::from(code) | (value.len() as u32) << 16], out);
    out.extend_from_slice(value);
    pad(0, out);
}

fn words(words: &[u32], out: &mut Vec<u8>) {
    out.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

/// Pads to 32 bits. `out` starts at a block boundary, so its length gives the alignment.
fn pad(filler: u8, out: &mut Vec<u8>) {
    out.resize(out.len().next_multiple_of(4), filler);
}
