//! Writes packets one by one, and reads the events that they yield from a recording's journal.

use std::collections::HashMap;
use std::fs;

use etherparse::PacketBuilder;
use serde_json::Value;

use crate::support::{Folder, necscope};

const LINKTYPE_RAW: u32 = 101;
const PACKET_BLOCK: usize = 6;
const JOURNAL_BLOCK: usize = 0x804E_4543;

pub const REQUEST: &[u8] = b"\x010A0A06\x0201D6\x03\x74\r";
pub const REPLY: &[u8] = b"\x0100AB12\x020200D60000040001\x03\x74\r";

pub const FIN: u8 = 0x01;
pub const SYN: u8 = 0x02;
pub const RST: u8 = 0x04;
pub const ACK: u8 = 0x10;

/// The events of a capture. It checks that each stream is open whenever it is used.
#[derive(Default)]
pub struct EventLog {
    /// Every event but the ticks, in words.
    pub summary: Vec<String>,
    /// The bytes of the controller, and of the display.
    pub bytes: [Vec<u8>; 2],
    pub data_times: Vec<Value>,
    /// A recording keeps the first and the last tick, but not all between.
    pub tick_times: Vec<Value>,
    pub names: Vec<String>,
    /// The names of the streams that have not ended.
    pub open: HashMap<u64, String>,
    pub records: String,
    messages: String,
}

/// `"both-sides"` as `BothSides`, and `{"closed": "display"}` as `Closed(Display)`.
fn variant(value: &Value) -> String {
    let capital = |word: &str| word[..1].to_uppercase() + &word[1..];
    match value.as_object().and_then(|object| object.iter().next()) {
        Some((name, limit)) if name == "limit" => format!("Limit({limit})"),
        Some((name, inner)) => format!("{}({})", capital(name), variant(inner)),
        None => value.as_str().map_or(value.to_string(), |it| it.split('-').map(capital).collect()),
    }
}

impl EventLog {
    pub fn of(capture: &[u8]) -> Self {
        let folder = Folder::new();
        let (input, recording) = (folder.path("input"), folder.path("recording"));
        fs::write(&input, capture).unwrap();
        let run = necscope(&["decode", &input, "--format", "jsonl", "-w", &recording], b"");
        assert!(
            run.code == 0 || run.out.is_empty() && run.err.contains("no frames"),
            "{}",
            run.err
        );
        let mut log = Self { records: run.out, messages: run.err, ..Self::default() };
        let file = fs::read(recording).unwrap();
        let word = |at: usize| u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
        let (mut at, mut awaited) = (0, None);
        while at < file.len() {
            let end = at + word(at + 4);
            if word(at) == JOURNAL_BLOCK {
                awaited = log.add(&serde_json::from_slice(&file[at + 8..end - 4]).unwrap());
            } else if let (PACKET_BLOCK, Some((side, size))) = (word(at), awaited.take()) {
                let packet = &file[at + 28..][..word(at + 20)];
                log.bytes[side].extend(&packet[packet.len() - size..]);
            }
            at = end;
        }
        log
    }

    /// For data, returns its side, and how many bytes of the next packet it is.
    fn add(&mut self, entry: &Value) -> Option<(usize, usize)> {
        let (kind, keys) = entry.as_object().unwrap().iter().next().unwrap();
        if kind == "tick" {
            self.tick_times.push(keys["time"].clone());
        }
        let (stream, size) = (keys["stream"].as_u64()?, keys["size"].as_u64());
        let channel = variant(&keys["lane"]);
        let words = match kind.as_str() {
            "open" => {
                let name = keys["name"].as_str().unwrap();
                assert!(self.open.insert(stream, name.to_owned()).is_none());
                self.names.push(name.to_owned());
                "Open".to_owned()
            }
            "learn" => variant(&keys["fact"]),
            "data" => {
                self.data_times.push(keys["time"].clone());
                format!("{channel} {}", keys["size"])
            }
            "gap" => {
                let size = size.map_or("some".to_owned(), |size| size.to_string());
                format!("{channel} lost {size} {}", variant(&keys["loss"]))
            }
            _ => variant(&keys["close"]),
        };
        assert!(self.open.contains_key(&stream), "{entry} on a stream that is not open");
        if kind == "end" {
            self.open.remove(&stream);
        }
        self.summary.push(words);
        size.filter(|_| kind == "data")
            .map(|size| (usize::from(channel == "Display"), size as usize))
    }

