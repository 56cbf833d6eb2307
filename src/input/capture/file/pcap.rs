//! The classic pcap format, in either byte order and its variants.

use pcap_parser::{
    PcapHeader, parse_pcap_frame, parse_pcap_frame_be, parse_pcap_frame_modified, parse_pcap_header,
};

use super::{Fault, LinkType, Located, Parsed, Record};
use crate::time::{SECOND, Time};

pub const HEADER_SIZE: usize = 24;

pub struct Pcap {
    pub link: LinkType,
    header: PcapHeader,
    /// Nanoseconds in one unit of a time's fraction.
    unit: i64,
}

impl Pcap {
    pub fn new(bytes: &[u8]) -> Option<Self> {
        let (_, header) = parse_pcap_header(bytes).ok()?;
        let unit = if header.is_nanosecond_precision() { 1 } else { 1000 };
        // The upper half of the field describes the frame check sequence.
        Some(Self { link: LinkType(header.network.0 as u16), header, unit })
    }

    #[inline]
    pub(super) fn parse(&mut self, bytes: &[u8]) -> Result<Parsed, Fault> {
        let parsed = if self.header.is_bigendian() {
            parse_pcap_frame_be(bytes)
        } else if self.header.is_modified_format() {
            parse_pcap_frame_modified(bytes)
        } else {
            parse_pcap_frame(bytes)
        };
        let (rest, frame) = match parsed {
            Ok(parsed) => parsed,
            Err(nom::Err::Incomplete(nom::Needed::Size(more))) => {
                return Ok(Parsed::Needs(bytes.len().saturating_add(more.get())));
            }
            Err(_) => return Err("a packet header makes no sense".into()),
        };
        if frame.caplen == 0 && frame.origlen == 0 {
            if bytes.len() < HEADER_SIZE && frame.ts_sec == self.header.magic_number {
                return Ok(Parsed::Needs(HEADER_SIZE));
            }
            // Files joined with `cat` have a file header where a packet should be.
            if let Some(next) = Self::new(bytes) {
                *self = next;
                return Ok(Parsed::Other(HEADER_SIZE));
            }
            if frame.ts_sec == 0 && frame.ts_usec == 0 {
                return Err("there are zeros where a packet should be".into());
            }
        }
        let size = bytes.len() - rest.len();
        let time = i64::from(frame.ts_sec) * SECOND + i64::from(frame.ts_usec) * self.unit;
        let packet = Located {
            link: self.link,
            bytes: size - frame.data.len()..size,
            length: frame.origlen,
            direction: None,
            interface: 0,
        };
        Ok(Parsed::Record(Record { time: Some(Time::utc(time)), packet: Some(packet) }, size))
    }
}
