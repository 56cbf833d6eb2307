//! Reads whole packets in hex, as `tcpdump -X` prints them and Wireshark exports them.

use crate::event::{EventSink, Origin, Position};
use crate::input::capture::{Demux, LinkType, Packet};
use crate::input::log::context::{Context, Lexer, TimeSample, Timeline};
use crate::input::log::layout::{leading_number, split_at};
use crate::input::log::lines::{LineStore, LogLine};
use crate::input::{Error, ReadOptions};
use crate::notation::List;
use crate::protocol::wire::hex_number;

/// The most bytes of one packet. The rest counts as cut off by the snap length.
const MAX_PACKET: usize = 256 << 10;
/// How many rows show the link and IP headers.
const HEADER_ROWS: usize = 3;

/// The offset of a row, and the text after it.
fn row(text: &[u8]) -> Option<(usize, &[u8])> {
    let text = text.trim_ascii_start();
    let text = text.strip_prefix(b"0x").unwrap_or(text);
    let (digits, rest) =
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
    let rest = rest.strip_prefix(b": ").or(rest.strip_prefix(b"  "))?;
    (4..=8)
        .contains(&digits.len())
        .then_some((hex_number(digits)? as usize, rest.trim_ascii_start()))
}

fn decode(hex: &[u8], bytes: &mut Vec<u8>) {
    let list = if hex.get(2) == Some(&b' ') { List::SPACED } else { List::GROUPED };
    list.decode(hex, bytes);
}

/// The link type of a packet that holds IP, and its length on the wire.
fn link_and_length(bytes: &[u8]) -> Option<(LinkType, usize)> {
    // Each link type, the offset of its protocol field if it has one, and its header size.
    const LINKS: [(LinkType, Option<usize>, usize); 6] = [
        (LinkType::ETHERNET, Some(12), 14),
        (LinkType::ETHERNET, Some(16), 18),
        (LinkType::LINUX_SLL, Some(14), 16),
        (LinkType::LINUX_SLL2, Some(0), 20),
        (LinkType::RAW, None, 0),
        (LinkType::NULL, None, 4),
    ];
    LINKS.into_iter().find_map(|(link, protocol, start)| {
        let word =
            |at: usize| Some(usize::from(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?)));
        let (ether_type, length) = match *bytes.get(start..)? {
            [0x45, _, _, _, _, _, 0x00 | 0x20 | 0x40, _, _, 1 | 2 | 6 | 17 | 47, ..] => {
                (0x0800, word(start + 2)?)
            }
            [0x60..=0x6F, _, _, _, ..=0x24, _, 0 | 6 | 17 | 58, ..] => {
                (0x86DD, word(start + 4)? + 40)
            }
            _ => return None,
        };
        let is_null = link != LinkType::NULL || bytes[1..3] == [0, 0];
        (is_null && protocol.is_none_or(|at| word(at) == Some(ether_type)))
            .then_some((link, start + length))
    })
}

/// The time stamps of the headings in `sample`, if its rows are IP packets.
pub fn detect(sample: &LineStore) -> Option<TimeSample> {
    let (mut stamps, mut lexer) = (TimeSample::default(), Lexer::default());
    let (mut bytes, mut has_ip) = (Vec::new(), false);
    let mut rows = HEADER_ROWS;
    for line in sample.iter() {
        match row(line.text) {
            Some((offset, hex)) if offset == 0 || rows < HEADER_ROWS => {
                rows = if offset == 0 { 1 } else { rows + 1 };
                bytes.truncate(offset);
                decode(hex, &mut bytes);
                has_ip |= link_and_length(&bytes).is_some();
            }
            _ => {}
        }
    }
    let lines = has_ip.then(|| sample.iter().filter(|line| row(line.text).is_none()))?;
    let headings = lines.map(|line| heading(line, &mut lexer)).filter(|it| !it.stamp.is_none());
    let headings: Vec<Context> = headings.collect();
    // Wireshark's details have a summary above them, whose time only counts from the start.
    let has_unix = headings.iter().any(|it| it.stamp.unix().is_some());
    headings
        .iter()
        .filter(|it| !has_unix || it.stamp.unix().is_some())
        .for_each(|it| stamps.observe(it));
    Some(stamps)
}

/// The part of a heading that has the time. Numbers further on are not times.
fn heading(line: LogLine, lexer: &mut Lexer) -> Context {
    let text = line.text.trim_ascii_start();
    let after = |mark| split_at(text, mark).map(|parts| parts.1);
    let is_numbered = || {
        leading_number(text).is_some() && text.iter().find(|it| !it.is_ascii_digit()) == Some(&b' ')
    };
    let time = if let Some(time) = after("Epoch Time: ").or(after("Epoch Arrival Time: ")) {
        // Wireshark's packet details.
        time
    } else if let Some(time) = after("::").filter(|_| text.starts_with(b"[")) {
        // pktmon writes the processor and the thread first.
        time
    } else if is_numbered() || !line.text[0].is_ascii_whitespace() && !text[0].is_ascii_alphabetic()
    {
        text
    } else {
        &[]
    };
    Context::of(&time[..time.len().min(32)], line.number, lexer)
}

pub struct HexdumpReader {
    demux: Demux,
    timeline: Timeline,
    lexer: Lexer,
    /// The position of the packet being read.
    at: Position,
    bytes: Vec<u8>,
}

impl HexdumpReader {
    pub fn new(timeline: Timeline, options: &ReadOptions, file: u16) -> Self {
        let at = Position { time: None, origin: Origin::Line(1), file };
        Self {
            demux: Demux::new(options),
            timeline,
            lexer: Lexer::default(),
            at,
            bytes: Vec::new(),
        }
    }

    pub fn line(&mut self, line: LogLine, sink: &mut EventSink) {
        let Some((offset, hex)) = row(line.text) else {
            self.deliver(sink);
            let stamp = heading(line, &mut self.lexer).stamp;
            self.at.time = self.timeline.time(&stamp).or(self.at.time);
            return;
        };
        if offset == 0 {
            self.deliver(sink);
            self.at.origin = Origin::Line(line.number);
        }
        if offset == self.bytes.len() && offset < MAX_PACKET {
            decode(hex, &mut self.bytes);
            // A live dump should not have to wait for the next heading.
            if link_and_length(&self.bytes)
                .is_some_and(|(_, length)| length > 20 && self.bytes.len() >= length)
            {
                self.deliver(sink);
            }
        }
    }

    pub fn tick(&mut self, silence: std::time::Duration, sink: &mut EventSink) {
        let at = Position { time: self.at.time.map(|time| time.plus(silence)), ..self.at };
        self.demux.tick(at, true, sink);
    }

    pub fn finish(mut self, name: &str, sink: &mut EventSink) -> Result<(), Error> {
        self.deliver(sink);
        self.demux.finish(name, sink)
    }

    fn deliver(&mut self, sink: &mut EventSink) {
        if !self.bytes.is_empty() {
            let (link, length) = link_and_length(&self.bytes).unwrap_or((LinkType::ETHERNET, 0));
            let length = length.max(self.bytes.len()) as u32;
            self.demux.packet(&Packet::new(link, &self.bytes, length, self.at), sink);
            self.bytes.clear();
        }
    }
}
