//! The classic pcap format, in either byte order and its variants.

use pcap_parser::{
    LegacyPcapBlock, PcapError, PcapHeader, parse_pcap_frame, parse_pcap_frame_be,
    parse_pcap_frame_modified, parse_pcap_header,
};

use super::record::{CaptureRecord, NextBlock, PacketSpan};
use crate::input::capture::LinkType;
use crate::time::{SECOND, Time};

pub const HEADER_SIZE: usize = 24;

pub struct Pcap {
    pub link: LinkType,
    header: PcapHeader,
    /// Nanoseconds in one unit of a time's fraction.
    unit: i64,
    /// Whether it is little-endian, with the usual packet header.
    is_ordinary: bool,
}

impl From<PcapHeader> for Pcap {
    fn from(header: PcapHeader) -> Self {
        let unit = if header.is_nanosecond_precision() { 1 } else { 1000 };
        let is_ordinary = !header.is_bigendian() && !header.is_modified_format();
        // The upper half of the field describes the frame check sequence.
        Self { link: LinkType(header.network.0 as u16), header, unit, is_ordinary }
    }
}

impl Pcap {
    pub fn new(bytes: &[u8]) -> Option<Self> {
        parse_pcap_header(bytes).ok().map(|(_, header)| header.into())
    }

    /// The packet that `bytes` start with, and its size, if it is complete and not empty. It reads
    /// the four fields itself, because `pcap_parser` is not inlined across crates.
    #[inline(always)]
    pub(super) fn ordinary_packet(&self, bytes: &[u8]) -> Option<(CaptureRecord, usize)> {
        let (header, rest) = bytes.split_first_chunk::<16>().filter(|_| self.is_ordinary)?;
        let field = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]);
        let (ts_sec, ts_usec, caplen, origlen) = (field(0), field(1), field(2), field(3));
        let data = rest.get(..caplen as usize).filter(|data| !data.is_empty())?;
        let size = header.len() + data.len();
        Some((self.record(&LegacyPcapBlock { ts_sec, ts_usec, caplen, origlen, data }, size), size))
    }

    pub(super) fn parse(&mut self, bytes: &[u8]) -> Result<NextBlock, String> {
        let (rest, frame) = match self.frame(bytes) {
            Ok(parsed) => parsed,
            Err(nom::Err::Incomplete(nom::Needed::Size(more))) => {
                return Ok(NextBlock::Needs(bytes.len().saturating_add(more.get())));
            }
            Err(_) => return Err("a packet header makes no sense".into()),
        };
        if frame.caplen == 0 && frame.origlen == 0 {
            // Files joined with `cat` have a file header where a packet should be.
            match parse_pcap_header(bytes) {
                Ok((_, header)) => {
                    *self = Self::from(header);
                    return Ok(NextBlock::Other(HEADER_SIZE));
                }
                Err(nom::Err::Incomplete(_)) => return Ok(NextBlock::Needs(HEADER_SIZE)),
                Err(_) if frame.ts_sec == 0 && frame.ts_usec == 0 => {
                    return Err("there are zeros where a packet should be".into());
                }
                Err(_) => {}
            }
        }
        let size = bytes.len() - rest.len();
        Ok(NextBlock::Record(self.record(&frame, size), size))
    }

    fn frame<'a>(
        &self,
        bytes: &'a [u8],
    ) -> nom::IResult<&'a [u8], LegacyPcapBlock<'a>, PcapError<&'a [u8]>> {
        if self.header.is_bigendian() {
            parse_pcap_frame_be(bytes)
        } else if self.header.is_modified_format() {
            parse_pcap_frame_modified(bytes)
        } else {
            parse_pcap_frame(bytes)
        }
    }

    #[inline(always)]
    fn record(&self, frame: &LegacyPcapBlock, size: usize) -> CaptureRecord {
        let time = i64::from(frame.ts_sec) * SECOND + i64::from(frame.ts_usec) * self.unit;
        let packet = PacketSpan {
            link: self.link,
            bytes: size - frame.data.len()..size,
            length: frame.origlen,
            direction: None,
            interface: 0,
        };
        CaptureRecord { time: Some(Time::utc(time)), packet: Some(packet) }
    }
}
