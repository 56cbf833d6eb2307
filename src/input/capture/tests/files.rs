use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::*;
use crate::input::{self, Error};
use crate::protocol::parser::valid_frames;

fn data_directory() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data")
}

pub fn sample(name: &str) -> Vec<u8> {
    fs::read(data_directory().join("captures").join(name)).unwrap()
}

pub fn sample_names() -> Vec<String> {
    let entries = fs::read_dir(data_directory().join("captures")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// The requests and the replies that every sample holds.
fn conversation() -> [Vec<u8>; 2] {
    let raw = fs::read(data_directory().join("logs/raw.bin")).unwrap();
    [0, 1].map(|side| valid_frames(&raw).skip(side).step_by(2).flatten().copied().collect())
}

fn read(bytes: &[u8]) -> (EventLog, Result<(), Error>) {
    let options = ReadOptions { format: input::InputFormat::Capture, ..ReadOptions::default() };
    let (file, mut outcome) = (Cursor::new(bytes.to_vec()), Ok(()));
    (EventLog::of(|sink| outcome = input::read("test", file, &options, sink)), outcome)
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

#[test]
fn every_whole_sample_yields_the_bytes_of_the_conversation() {
    let partial = ["netmon2.cap", "snaplen-76.pcap", "mid-connection.pcap"];
    for name in sample_names().iter().filter(|name| !partial.contains(&name.as_str())) {
        let (run, outcome) = read(&sample(name));
        outcome.unwrap();
        assert_eq!(run.bytes, conversation(), "{name}");
        assert_eq!(run.count("lost") + run.count("Reset") + run.count("OneSide"), 0, "{name}");
        assert_eq!(run.count("BothSides"), run.count("Open"), "{name}");
        assert_eq!(run.count("Open"), 1 + usize::from(name == "two-interfaces.pcapng"), "{name}");
    }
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
    let in_frames = sample("udp.pcap").chunks(300).flat_map(zstd).collect();
    for (index, file) in names.map(sample).into_iter().chain([in_frames]).enumerate() {
        let (whole, mut before) = (conversation(), [Vec::new(), Vec::new()]);
        for size in 0..=file.len() {
            let now = read(&file[..size]).0.bytes;
            for side in [CONTROLLER, DISPLAY] {
                assert!(now[side].starts_with(&before[side]), "file {index} cut at {size}");
                assert!(whole[side].starts_with(&now[side]), "file {index} cut at {size}");
            }
            before = now;
        }
        let (run, outcome) = read(&file[..file.len() - 1]);
        assert!(outcome.unwrap_err().to_string().contains("cut short"), "file {index}");
        assert_eq!(run.bytes[CONTROLLER], whole[CONTROLLER], "file {index}");
    }
}

#[test]
fn damage_anywhere_is_survived() {
    let mut random = fastrand::Rng::with_seed(7142);
    for name in sample_names() {
        let whole = sample(&name);
        for _ in 0..60 {
            let mut file = whole.clone();
            for _ in 0..random.usize(1..20) {
                file[random.usize(..whole.len())] = [0, 0xFF, random.u8(..)][random.usize(..3)];
            }
            if let (_, Err(error)) = read(&file) {
                assert!(error.to_string().starts_with("test: "), "{name}: {error}");
            }
        }
    }
}

fn block(kind: u32, body: &[&[u8]]) -> Vec<u8> {
    let mut body = body.concat();
    body.resize(body.len().next_multiple_of(4), 0);
    let size = (body.len() as u32 + 12).to_le_bytes();
    [&kind.to_le_bytes()[..], &size, &body, &size].concat()
}

#[test]
fn the_rarer_blocks_and_options_of_pcapng() {
    let eighths_from_100: &[&[u8]] =
        &[&[147, 0, 0, 0, 0, 0, 0, 0], &[9, 0, 1, 0, 0x83, 0, 0, 0, 14, 0, 8, 0, 100], &[0; 7]];
    let time = [0, 0, 0, 0, 12, 0, 0, 0];
    let file = [
        block(super::super::SECTION_HEADER, &[b"\x4D\x3C\x2B\x1A\x01\0\0\0", &[0xFF; 8]]),
        block(1, eighths_from_100),
        block(2, &[&[0, 0, 9, 0], &time, &[15, 0, 0, 0, 15, 0, 0, 0], REQUEST]),
        block(3, &[&[15, 0, 0, 0], REQUEST]),
        block(5, &[&[0; 4], &[0, 0, 0, 0, 80, 0, 0, 0], &[5, 0, 8, 0, 3], &[0; 7]]),
    ];
    let (run, outcome) = read(&file.concat());
    outcome.unwrap();
    assert_eq!(run.summary(), "Open, Unknown(0) 15, Unknown(0) 15");
    let times: Vec<_> = run.data_positions.iter().map(|at| at.time).collect();
    assert_eq!(times, [Some(Time::utc(101_500_000_000)), None]);
    assert!(run.ticks.iter().any(|at| at.time == Some(Time::utc(110_000_000_000))));
    assert!(format!("{:?}", run.notes).contains("dropped 3 packets"));
}

#[test]
fn the_statistics_of_dumpcap_tell_when_it_stopped() {
    let mut file = sample("dumpcap.pcapng");
    let stopped = read(&file).0.ticks.last().unwrap().time.unwrap();
    let statistics = u32::from_le_bytes(*file.last_chunk().unwrap());
    file.truncate(file.len() - statistics as usize);
    let last_packet = read(&file).0.ticks.last().unwrap().time.unwrap();
    assert!((1..10_000).contains(&stopped.since(last_packet).as_millis()));
}
