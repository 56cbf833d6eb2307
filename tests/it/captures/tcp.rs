//! TCP connections: their beginnings, ends and holes.

use etherparse::PacketBuilder;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::traffic::*;

#[test]
fn a_half_close_still_delivers_the_reply_and_late_segments_start_nothing() {
    let mut traffic = TestTraffic::connected(7142);
    traffic.tcp(CONTROLLER, FIN | ACK, 1, 1, REQUEST).data(DISPLAY, 1, 17, REPLY);
    traffic.tcp(DISPLAY, FIN | ACK, 28, 17, b"").ack(CONTROLLER, 17, 29);
    traffic.data(DISPLAY, 1, 17, REPLY).tcp(CONTROLLER, RST, 17, 0, b"");
    assert_eq!(traffic.after_handshake(), "Controller 15, Display 27, Closed(Controller)");
}

#[test]
fn a_lone_fin_ends_the_stream_after_a_while_but_the_end_of_the_file_does_not() {
    let mut traffic = TestTraffic::connected(7142);
    traffic.tcp(DISPLAY, FIN | ACK, 1, 1, b"").ack(CONTROLLER, 1, 2);
    assert_eq!(traffic.run().summary(), "Open, BothSides, FromStart");
    assert_eq!(traffic.wait(6000).after_handshake(), "Closed(Display)");
}

#[test]
fn a_reset_for_data_after_a_fin_is_that_close() {
    for pause in [0, 60_000] {
        let mut traffic = TestTraffic::connected(7142);
        traffic.tcp(DISPLAY, FIN | ACK, 1, 1, b"").wait(pause);
        let run = traffic.data(CONTROLLER, 1, 2, REQUEST).tcp(DISPLAY, RST, 2, 0, b"").run();
        assert_eq!(run.bytes[CONTROLLER], REQUEST);
        assert_eq!(run.summary.last().unwrap(), "Closed(Display)");
    }
    assert_eq!(
        TestTraffic::connected(7142).tcp(DISPLAY, RST, 1, 0, b"").after_handshake(),
        "Reset(Display)"
    );
}

#[test]
fn a_refusal_counts_once_for_a_syn_and_its_repeats() {
    let mut traffic = TestTraffic::to_port(7142);
    for _ in 0..3 {
        traffic.tcp(CONTROLLER, SYN, 0, 0, b"").tcp(DISPLAY, RST | ACK, 0, 1, b"").wait(500);
    }
    assert_eq!(traffic.after_handshake(), "Refused");
}

/// A SYN, and an ICMP error about it from `reporter`.
fn attempt_with_icmp(reporter: [u8; 4], kind: u8, code: u8) -> TestTraffic {
    let mut traffic = TestTraffic::to_port(7142);
    let syn = traffic.tcp(CONTROLLER, SYN, 0, 0, b"").packets[0].1.clone();
    let mut icmp = Vec::new();
    let builder = PacketBuilder::ipv4(reporter, ADDRESSES[CONTROLLER], 64);
    builder.icmpv4_raw(kind, code, [0; 4]).write(&mut icmp, &syn[..28]).unwrap();
    traffic.raw(icmp);
    traffic
}

#[test]
fn by_icmp_only_the_host_itself_refuses() {
    const ROUTER: [u8; 4] = [192, 0, 2, 1];
    assert_eq!(attempt_with_icmp(ADDRESSES[DISPLAY], 3, 3).after_handshake(), "Open, Refused");
    assert_eq!(attempt_with_icmp(ROUTER, 3, 4).after_handshake(), "Open");
    for (kind, code, said) in [
        (3, 0, "network unreachable"),
        (3, 1, "host unreachable"),
        (3, 3, "port unreachable"),
        (3, 13, "administratively prohibited"),
        (11, 0, "time exceeded"),
    ] {
        let mut traffic = attempt_with_icmp(ROUTER, kind, code);
        for run in [traffic.run(), traffic.clone().wait(20_000).run()] {
            assert_eq!(run.summary(), "Open, Unanswered", "{said}");
            assert!(run.records.contains(said), "{}", run.records);
        }
        traffic.wait(1000).handshake().data(CONTROLLER, 1, 1, REQUEST).wait(20_000);
        assert_eq!(traffic.after_handshake(), "Controller 15", "a retry that connects: {said}");
    }
}