    /// The earliest packet that a record with bytes gives as its origin.
    pub fn first_data_packet(&self) -> Option<u64> {
        let records = self.records.lines().map(|line| line.parse::<Value>().unwrap());
        records
            .filter(|it| it["kind"] != "notice")
            .filter_map(|it| it["origin"]["packet"].as_u64())
            .min()
    }

    pub fn says(&self, words: &str) -> bool {
        self.messages.split_whitespace().collect::<Vec<_>>().join(" ").contains(words)
    }

    pub fn summary(&self) -> String {
        self.summary.join(", ")
    }

    pub fn count(&self, words: &str) -> usize {
        self.summary.iter().filter(|event| event.contains(words)).count()
    }
}

/// Raw IP packets between a controller and a display, a millisecond apart.
#[derive(Clone)]
pub struct TestTraffic {
    pub packets: Vec<(i64, Vec<u8>, usize)>,
    pub millis: i64,
    pub ports: [u16; 2],
    /// The numbers of the two SYNs, which the other sequence numbers are relative to.
    pub initial: [u32; 2],
}

pub const CONTROLLER: usize = 0;
pub const DISPLAY: usize = 1;
pub const ADDRESSES: [[u8; 4]; 2] = [[192, 0, 2, 10], [192, 0, 2, 20]];

impl TestTraffic {
    pub fn to_port(port: u16) -> Self {
        Self { packets: Vec::new(), millis: 0, ports: [50123, port], initial: [1000, 900_000] }
    }

    pub fn connected(port: u16) -> Self {
        let mut traffic = Self::to_port(port);
        traffic.handshake();
        traffic
    }

    pub fn handshake(&mut self) -> &mut Self {
        self.tcp(CONTROLLER, SYN, 0, 0, b"")
            .tcp(DISPLAY, SYN | ACK, 0, 1, b"")
            .ack(CONTROLLER, 1, 1)
    }

    pub fn tcp(&mut self, from: usize, flags: u8, number: u32, ack: u32, data: &[u8]) -> &mut Self {
        let to = 1 - from;
        let number = self.initial[from].wrapping_add(number);
        let mut header = etherparse::TcpHeader::new(self.ports[from], self.ports[to], number, 8192);
        header.acknowledgment_number = self.initial[to].wrapping_add(ack);
        [header.fin, header.syn, header.rst, header.ack] =
            [FIN, SYN, RST, ACK].map(|flag| flags & flag != 0);
        let mut packet = Vec::new();
        let builder = PacketBuilder::ipv4(ADDRESSES[from], ADDRESSES[to], 64).tcp_header(header);
        builder.write(&mut packet, data).unwrap();
        self.raw(packet)
    }

    pub fn data(&mut self, from: usize, number: u32, ack: u32, data: &[u8]) -> &mut Self {
        self.tcp(from, ACK, number, ack, data)
    }

    pub fn ack(&mut self, from: usize, number: u32, ack: u32) -> &mut Self {
        self.tcp(from, ACK, number, ack, b"")
    }

    pub fn raw(&mut self, packet: Vec<u8>) -> &mut Self {
        self.millis += 1;
        let length = packet.len();
        self.packets.push((self.millis, packet, length));
        self
    }

    /// Lets time pass, which one packet of other traffic then shows.
    pub fn wait(&mut self, millis: i64) -> &mut Self {
        self.millis += millis;
        self.raw(vec![0])
    }

    /// Removes the latest packet.
    pub fn pop(&mut self) -> Vec<u8> {
        self.packets.pop().unwrap().1
    }

    pub fn run(&self) -> EventLog {
        self.run_as(LINKTYPE_RAW)
    }

    pub fn run_as(&self, link: u32) -> EventLog {
        EventLog::of(&self.pcap_as(link))
    }

    pub fn pcap(&self) -> Vec<u8> {
        self.pcap_as(LINKTYPE_RAW)
    }

    fn pcap_as(&self, link: u32) -> Vec<u8> {
        let mut file =
            [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, link].map(u32::to_le_bytes).concat();
        for (millis, bytes, length) in &self.packets {
            let header = [millis / 1000, millis % 1000 * 1000, bytes.len() as i64, *length as i64];
            file.extend(header.map(|field| (field as u32).to_le_bytes()).concat());
            file.extend(bytes);
        }
        file
    }

    /// What follows the three events of a handshake.
    pub fn after_handshake(&self) -> String {
        let summary = self.run().summary();
        summary.strip_prefix("Open, BothSides, FromStart, ").unwrap_or(&summary).to_owned()
    }
}
