//! The limits on what the reader of captures holds.

use etherparse::PacketBuilder;

use super::traffic::*;
use crate::support::necscope;

/// The most streams, less those kept for USB ports and serial lines.
const MAX_FLOWS: usize = 16_384 - 128 - 1024;

#[test]
fn the_least_recently_used_stream_is_evicted() {
    let mut traffic = TestTraffic::to_port(7142);
    for port in 10_000..=10_000 + MAX_FLOWS as u16 {
        traffic.ports[CONTROLLER] = port;
        traffic.data(CONTROLLER, 1, 1, REQUEST);
    }
    let run = traffic.run();
    assert_eq!((run.count("Evicted"), run.open.len()), (1, MAX_FLOWS));
    assert!(run.open.values().all(|name| !name.contains(":10000 ")));
}

#[test]
fn other_traffic_cannot_push_a_display_out() {
    let mut traffic = TestTraffic::connected(4999);
    traffic.data(CONTROLLER, 1, 1, REQUEST);
    for port in 10_000..30_000 {
        traffic.ports = [port, 80];
        traffic.data(CONTROLLER, 1, 1, &[b'x'; 200]);
    }
    traffic.ports = [50123, 4999];
    assert_eq!(traffic.data(DISPLAY, 1, 16, REPLY).after_handshake(), "Controller 15, Display 27");
}

#[test]
fn a_hole_is_given_up_at_the_limit_and_nothing_else_is_lost() {
    let mut traffic = TestTraffic::connected(7142);
    for index in 1..100 {
        traffic.data(CONTROLLER, 1 + index * 1000, 1, &[b'x'; 1000]);
    }
    let run = traffic.run();
    assert_eq!(run.summary[3], r#"Controller lost 1000 Limit("64 KiB of out-of-order data")"#);
    assert_eq!(run.bytes[CONTROLLER].len(), 99_000);
}

#[test]
fn holes_on_many_connections_share_a_limit() {
    let mut traffic = TestTraffic::to_port(7142);
    for port in 10_000..10_050 {
        traffic.ports[CONTROLLER] = port;
        traffic.handshake().data(CONTROLLER, 16, 1, &[b'x'; 60_000]);
    }
    let run = traffic.run();
    assert_eq!(run.count("2 MiB"), 50 - (2 << 20) / 60_000);
    assert_eq!(run.bytes[CONTROLLER].len(), 50 * 60_000);
}

#[test]
fn a_frame_is_found_after_any_amount_of_other_data() {
    let mut traffic = TestTraffic::connected(4999);
    for index in 0..100 {
        traffic.data(CONTROLLER, 1 + index * 1000, 1, &[b'x'; 1000]);
    }
    for (byte, number) in REQUEST.chunks(1).zip(100_001..) {
        traffic.data(CONTROLLER, number, 1, byte);
    }
    let run = traffic.run();
    assert_eq!(run.bytes[CONTROLLER], REQUEST);
    assert_eq!(run.count("Controller lost some Limit"), 1);
}

#[test]
fn tunnels_have_a_depth_limit() {
    for (depth, read) in [(8, true), (9, false)] {
        let mut traffic = TestTraffic::to_port(7142);
        let mut packet = traffic.data(CONTROLLER, 1, 1, REQUEST).pop();
        for _ in 0..depth {
            let inner = std::mem::take(&mut packet);
            let outer = PacketBuilder::ipv4([10, 0, 0, 1], [10, 0, 0, 2], 64);
            outer.write(&mut packet, etherparse::IpNumber::IPV4, &inner).unwrap();
        }
        let run = traffic.raw(packet).run();
        assert_eq!(run.bytes[CONTROLLER] == REQUEST, read);
        assert_eq!(run.says("too many tunnels"), !read);
    }
}

#[test]
fn a_report_says_when_it_has_stopped_counting_controllers() {
    for (count, is_cut) in [(999_u32, false), (1200, true)] {
        let mut traffic = TestTraffic::to_port(7142);
        for controller in 0..count {
            let mut packet = traffic.data(CONTROLLER, 1, 1, REQUEST).pop();
            // This is the source address of the IP header.
            packet[12..16].copy_from_slice(&(10 << 24 | controller).to_be_bytes());
            traffic.raw(packet);
        }
        for format in ["text", "html"] {
            let report = necscope(&["check", "-", "--format", format], &traffic.pcap()).out;
            let words = report.split_whitespace().collect::<Vec<_>>().join(" ");
            assert_eq!(words.contains("Only the first 1000 that were seen"), is_cut, "{report}");
        }
    }
}

/// The limit leaves room for the program and its data, but not for an arena of the reader's own.
#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn many_streams_are_read_under_a_limit_on_addresses() {
    let mut traffic = TestTraffic::to_port(7142);
    for port in 10_000..20_000 {
        traffic.ports[CONTROLLER] = port;
        traffic.data(CONTROLLER, 1, 1, REQUEST).data(DISPLAY, 1, 16, REPLY);
    }
    let program = env!("CARGO_BIN_EXE_necscope");
    let mut shell = assert_cmd::Command::new("sh");
    shell.args(["-c", "ulimit -v 131072 && exec \"$0\" decode -", program]);
    let run = shell.env_remove("MALLOC_ARENA_MAX").write_stdin(traffic.pcap()).assert().success();
    assert_eq!(run.get_output().stdout.split_inclusive(|&byte| byte == b'\n').count(), 20_000);
}