#[test]
fn a_reset_counts_only_within_the_window() {
    for (number, counts) in [(1, true), (8000, true), (9000, false), (1 << 30, false), (!99, false)]
    {
        let mut traffic = TestTraffic::connected(7142);
        traffic.data(CONTROLLER, 1, 1, REQUEST).tcp(DISPLAY, RST, number, 0, b"stale");
        let end = if counts { "Reset(Display)" } else { "Display 27" };
        if !counts {
            traffic.data(DISPLAY, 1, 16, REPLY);
        }
        assert_eq!(traffic.after_handshake(), format!("Controller 15, {end}"), "{number}");
    }
    // The controller never got the reply, so the display's reset has the number before it.
    let mut traffic = TestTraffic::connected(7142);
    traffic.data(DISPLAY, 1, 1, REPLY).tcp(DISPLAY, RST, 1, 0, b"");
    assert_eq!(traffic.after_handshake(), "Display 27, Reset(Display)");
}

#[test]
fn a_refusal_must_acknowledge_the_syn() {
    let mut traffic = TestTraffic::to_port(7142);
    traffic.tcp(CONTROLLER, SYN, 0, 0, b"").tcp(DISPLAY, RST | ACK, 0, 1 << 20, b"").handshake();
    assert_eq!(traffic.run().summary(), "Open, BothSides, FromStart");
}

#[test]
fn silence_after_a_syn_counts_once() {
    let mut traffic = TestTraffic::to_port(7142);
    assert_eq!(traffic.tcp(CONTROLLER, SYN, 0, 0, b"").after_handshake(), "Open");
    for pause in [1, 2, 4, 8, 16, 32] {
        traffic.wait(pause * 1000).tcp(CONTROLLER, SYN, 0, 0, b"");
        assert_eq!(traffic.after_handshake(), "Open, Unanswered");
    }
    traffic.tcp(DISPLAY, SYN | ACK, 0, 1, b"").data(CONTROLLER, 1, 1, REQUEST);
    assert_eq!(
        traffic.after_handshake(),
        "Open, Unanswered, Open, BothSides, FromStart, Controller 15"
    );
}

#[test]
fn one_side_alone_is_neither_unanswered_nor_a_gap() {
    let mut traffic = TestTraffic::to_port(7142);
    traffic.tcp(CONTROLLER, SYN, 0, 0, b"").data(CONTROLLER, 1, 1, REQUEST);
    traffic.ack(CONTROLLER, 16, 28).wait(20_000);
    assert_eq!(traffic.after_handshake(), "Open, Controller 15, OneSide");
}

#[test]
fn ports_can_be_used_again() {
    let mut traffic = TestTraffic::connected(7142);
    traffic.data(CONTROLLER, 1, 1, REQUEST).initial = [77, 88];
    let run = traffic.handshake().data(CONTROLLER, 1, 1, REQUEST).run();
    assert_eq!((run.count("Superseded"), run.count("FromStart")), (1, 2));

    // Even with the same numbers.
    traffic.tcp(CONTROLLER, RST, 16, 0, b"").handshake().data(CONTROLLER, 1, 1, REQUEST);
    assert_eq!(traffic.run().bytes[CONTROLLER], REQUEST.repeat(3));

    // And after a restart, with no end in between.
    traffic.wait(30_000).handshake().data(CONTROLLER, 1, 1, REQUEST);
    assert_eq!(traffic.run().bytes[CONTROLLER], REQUEST.repeat(4));
}

