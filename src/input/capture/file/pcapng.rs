//! The pcapng format: sections, interfaces, three kinds of packet block, and statistics.

use std::ops::Range;

use pcap_parser::{
    Block, InterfaceDescriptionBlock, InterfaceStatisticsBlock, OptionCode, PcapNGOption,
    parse_block_be, parse_block_le, parse_option_be, parse_option_le,
};

use super::record::{CaptureRecord, NextBlock, PacketSpan};
use crate::input::capture::{LinkType, PacketDirection};
use crate::input::recording::{self, JournalEntry, Replay};
use crate::sort::Sort;
use crate::time::{SECOND, Time};

/// The most interfaces in one section.
const MAX_INTERFACES: usize = 16_384;
/// The most bytes kept of an interface's name.
const MAX_NAME: usize = 128;

/// The type of a section header block, which is also the magic number of the file.
pub const SECTION_HEADER: u32 = 0x0A0D_0D0A;
const INTERFACE: u32 = 1;
const OBSOLETE_PACKET: u32 = 2;
const SIMPLE_PACKET: u32 = 3;
const STATISTICS: u32 = 5;
const ENHANCED_PACKET: u32 = 6;
/// Any other block is skipped, whatever its size.
const USED_BLOCKS: [u32; 7] = [
    SECTION_HEADER,
    INTERFACE,
    OBSOLETE_PACKET,
    SIMPLE_PACKET,
    STATISTICS,
    ENHANCED_PACKET,
    recording::BLOCK_TYPE,
];
const PACKET_FLAGS: OptionCode = OptionCode(2);

/// The type, and the length before and after the body.
const FRAMING_SIZE: usize = 12;

/// The years 2001 to 2096 in microseconds; as nanoseconds, they would be early in 1970.
const DATES_IN_MICROS: Range<i64> = 1_000_000 * SECOND..4_000_000 * SECOND;

#[derive(Default)]
pub struct Pcapng {
    big_endian: bool,
    interfaces: Vec<Interface>,
    /// Packets dropped in earlier sections.
    earlier_drops: u64,
    /// The size of a block that is being skipped, and how many of its bytes are left.
    skipping: Option<(usize, usize)>,
    pub replay: Replay,
}

struct Interface {
    link: LinkType,
    name: Box<str>,
    snap_length: u32,
    units_per_second: u128,
    offset_seconds: i64,
    drops: u64,
}

impl Interface {
    /// Times are converted here because pcap-parser rejects binary resolutions.
    #[inline]
    fn time(&self, high: u32, low: u32) -> Time {
        let units = u128::from(high) << 32 | u128::from(low);
        let nanos = to_nanos(units, self.units_per_second) as i128
            + i128::from(self.offset_seconds) * i128::from(SECOND);
        Time::utc(nanos.clamp(0, i64::MAX.into()) as i64)
    }
}

/// The usual resolutions avoid the slow 128-bit division.
#[inline]
fn to_nanos(units: u128, per_second: u128) -> u128 {
    match per_second {
        1_000_000 => units * 1000,
        1_000_000_000 => units,
        _ => units * SECOND as u128 / per_second,
    }
}

impl Pcapng {
    #[inline]
    pub fn interface_name(&self, interface: u32) -> &str {
        self.interfaces.get(interface as usize).map_or("", |interface| &interface.name)
    }

    /// The names of the link types seen so far.
    pub fn links(&self) -> Option<String> {
        let mut links: Vec<_> = self.interfaces.iter().map(|it| it.link.to_string()).collect();
        links.order_by(Ord::cmp);
        links.dedup();
        links.truncate(8);
        (!links.is_empty()).then(|| links.join(", "))
    }

    pub fn drops(&self) -> u64 {
        self.interfaces.iter().fold(self.earlier_drops, |sum, it| sum.saturating_add(it.drops))
    }

    /// The packet that `bytes` start with, and its size, if it is a complete enhanced packet block.
    #[inline(always)]
    pub(super) fn ordinary_packet(&self, bytes: &[u8]) -> Option<(CaptureRecord, usize)> {
        let size = self.read_u32(bytes, 4).ok().filter(|_| !self.replay.is_active)?;
        let (block, trailer) = bytes.get(..size as usize)?.split_last_chunk::<4>()?;
        if self.read_u32(block, 0) != Ok(ENHANCED_PACKET) || self.read_u32(trailer, 0) != Ok(size) {
            return None;
        }
        Some((self.packet(ENHANCED_PACKET, block).ok()?, size as usize))
    }

