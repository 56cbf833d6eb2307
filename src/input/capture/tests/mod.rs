//! Tests on the events that packets and files yield.

mod bounds;
mod fast_paths;
mod files;
mod tcp;
mod usb;

use std::collections::HashMap;
use std::sync::Arc;

use etherparse::PacketBuilder;

use super::{Demux, LinkType, Packet};
use crate::event::{Batch, Channel, Event, EventSink, Loss, Note, Origin, Position, Stream};
use crate::input::ReadOptions;
use crate::time::Time;

const REQUEST: &[u8] = b"\x010A0A06\x0201D6\x03\x74\r";
const REPLY: &[u8] = b"\x0100AB12\x020200D60000040001\x03\x74\r";

const FIN: u8 = 0x01;
const SYN: u8 = 0x02;
const RST: u8 = 0x04;
const ACK: u8 = 0x10;

/// All that a reader emitted. It checks that each stream is open whenever it is used.
#[derive(Default)]
struct EventLog {
    /// Every event but the ticks, in words.
    summary: Vec<String>,
    /// The bytes of the controller, and of the display.
    bytes: [Vec<u8>; 2],
    data_positions: Vec<Position>,
    ticks: Vec<Position>,
    notes: Vec<Note>,
    names: Vec<String>,
    open: HashMap<u32, Arc<Stream>>,
}

impl EventLog {
    fn of(read: impl FnOnce(&mut EventSink)) -> Self {
        let mut log = Self::default();
        let mut sink = EventSink::new(|batch| log.add(batch));
        read(&mut sink);
        sink.flush().unwrap();
        drop(sink);
        log
    }

    fn add(&mut self, batch: Batch) -> bool {
        for event in &batch.events {
            let (id, words) = match event {
                Event::Tick { at, .. } => {
                    self.ticks.push(*at);
                    continue;
                }
                Event::Open { id, stream } => {
                    assert!(self.open.insert(id.0, stream.clone()).is_none());
                    self.names.push(stream.name.clone());
                    (id, "Open".to_owned())
                }
                Event::Learn { id, fact } => (id, format!("{fact:?}")),
                Event::Data { id, channel, at, bytes, .. } => {
                    self.bytes[usize::from(*channel == Channel::Display)]
                        .extend(batch.bytes(bytes));
                    self.data_positions.push(*at);
                    (id, format!("{channel:?} {}", bytes.len()))
                }
                Event::Gap { id, channel, size, loss, .. } => {
                    let size = size.map_or("some".to_owned(), |size| size.to_string());
                    let loss = match loss {
                        Loss::Limit(limit) => format!("Limit(\"{limit}\")"),
                        other => format!("{other:?}"),
                    };
                    (id, format!("{channel:?} lost {size} {loss}"))
                }
                Event::End { id, close, .. } => (id, format!("{close:?}")),
            };
            assert!(self.open.contains_key(&id.0), "{event:?} on a stream that is not open");
            if matches!(event, Event::End { .. }) {
                self.open.remove(&id.0);
            }
            self.summary.push(words);
        }
        self.notes.extend(batch.notes);
        true
    }

    fn summary(&self) -> String {
        self.summary.join(", ")
    }

    fn count(&self, words: &str) -> usize {
        self.summary.iter().filter(|event| event.contains(words)).count()
    }
}

/// Raw IP packets between a controller and a display, a millisecond apart.
#[derive(Clone)]
struct TestTraffic {
    packets: Vec<(i64, Vec<u8>, usize)>,
    millis: i64,
    ports: [u16; 2],
    /// The numbers of the two SYNs, which the other sequence numbers are relative to.
    initial: [u32; 2],
}

const CONTROLLER: usize = 0;
const DISPLAY: usize = 1;
const ADDRESSES: [[u8; 4]; 2] = [[192, 0, 2, 10], [192, 0, 2, 20]];

impl TestTraffic {
    fn to_port(port: u16) -> Self {
        Self { packets: Vec::new(), millis: 0, ports: [50123, port], initial: [1000, 900_000] }
    }

    fn connected(port: u16) -> Self {
        let mut traffic = Self::to_port(port);
        traffic.handshake();
        traffic
    }

    fn handshake(&mut self) -> &mut Self {
        self.tcp(CONTROLLER, SYN, 0, 0, b"")
            .tcp(DISPLAY, SYN | ACK, 0, 1, b"")
            .ack(CONTROLLER, 1, 1)
    }

    fn tcp(&mut self, from: usize, flags: u8, number: u32, ack: u32, data: &[u8]) -> &mut Self {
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

    fn data(&mut self, from: usize, number: u32, ack: u32, data: &[u8]) -> &mut Self {
        self.tcp(from, ACK, number, ack, data)
    }

    fn ack(&mut self, from: usize, number: u32, ack: u32) -> &mut Self {
        self.tcp(from, ACK, number, ack, b"")
    }

    fn raw(&mut self, packet: Vec<u8>) -> &mut Self {
        self.millis += 1;
        let length = packet.len();
        self.packets.push((self.millis, packet, length));
        self
    }

    /// Lets time pass, which one packet of other traffic then shows.
    fn wait(&mut self, millis: i64) -> &mut Self {
        self.millis += millis;
        self.raw(vec![0])
    }

    /// Removes the latest packet.
    fn pop(&mut self) -> Vec<u8> {
        self.packets.pop().unwrap().1
    }

    fn run(&self) -> EventLog {
        self.run_as(LinkType::RAW)
    }

    fn run_as(&self, link: LinkType) -> EventLog {
        EventLog::of(|sink| {
            let mut demux = Demux::new(&ReadOptions::default());
            self.packets(link).for_each(|packet| demux.packet(&packet, sink));
            demux.finish("test", sink).unwrap();
        })
    }

    fn packets(&self, link: LinkType) -> impl Iterator<Item = Packet<'_>> {
        self.packets.iter().zip(1..).map(move |((millis, bytes, length), number)| {
            let time = Some(Time::utc(millis * 1_000_000));
            let at = Position { time, origin: Origin::Packet(number), file: 0 };
            Packet::new(link, bytes, *length as u32, at)
        })
    }

    /// What follows the three events of a handshake.
    fn after_handshake(&self) -> String {
        let summary = self.run().summary();
        summary.strip_prefix("Open, BothSides, FromStart, ").unwrap_or(&summary).to_owned()
    }
}