#[test]
fn a_missed_request_is_a_gap_before_its_reply() {
    let mut traffic = TestTraffic::connected(7142);
    traffic.data(DISPLAY, 1, 16, REPLY);
    assert_eq!(traffic.after_handshake(), "Controller lost 15 Capture, Display 27");
}

#[test]
fn a_missed_reply_is_a_gap_soon_after_its_acknowledgement() {
    let mut traffic = TestTraffic::connected(7142);
    traffic.data(CONTROLLER, 1, 1, REQUEST).ack(CONTROLLER, 16, 28);
    let mut swapped = traffic.clone();
    traffic.wait(200).tcp(DISPLAY, RST, 28, 0, b"");
    assert_eq!(traffic.after_handshake(), "Controller 15, Display lost 27 Capture, Reset(Display)");
    assert_eq!(swapped.data(DISPLAY, 1, 16, REPLY).after_handshake(), "Controller 15, Display 27");
}

#[test]
fn bytes_that_come_after_their_gap_are_not_lost() {
    let mut traffic = TestTraffic::connected(7142);
    traffic.data(DISPLAY, 1, 16, REPLY).data(CONTROLLER, 1, 1, REQUEST);
    assert_eq!(traffic.run().bytes, [REQUEST, REPLY]);
}

#[test]
fn data_behind_a_hole_keeps_its_position() {
    let run = TestTraffic::connected(7142).data(CONTROLLER, 16, 1, REQUEST).wait(6000).run();
    assert!(run.summary().ends_with("Controller lost 15 Capture, Controller 15"));
    assert_eq!(run.first_data_packet(), Some(4));
}

#[test]
fn the_snap_length_gives_data_and_then_a_gap() {
    let mut traffic = TestTraffic::connected(7142);
    traffic.data(CONTROLLER, 1, 1, REQUEST).packets[3].1.truncate(50);
    traffic.data(DISPLAY, 1, 16, REPLY).packets[4].1.truncate(36);
    let expected = "Controller 10, Controller lost 5 SnapLength, Display lost 27 SnapLength";
    assert_eq!(traffic.after_handshake(), expected);
}

#[test]
fn a_keep_alive_that_starts_the_capture_is_not_data() {
    let mut traffic = TestTraffic::to_port(7142);
    traffic.data(CONTROLLER, 9, 1, b"\0").ack(DISPLAY, 1, 10).data(CONTROLLER, 9, 1, b"\0");
    assert_eq!(
        traffic.data(CONTROLLER, 10, 1, REQUEST).after_handshake(),
        "Open, BothSides, Controller 15"
    );
}

#[test]
fn another_port_is_found_by_content_with_all_that_came_before() {
    let mut traffic = TestTraffic::connected(4999);
    traffic.data(DISPLAY, 1, 1, b"login: ").wait(3_600_000);
    assert_eq!(traffic.after_handshake(), "");
    for (byte, number) in REQUEST.chunks(1).zip(1..) {
        traffic.data(CONTROLLER, number, 8, byte);
    }
    let run = traffic.run();
    assert_eq!(run.bytes, [REQUEST, b"login: "]);
    assert_eq!(run.names, ["192.0.2.10:50123 > 192.0.2.20:4999"]);
    assert_eq!(run.first_data_packet(), Some(4));
    assert_eq!(run.count("FromStart"), 1);
}

/// A connection to port 4999, after more other traffic than is probed packet by packet.
fn on_a_mirror_port() -> TestTraffic {
    let mut traffic = TestTraffic::to_port(443);
    (0..12_000).for_each(|index| _ = traffic.data(DISPLAY, 1 + 3 * index, 1, b"web"));
    traffic.ports[DISPLAY] = 4999;
    traffic.handshake();
    traffic
}