    pub(super) fn parse(&mut self, bytes: &[u8]) -> Result<NextBlock, String> {
        if let Some((size, left)) = self.skipping.take() {
            return self.skip(bytes, size, left);
        }
        if bytes.len() < FRAMING_SIZE {
            return Ok(NextBlock::Needs(FRAMING_SIZE));
        }
        let kind = self.read_u32(bytes, 0)?;
        if kind == SECTION_HEADER {
            self.big_endian = match bytes[8..12] {
                [0x1A, 0x2B, 0x3C, 0x4D] => true,
                [0x4D, 0x3C, 0x2B, 0x1A] => false,
                _ => return Err("a section header has no byte-order mark".into()),
            };
        }
        let size = self.read_u32(bytes, 4)? as usize;
        if size < FRAMING_SIZE {
            return Err(format!("a block claims {size} bytes"));
        }
        if !USED_BLOCKS.contains(&kind) {
            return self.skip(bytes, size, size);
        }
        let Some(block) = bytes.get(..size) else { return Ok(NextBlock::Needs(size)) };
        self.check_trailer(block, size)?;
        let mut record = match kind {
            ENHANCED_PACKET | OBSOLETE_PACKET => Some(self.packet(kind, &block[..size - 4])?),
            SIMPLE_PACKET => Some(self.simple_packet(&block[..size - 4])?),
            INTERFACE | STATISTICS => self.interface_block(block)?,
            recording::BLOCK_TYPE => {
                let is_due = self.replay.read(&block[8..size - 4])?;
                is_due.then_some(CaptureRecord { time: None, packet: None })
            }
            SECTION_HEADER => {
                (self.replay.is_active, self.replay.entry) = (false, None);
                self.earlier_drops = self.drops();
                self.interfaces.clear();
                None
            }
            _ => None,
        };
        if let Some((record, entry)) = record.as_mut().zip(self.replay.entry.as_ref()) {
            record.time = JournalEntry::time(entry);
        }
        Ok(record.map_or(NextBlock::Other(size), |record| NextBlock::Record(record, size)))
    }

    /// Passes over what has come of the last `left` bytes of a block.
    fn skip(&mut self, bytes: &[u8], size: usize, left: usize) -> Result<NextBlock, String> {
        if let Some(rest) = bytes.get(..left) {
            return self.check_trailer(rest, size).map(|()| NextBlock::Other(left));
        }
        // Four bytes stay unread, so the trailer is never split, and a cut here is noticed.
        let passed = bytes.len().saturating_sub(4);
        self.skipping = Some((size, left - passed));
        Ok(if passed > 0 { NextBlock::Other(passed) } else { NextBlock::Needs(FRAMING_SIZE) })
    }

    fn check_trailer(&self, end: &[u8], size: usize) -> Result<(), String> {
        let agrees = self.read_u32(end, end.len() - 4)? as usize == size;
        if agrees { Ok(()) } else { Err("the two lengths of a block differ".into()) }
    }

