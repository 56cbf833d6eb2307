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
}

impl From<PcapHeader> for Pcap {
    fn from(header: PcapHeader) -> Self {
        let unit = if header.is_nanosecond_precision() { 1 } else { 1000 };
        // The upper half of the field describes the frame check sequence.
        Self { link: LinkType(header.network.0 as u16), header, unit }
    }
}

impl Pcap {
    pub fn new(bytes: &[u8]) -> Option<Self> {
        parse_pcap_header(bytes).ok().map(|(_, header)| header.into())
    }

    /// The packet that `bytes` start with, and its size, if it is complete and not empty.
    #[inline(always)]
    pub(super) fn ordinary_packet(&self, bytes: &[u8]) -> Option<(CaptureRecord, usize)> {
        let (rest, frame) = self.frame(bytes).ok()?;
        let size = bytes.len() - rest.len();
        (frame.caplen > 0).then(|| (self.record(&frame, size), size))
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

    #[inline(always)]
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