#[test]
fn on_a_mirror_port_a_display_is_shown_from_its_first_frame_however_that_is_split() {
    for cut in 0..REQUEST.len() {
        let mut traffic = on_a_mirror_port();
        let first = [b"abc", &REQUEST[..cut]].concat();
        traffic.data(CONTROLLER, 1, 1, &first).ack(DISPLAY, 1, 4 + cut as u32);
        for (byte, number) in REQUEST[cut..].chunks(1).zip(4 + cut as u32..) {
            // A mirror port may give each packet twice.
            traffic.data(CONTROLLER, number, 1, byte).data(CONTROLLER, number, 1, byte);
        }
        let run = traffic.data(DISPLAY, 1, 19, REPLY).run();
        assert_eq!(run.bytes[CONTROLLER], [b"abc", REQUEST].concat(), "cut at {cut}");
        assert_eq!(run.count("FromStart"), 1, "cut at {cut}");
        assert_eq!(run.bytes[DISPLAY], REPLY);
        assert_eq!(run.names, ["192.0.2.10:50123 > 192.0.2.20:4999"]);
    }
}

#[test]
fn on_a_mirror_port_a_large_segment_may_end_with_the_first_soh() {
    let first = [&[b'x'; 1399], &REQUEST[..1]].concat();
    let mut traffic = on_a_mirror_port();
    let run = traffic.data(CONTROLLER, 1, 1, &first).data(CONTROLLER, 1401, 1, &REQUEST[1..]).run();
    assert_eq!(run.bytes[CONTROLLER], [&first, &REQUEST[1..]].concat());
}

#[test]
fn on_a_mirror_port_a_first_frame_may_come_out_of_order() {
    let mut traffic = on_a_mirror_port();
    traffic.data(CONTROLLER, 1, 1, &REQUEST[..1]).data(CONTROLLER, 9, 1, &REQUEST[8..]);
    traffic.data(CONTROLLER, 16, 1, REQUEST).ack(DISPLAY, 1, 2).data(
        CONTROLLER,
        2,
        1,
        &REQUEST[1..8],
    );
    assert_eq!(traffic.run().bytes[CONTROLLER], REQUEST.repeat(2));
}

#[test]
fn on_a_mirror_port_what_came_before_the_first_valid_header_is_shown() {
    let short_length = [&REQUEST[..5], &REQUEST[6..]].concat();
    // What the controller sends, and where it is cut into two segments that overtake each other.
    for (sent, cut) in [
        (&REQUEST[1..], 0),
        (&short_length, 0),
        (b"01 30 41 30 41 30 36 02\r", 0),
        (REQUEST, 1),
        (REQUEST, 5),
        (REQUEST, 9),
    ] {
        let mut traffic = on_a_mirror_port();
        traffic.data(DISPLAY, 1, 1, b"Welcome\r\n");
        traffic.data(CONTROLLER, 1 + cut as u32, 10, &sent[cut..]);
        traffic.data(CONTROLLER, 1, 10, &sent[..cut]).ports[DISPLAY] = 443;
        (12_000..13_000).for_each(|index| _ = traffic.data(DISPLAY, 1 + 3 * index, 1, b"web"));
        traffic.ports[DISPLAY] = 4999;
        let run = traffic.data(DISPLAY, 10, 1 + sent.len() as u32, REPLY).run();
        assert_eq!(run.bytes, [sent, &[b"Welcome\r\n", REPLY].concat()]);
        assert_eq!((run.count("FromStart"), run.count("lost")), (1, 0), "{}", run.summary());
    }
}

#[test]
fn on_a_mirror_port_only_so_much_is_kept_of_other_traffic() {
    // More segments than are kept, and then more bytes.
    for (count, size) in [(4096, 3), (513, 1024)] {
        let mut traffic = on_a_mirror_port();
        traffic.data(CONTROLLER, 1, 1, b"old").ports[DISPLAY] = 443;
        let data = vec![b'x'; size as usize];
        (0..count).for_each(|index| _ = traffic.data(DISPLAY, 36_001 + size * index, 1, &data));
        traffic.ports[DISPLAY] = 4999;
        let run = traffic.data(CONTROLLER, 4, 1, b"new").data(CONTROLLER, 7, 1, REQUEST).run();
        assert_eq!(run.bytes[CONTROLLER], [b"new", REQUEST].concat());
        assert_eq!(run.count("FromStart"), 0);
    }
}

