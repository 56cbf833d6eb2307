//! The events of whole files, and damage to them.

use std::fs;
use std::io::Cursor;

use necscope::Records;
use serde_json::json;

use super::traffic::*;
use super::{assert_reads, conversation, data, sample};
use crate::support::{necscope, unhex};

fn sample_names() -> Vec<String> {
    let entries = fs::read_dir(data("captures")).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn every_whole_sample_yields_the_bytes_of_the_conversation() {
    let sent = [0, 1]
        .map(|side| unhex(&conversation().into_iter().skip(side).step_by(2).collect::<String>()));
    let partial = ["netmon2.cap", "snaplen-76.pcap", "mid-connection.pcap"];
    for name in sample_names().iter().filter(|name| !partial.contains(&name.as_str())) {
        let run = EventLog::of(&sample(name));
        assert_eq!(run.bytes, sent, "{name}");
        assert_eq!(run.count("lost") + run.count("Reset") + run.count("OneSide"), 0, "{name}");
        assert_eq!(run.count("BothSides"), run.count("Open"), "{name}");
        assert_eq!(run.count("Open"), 1 + usize::from(name == "two-interfaces.pcapng"), "{name}");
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
            // With its magic number damaged, it is read as a capture only on request.
            if file[..12] != whole[..12] {
                let run = necscope(&["decode", "-", "--input-format", "capture"], &file);
                assert!(
                    run.code == 0 || run.err.contains("standard input: "),
                    "{name}: {}",
                    run.err
                );
                assert!(!run.err.contains("panicked"), "{name}: {}", run.err);
            } else if let Some(Err(error)) = Records::from_reader(Cursor::new(file)).last() {
                assert!(error.to_string().starts_with("input: "), "{name}: {error}");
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
        block(0x0A0D_0D0A, &[b"\x4D\x3C\x2B\x1A\x01\0\0\0", &[0xFF; 8]]),
        block(1, eighths_from_100),
        block(2, &[&[0, 0, 9, 0], &time, &[15, 0, 0, 0, 15, 0, 0, 0], REQUEST]),
        block(3, &[&[15, 0, 0, 0], REQUEST]),
        block(5, &[&[0; 4], &[0, 0, 0, 0, 80, 0, 0, 0], &[5, 0, 8, 0, 3], &[0; 7]]),
    ];
    let run = EventLog::of(&file.concat());
    assert_eq!(run.summary(), "Open, Unknown(0) 15, Unknown(0) 15");
    assert_eq!(run.data_times, [json!(["utc", 101_500_000_000_i64]), json!(null)]);
    assert!(run.tick_times.contains(&json!(["utc", 110_000_000_000_i64])));
    assert!(run.says("dropped 3 packets"));
}

#[test]
fn the_statistics_of_dumpcap_tell_when_it_stopped() {
    let last_tick =
        |file: &[u8]| EventLog::of(file).tick_times.last().unwrap()[1].as_i64().unwrap();
    let mut file = sample("dumpcap.pcapng");
    let stopped = last_tick(&file);
    let statistics = u32::from_le_bytes(*file.last_chunk().unwrap());
    file.truncate(file.len() - statistics as usize);
    assert!((1..10_000).contains(&((stopped - last_tick(&file)) / 1_000_000)));
}

#[test]
fn a_block_of_no_use_is_skipped_whatever_its_size() {
    const SECRETS: u32 = 10;
    let file = sample("dumpcap.pcapng");
    let (section, rest) =
        file.split_at(u32::from_le_bytes(file[4..8].try_into().unwrap()) as usize);
    let mut large = block(SECRETS, &[&vec![7; 5_000_000]]);
    assert_reads(&[section, &large, rest, &large].concat(), None);
    assert_reads(&[&file, &large[..4_500_000]].concat(), Some("cut short"));
    *large.last_mut().unwrap() = 1;
    assert_reads(&[file, large].concat(), Some("the two lengths of a block differ"));
}
