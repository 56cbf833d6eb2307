//! Each fast path against its general path, and the tests that need every event or thousands of
//! reads. The others are in `tests/it/captures/`.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use etherparse::{PacketBuilder, TcpHeader};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::dissect::{self, Dissected, Segment};
use super::flow::Flows;
use super::{CaptureFile, Demux, LinkType, Packet};
use crate::event::{Batch, Channel, Event, EventSink, Origin, Position};
use crate::input::{self, Blocking, Error, Fill, InputFormat, ReadOptions, identify};
use crate::protocol::parser::valid_frames;
use crate::time::Time;

const REQUEST: &[u8] = b"\x010A0A06\x0201D6\x03\x74\r";
const ACK: u8 = Segment::ACK;

/// All that a reader emitted. It checks that each stream is open whenever it is used.
#[derive(Default)]
struct EventLog {
    /// Every event but the ticks.
    events: Vec<String>,
    /// The bytes of the controller, and of the display.
    bytes: [Vec<u8>; 2],
    ticks: Vec<Origin>,
    open: Vec<u32>,
}

impl EventLog {
    fn of(read: impl FnOnce(&mut EventSink)) -> Self {
        let mut log = Self::default();
        let mut sink = EventSink::new(|batch| {
            batch.events.iter().for_each(|event| log.add(event, &batch));
            true
        });
        read(&mut sink);
        sink.flush().unwrap();
        drop(sink);
        log
    }

    fn add(&mut self, event: &Event, batch: &Batch) {
        match event {
            Event::Tick { at, .. } => return self.ticks.push(at.origin),
            Event::Open { id, .. } if !self.open.contains(&id.0) => self.open.push(id.0),
            Event::Learn { id, .. } | Event::Gap { id, .. } if self.open.contains(&id.0) => {}
            Event::End { id, .. } if self.open.contains(&id.0) => {
                self.open.retain(|&it| it != id.0)
            }
            Event::Data { id, channel, bytes, .. } if self.open.contains(&id.0) => {
                self.bytes[usize::from(*channel == Channel::Display)].extend(batch.bytes(bytes));
            }
            _ => panic!("{event:?} while {:?} are open", self.open),
        }
        self.events.push(format!("{event:?}"));
    }
}

/// Ethernet packets between a controller, which is side 0, and a display, a millisecond apart.
#[derive(Default)]
struct TestTraffic {
    port: u16,
    packets: Vec<(i64, Vec<u8>)>,
    millis: i64,
}

impl TestTraffic {
    fn connected() -> Self {
        let mut traffic = Self { port: 7142, ..Self::default() };
        traffic.tcp(0, Segment::SYN, 0, 0, b"").tcp(1, Segment::SYN | ACK, 0, 1, b"");
        traffic.tcp(0, ACK, 1, 1, b"");
        traffic
    }

    fn tcp(&mut self, from: usize, flags: u8, number: u32, ack: u32, data: &[u8]) -> &mut Self {
        let (ports, hosts, to) = ([50123, self.port], [[192, 0, 2, 10], [192, 0, 2, 20]], 1 - from);
        let mut header = TcpHeader::new(ports[from], ports[to], number.wrapping_add(1000), 8192);
        header.acknowledgment_number = ack.wrapping_add(1000);
        [header.fin, header.syn, header.rst, header.ack] =
            [Segment::FIN, Segment::SYN, Segment::RST, ACK].map(|flag| flags & flag != 0);
        let mut packet = Vec::new();
        let builder = PacketBuilder::ethernet2([0; 6], [0; 6]).ipv4(hosts[from], hosts[to], 64);
        builder.tcp_header(header).write(&mut packet, data).unwrap();
        self.millis += 1;
        self.packets.push((self.millis, packet));
        self
    }

    fn run(&self) -> EventLog {
        EventLog::of(|sink| {
            let mut demux = Demux::new(&ReadOptions::default());
            self.packets().for_each(|packet| demux.packet(&packet, sink));
            demux.finish("test", sink).unwrap();
        })
    }