    /// pcap-parser lacks the obsolete block, and allocates for the options of the enhanced one.
    #[inline(always)]
    fn packet(&self, kind: u32, block: &[u8]) -> Result<CaptureRecord, &'static str> {
        const DATA: usize = 28;
        let index = match self.read_u32(block, 8)? {
            index if kind == ENHANCED_PACKET => index,
            with_drops if self.big_endian => with_drops >> 16,
            with_drops => with_drops & 0xFFFF,
        };
        let interface = self.interface(index)?;
        let length = self.read_u32(block, 24)?;
        let captured = self.read_u32(block, 20)? as usize;
        if captured > block.len() - DATA {
            return Err("a packet is longer than its block");
        }
        let options = block.get(DATA + captured.next_multiple_of(4)..).unwrap_or_default();
        let packet = PacketSpan {
            link: interface.link,
            bytes: DATA..DATA + captured,
            length,
            direction: if options.is_empty() { None } else { self.direction(options) },
            interface: index,
        };
        let time = interface.time(self.read_u32(block, 12)?, self.read_u32(block, 16)?);
        Ok(CaptureRecord { time: Some(time), packet: Some(packet) })
    }

    fn direction(&self, mut options: &[u8]) -> Option<PacketDirection> {
        let parse = if self.big_endian { parse_option_be::<()> } else { parse_option_le::<()> };
        while !options.is_empty() {
            let (rest, option) = parse(options).ok()?;
            if option.code == PACKET_FLAGS {
                return match self.read_u32(option.value(), 0).ok()? & 3 {
                    1 => Some(PacketDirection::Inbound),
                    2 => Some(PacketDirection::Outbound),
                    _ => None,
                };
            }
            options = rest;
        }
        None
    }

    fn simple_packet(&self, block: &[u8]) -> Result<CaptureRecord, String> {
        const DATA: usize = 12;
        let Interface { link, snap_length, .. } = *self.interface(0)?;
        let length = self.read_u32(block, 8)?;
        let captured = if snap_length == 0 { length } else { length.min(snap_length) };
        let bytes = DATA..DATA + (captured as usize).min(block.len() - DATA);
        let packet = PacketSpan { link, bytes, length, direction: None, interface: 0 };
        Ok(CaptureRecord { time: None, packet: Some(packet) })
    }

    fn interface_block(&mut self, block: &[u8]) -> Result<Option<CaptureRecord>, String> {
        match if self.big_endian { parse_block_be(block) } else { parse_block_le(block) } {
            Ok((_, Block::InterfaceDescription(block))) => {
                self.add_interface(&block).map(|()| None)
            }
            Ok((_, Block::InterfaceStatistics(block))) => Ok(self.statistics(&block)),
            _ => Err("a block about an interface makes no sense".into()),
        }
    }

    fn add_interface(&mut self, block: &InterfaceDescriptionBlock) -> Result<(), String> {
        if self.interfaces.len() == MAX_INTERFACES {
            return Err(format!("it has more than the limit of {MAX_INTERFACES} interfaces"));
        }
        let name = option(&block.options, OptionCode::IfName).unwrap_or_default();
        let name = String::from_utf8_lossy(&name[..name.len().min(MAX_NAME)]);
        let (base, exponent) = match option(&block.options, OptionCode::IfTsresol) {
            Some(&[resolution @ 0x80..=0xFF]) => (2u128, resolution & 0x7F),
            Some(&[resolution]) => (10, resolution),
            _ => (10, 6),
        };
        self.interfaces.push(Interface {
            link: LinkType(block.linktype.0 as u16),
            name: match (name.trim_end_matches('\0'), self.interfaces.len()) {
                ("", index @ 1..) => format!("interface {index}").into(),
                (name, _) => name.into(),
            },
            snap_length: block.snaplen,
            units_per_second: base.saturating_pow(exponent.into()),
            offset_seconds: self.u64_option(&block.options, OptionCode::IfTsoffset) as i64,
            drops: 0,
        });
        Ok(())
    }

    fn statistics(&mut self, block: &InterfaceStatisticsBlock) -> Option<CaptureRecord> {
        let [by_interface, by_system] = [OptionCode::IsbIfDrop, OptionCode::IsbOsDrop]
            .map(|code| self.u64_option(&block.options, code));
        let interface = self.interfaces.get_mut(block.if_id as usize)?;
        interface.drops = by_interface.saturating_add(by_system);
        let mut time = interface.time(block.ts_high, block.ts_low);
        // dumpcap writes this one time in microseconds, even if the interface counts nanoseconds.
        if interface.units_per_second == 1_000_000_000 && DATES_IN_MICROS.contains(&{ time.nanos })
        {
            time.nanos *= 1000;
        }
        Some(CaptureRecord { time: Some(time), packet: None })
    }

    #[inline]
    fn interface(&self, index: u32) -> Result<&Interface, &'static str> {
        self.interfaces.get(index as usize).ok_or("a packet's interface was never described")
    }

    #[inline]
    fn read_u32(&self, bytes: &[u8], offset: usize) -> Result<u32, &'static str> {
        let read_u32 = bytes.get(offset..).and_then(<[u8]>::first_chunk);
        let read_u32 = *read_u32.ok_or("a block is too short for its kind")?;
        Ok(if self.big_endian {
            u32::from_be_bytes(read_u32)
        } else {
            u32::from_le_bytes(read_u32)
        })
    }

    /// The value of an eight-byte option; zero if it is absent.
    fn u64_option(&self, options: &[PcapNGOption], code: OptionCode) -> u64 {
        let bytes = option(options, code).and_then(|bytes| bytes.try_into().ok());
        bytes.map_or(0, if self.big_endian { u64::from_be_bytes } else { u64::from_le_bytes })
    }
}

fn option<'a>(options: &'a [PcapNGOption], code: OptionCode) -> Option<&'a [u8]> {
    options.iter().find(|option| option.code == code)?.as_bytes().ok()
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #[test]
        fn every_resolution_converts_like_a_division(units: u64, exponent in 0..12u32) {
            let (units, per_second) = (u128::from(units), 10u128.pow(exponent));
            assert_eq!(super::to_nanos(units, per_second), units * 1_000_000_000 / per_second);
        }
    }
}