#[test]
fn once_a_port_has_shown_a_display_its_connections_are_shown_from_their_start() {
    let mut traffic = on_a_mirror_port();
    traffic.data(CONTROLLER, 1, 1, REQUEST).ports[CONTROLLER] += 1;
    // Of a flow that is not watched, a segment of this size would not be kept.
    let bulk = [b'x'; 1400];
    let run = traffic.handshake().data(CONTROLLER, 1, 1, &bulk).data(DISPLAY, 1, 1401, REPLY).run();
    assert_eq!(run.bytes, [&[REQUEST, &bulk].concat(), REPLY]);
    assert_eq!(run.count("FromStart"), 2);
}

#[test]
fn the_frames_say_who_the_controller_is_when_a_gateway_calls_out() {
    let run = TestTraffic::connected(4999).data(CONTROLLER, 1, 1, REPLY).run();
    assert_eq!(run.names, ["192.0.2.20:4999 > 192.0.2.10:50123"]);
}

#[test]
fn a_client_whose_own_port_is_7142_is_not_a_display() {
    let mut traffic = TestTraffic::to_port(443);
    traffic.ports[CONTROLLER] = 7142;
    assert_eq!(traffic.handshake().data(CONTROLLER, 1, 1, b"hello").after_handshake(), "");
}

#[test]
fn fragments_are_reassembled() {
    let mut traffic = TestTraffic::connected(7142);
    let whole = traffic.data(CONTROLLER, 1, 1, REQUEST).pop();
    for (part, place) in [(&whole[44..], 3u16), (&whole[20..44], 0x2000)] {
        let mut fragment = [&whole[..20], part].concat();
        fragment[3] = fragment.len() as u8;
        fragment[6..8].copy_from_slice(&place.to_be_bytes());
        traffic.raw(fragment);
    }
    assert_eq!(traffic.run().bytes[CONTROLLER], REQUEST);
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(7142),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_order_and_overlap_of_segments_gives_the_bytes_once(
        initial in prop_oneof![any::<u32>(), u32::MAX - 150..],
        port in prop_oneof![Just(7142u16), Just(4999)],
        size in 1..40usize,
        repeats in prop::collection::vec((0..150usize, 1..60usize), 0..20),
        seed: u64,
    ) {
        let sent = REQUEST.repeat(10);
        let mut cuts: Vec<_> = (0..150).step_by(size).map(|at| (at, size)).chain(repeats).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut cuts);
        let mut traffic = TestTraffic { initial: [initial, 5], ..TestTraffic::to_port(port) };
        traffic.handshake();
        for (at, size) in cuts {
            traffic.data(CONTROLLER, at as u32 + 1, 1, &sent[at..150.min(at + size)]);
        }
        let run = traffic.run();
        prop_assert_eq!(run.count("lost"), 0);
        prop_assert_eq!(&run.bytes[CONTROLLER], &sent);
    }

    #[test]
    fn every_byte_is_delivered_or_in_a_gap(captured in prop::collection::vec(any::<bool>(), 1..30)) {
        let mut traffic = TestTraffic::connected(7142);
        for (index, _) in (0..).zip(&captured).filter(|&(_, &captured)| captured) {
            traffic.data(CONTROLLER, 1 + 15 * index, 1, REQUEST);
        }
        let run = traffic.ack(DISPLAY, 1, 1 + 15 * captured.len() as u32).run();
        let lost = run.summary.iter().filter_map(|event| event.split(' ').nth(2)?.parse::<usize>().ok());
        let kept = captured.iter().filter(|&&captured| captured).count();
        prop_assert_eq!(lost.sum::<usize>(), 15 * (captured.len() - kept));
        prop_assert_eq!(&run.bytes[CONTROLLER], &REQUEST.repeat(kept));
    }

}