    fn packets(&self) -> impl Iterator<Item = Packet<'_>> {
        self.packets.iter().zip(1..).map(|((millis, bytes), number)| {
            let time = Some(Time::utc(millis * 1_000_000));
            let at = Position { time, origin: Origin::Packet(number), file: 0 };
            Packet::new(LinkType::ETHERNET, bytes, bytes.len() as u32, at)
        })
    }
}

#[test]
fn other_traffic_makes_ticks() {
    let mut traffic = TestTraffic::connected();
    traffic.tcp(0, ACK, 1, 1, REQUEST).packets.extend([(11_005, vec![0]), (11_007, vec![0])]);
    assert_eq!(traffic.run().ticks, [Origin::Packet(5), Origin::Packet(6)]);
}

#[test]
fn other_traffic_that_is_passed_over_still_makes_ticks() {
    let mut traffic = TestTraffic { port: 443, ..TestTraffic::default() };
    (0..12_000).for_each(|index| _ = traffic.tcp(1, ACK, 3 * index, 0, b"web"));
    // A packet comes each millisecond, and a tick each half second and at the end.
    assert_eq!(traffic.run().ticks.len(), 12_000 / 500 + 1);
}

fn data_directory() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data")
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(data_directory().join("captures").join(name)).unwrap()
}

