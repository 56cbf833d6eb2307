//! Each fast path against its general path.

use std::io::Cursor;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::super::CaptureFile;
use super::super::dissect::{self, Dissected};
use super::super::flow::Flows;
use super::files::{sample, sample_names};
use super::*;
use crate::input::{Blocking, Fill, identify};

const ETHERNET: &[u8] = &[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 8, 0];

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
        let mut traffic = TestTraffic::to_port(7142);
        let ip = traffic.data(CONTROLLER, 1, 1, REQUEST).pop();
        let mut bytes = [ETHERNET, &ip, &[0; 11]].concat();
        damage.into_iter().for_each(|(index, byte)| bytes[index] = byte);
        traffic.raw(bytes[..size].to_vec());
        let packet = traffic.packets(LinkType::ETHERNET).next().unwrap();
        if let Some(fast) = dissect::tcp_over_ipv4(&packet) {
            prop_assert!(matches!(dissect::packet(&packet), Dissected::Segment(it) if it == fast));
        }
    }

    #[test]
    fn segments_in_order_give_the_events_of_the_general_path(
        segments in prop::collection::vec((0..2usize, 0..3u32, 0..24u8), 0..40),
    ) {
        let (mut traffic, mut next) = (TestTraffic::connected(7142), [1, 1]);
        for (from, size, case) in segments {
            // The first cases are rare flags, a lost or repeated segment, and a pause.
            let flags = ACK | [FIN, RST, SYN].get(usize::from(case)).unwrap_or(&0);
            traffic.tcp(from, flags, next[from], next[1 - from], &REQUEST[..size as usize]);
            next[from] += match case { 3 | 4 => size + 2, 5 => 0, _ => size };
            traffic.millis += if case == 6 { 6000 } else { 0 };
        }
        for (_, bytes, length) in &mut traffic.packets {
            (*bytes, *length) = ([ETHERNET, bytes].concat(), *length + ETHERNET.len());
        }
        let general = EventLog::of(|sink| {
            let mut flows = Flows::default();
            for packet in traffic.packets(LinkType::ETHERNET) {
                let Dissected::Segment(segment) = dissect::packet(&packet) else { panic!() };
                flows.expire(packet.at, sink);
                flows.take_any(&segment, packet.at, sink);
            }
            flows.finish(traffic.packets(LinkType::ETHERNET).last().unwrap().at, sink);
        });
        let fast = traffic.run_as(LinkType::ETHERNET);
        prop_assert_eq!(fast.summary, general.summary);
        prop_assert_eq!(fast.data_positions, general.data_positions);
    }
}