fn sample_names() -> Vec<String> {
    let entries = fs::read_dir(data_directory().join("captures")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// The requests and the replies that every sample holds.
fn conversation() -> [Vec<u8>; 2] {
    let raw = fs::read(data_directory().join("logs/raw.bin")).unwrap();
    [0, 1].map(|side| valid_frames(&raw).skip(side).step_by(2).flatten().copied().collect())
}

fn read(bytes: &[u8]) -> ([Vec<u8>; 2], Result<(), Error>) {
    let options = ReadOptions { format: InputFormat::Capture, ..ReadOptions::default() };
    let (file, mut outcome) = (Cursor::new(bytes.to_vec()), Ok(()));
    (EventLog::of(|sink| outcome = input::read("test", file, &options, sink)).bytes, outcome)
}

#[test]
fn a_cut_at_any_offset_loses_no_earlier_byte() {
    let names = [
        "ethernet.pcap",
        "dumpcap.pcapng",
        "big-endian.pcapng",
        "ethernet.pcap.gz",
        "rfc2217.pcap",
        "usbmon-ftdi-long-transfer.pcap",
        "serial-upper-pdu.pcapng",
    ];
    let zstd = |bytes: &[u8]| compress_to_vec(bytes, CompressionLevel::Fastest);
    let in_frames = sample("udp.pcap").chunks(300).flat_map(zstd).collect();
    for (index, file) in names.map(sample).into_iter().chain([in_frames]).enumerate() {
        let (whole, mut before) = (conversation(), [Vec::new(), Vec::new()]);
        for size in 0..=file.len() {
            let now = read(&file[..size]).0;
            for side in [0, 1] {
                assert!(now[side].starts_with(&before[side]), "file {index} cut at {size}");
                assert!(whole[side].starts_with(&now[side]), "file {index} cut at {size}");
            }
            before = now;
        }
        let (bytes, outcome) = read(&file[..file.len() - 1]);
        assert!(outcome.unwrap_err().to_string().contains("cut short"), "file {index}");
        assert_eq!(bytes[0], whole[0], "file {index}");
    }
}

/// The packets of a file. The fast path is used for those before `until`, if that is given.
fn packets(file: &[u8], until: Option<Time>) -> Option<Vec<String>> {
    let (file, options) = (Box::new(Cursor::new(file.to_vec())), ReadOptions::default());
    let input = identify("test", 0, file, &options, &|it| Box::new(Blocking(it))).ok()?;
    let (mut file, mut packets) = (CaptureFile::new(input.opened), Vec::new());
    while let Ok(record) = file.next() {
        match record {
            Some(record) => packets.extend(file.packet(&record).map(|it| format!("{it:?}"))),
            None if matches!(file.fill(true), Ok(Fill::Data { .. })) => {}
            None => break,
        }
        if until.is_some() {
            file.read_buffered_packets(until, |packet| {
                assert!(packet.at.time < until);
                packets.push(format!("{packet:?}"));
            });
        }
    }
    Some(packets)
}

proptest! {
    #[test]
    fn buffered_packets_are_those_that_next_gives(
        name in select(sample_names()),
        damage in prop::collection::vec(any::<(Index, u8)>(), 0..9),
        until in prop_oneof![Just(i64::MAX), 0..i64::MAX / 2],
    ) {
        let mut file = sample(&name);
        damage.into_iter().for_each(|(index, byte)| *index.get_mut(&mut file) = byte);
        prop_assert_eq!(packets(&file, Some(Time::utc(until))), packets(&file, None));
    }

    #[test]
    fn tcp_over_ipv4_dissects_like_any_packet(
        damage in prop::collection::vec((12..48usize, any::<u8>()), 0..4),
        size in 60..80usize,
    ) {
        let mut traffic = TestTraffic::connected();
        let bytes = &mut traffic.tcp(0, ACK, 1, 1, REQUEST).packets[3].1;
        bytes.resize(size, 0);
        damage.into_iter().for_each(|(index, byte)| bytes[index] = byte);
        let packet = traffic.packets().last().unwrap();
        if let Some(fast) = dissect::tcp_over_ipv4(&packet) {
            prop_assert!(matches!(dissect::packet(&packet), Dissected::Segment(it) if it == fast));
        }
    }

    #[test]
    fn segments_in_order_give_the_events_of_the_general_path(
        segments in prop::collection::vec((0..2usize, 0..3u32, 0..24u8), 0..40),
    ) {
        let (mut traffic, mut next) = (TestTraffic::connected(), [1, 1]);
        for (from, size, case) in segments {
            // The first cases are rare flags, a lost or repeated segment, and a pause.
            let flags = ACK | [Segment::FIN, Segment::RST, Segment::SYN].get(usize::from(case)).unwrap_or(&0);
            traffic.tcp(from, flags, next[from], next[1 - from], &REQUEST[..size as usize]);
            next[from] += match case { 3 | 4 => size + 2, 5 => 0, _ => size };
            traffic.millis += if case == 6 { 6000 } else { 0 };
        }
        let general = EventLog::of(|sink| {
            let mut flows = Flows::default();
            for packet in traffic.packets() {
                let Dissected::Segment(segment) = dissect::packet(&packet) else { panic!() };
                flows.expire(packet.at, sink);
                flows.take_any(&segment, packet.at, sink);
            }
            flows.finish(traffic.packets().last().unwrap().at, sink);
        });
        let fast = traffic.run();
        prop_assert_eq!((fast.events, fast.bytes), (general.events, general.bytes));
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(7142), ..Config::default() })]

    #[test]
    fn no_series_of_segments_breaks_the_rules_of_streams(
        port in prop_oneof![Just(7142u16), Just(23)],
        segments in prop::collection::vec(
            (0..2usize, 0..32u8, odd_number(), odd_number(), 0..=15usize, 0..4000i64),
            0..60,
        ),
    ) {
        let mut traffic = TestTraffic { port, ..TestTraffic::default() };
        for (from, flags, number, ack, size, pause) in segments {
            let flags = if pause % 4 == 0 { flags } else { ACK };
            traffic.tcp(from, flags, number, ack, &REQUEST[..size]).millis += pause - 1000;
        }
        prop_assert!(traffic.run().open.len() <= 1);
    }
}

fn odd_number() -> impl Strategy<Value = u32> {
    prop_oneof![8 => 0..60u32, 1 => any::<u32>(), 1 => 0x7FFF_FFF0..0x8000_0040u32]
}
