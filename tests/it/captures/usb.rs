//! USB serial adapters.

use super::traffic::*;
use crate::support::scene::frame;

const LINKTYPE_USBPCAP: u32 = 249;

/// Bulk transfers of one device as USBPcap records them, given their endpoints.
fn run(transfers: &[(u8, &[u8])]) -> EventLog {
    let mut traffic = TestTraffic::to_port(0);
    for &(endpoint, data) in transfers {
        let kind = [9, 0, endpoint >> 7, 1, 0, 5, 0, endpoint, 3];
        traffic
            .raw([&[27][..], &[0; 13], &kind, &(data.len() as u32).to_le_bytes(), data].concat());
    }
    traffic.run_as(LINKTYPE_USBPCAP)
}

#[test]
fn status_bytes_go_whatever_the_modem_lines_and_the_speed() {
    let replies = REPLY.repeat(30);
    for (status, packet_size) in [([0x31, 0x60], 64), ([0xB1, 0x00], 64), ([0x32, 0x60], 512)] {
        let packets = replies.chunks(packet_size - 2).flat_map(|data| [&status, data].concat());
        let run = run(&[(0x02, REQUEST), (0x81, &packets.collect::<Vec<_>>())]);
        assert_eq!(run.bytes, [REQUEST, &replies]);
    }
}

#[test]
fn plain_data_is_not_taken_for_status_bytes() {
    let reply = frame(b'A', 'B', b"c203");
    for cut in 1..reply.len() {
        let run = run(&[(0x02, REQUEST), (0x82, &reply[..cut]), (0x82, &reply[cut..])]);
        assert_eq!(run.bytes[DISPLAY], reply, "cut at {cut}");
    }
}

#[test]
fn each_port_of_a_chip_is_a_stream() {
    let reply = [b"\x02\x60", REPLY].concat();
    let run =
        run(&[(0x02, REQUEST), (0x04, REQUEST), (0x83, &reply), (0x04, b"x"), (0x81, &reply)]);
    assert_eq!(run.names, ["USB 1.5", "USB 1.5 port 2"]);
    assert_eq!(run.bytes[DISPLAY], REPLY.repeat(2));
}

#[test]
fn an_adapter_that_only_listens_does_not_say_who_sent() {
    assert_eq!(run(&[(0x82, REQUEST)]).summary(), "Open, BothSides, Unknown(0) 15");
    assert_eq!(run(&[(0x02, b"AT\r"), (0x82, b"OK\r")]).summary(), "");
}

#[test]
fn another_device_on_the_same_chip_does_not_take_the_replies() {
    let ftdi = |bytes: &[u8]| [b"\x02\x60", bytes].concat();
    let (chatter, reply) = (ftdi(b"T=21\r\n"), ftdi(REPLY));
    let run_ftdi = run(&[(0x04, REQUEST), (0x81, &chatter), (0x83, &reply), (0x81, &chatter)]);
    let run_plain = run(&[(0x02, REQUEST), (0x82, REPLY), (0x81, b"T=21\r\n")]);
    for run in [run_ftdi, run_plain] {
        assert_eq!(run.summary(), "Open, BothSides, Controller 15, Display 27");
    }
    let run = run(&[(0x81, b"T=21\r\n"), (0x02, REQUEST), (0x82, REPLY), (0x81, b"T=22\r\n")]);
    assert!(run.names.len() == 1 && run.bytes[DISPLAY].ends_with(REPLY), "{}", run.summary());
}

#[test]
fn two_ports_that_listen_to_a_direction_each_are_a_tap() {
    let [request, reply] = [REQUEST, REPLY].map(|bytes| [b"\x02\x60", bytes].concat());
    let transfers: [(u8, &[u8]); 3] = [(0x83, &reply), (0x81, &request), (0x83, &reply)];
    for run in [run(&transfers), run(&transfers[1..])] {
        assert_eq!(run.names, ["USB 1.5"]);
        assert!(run.records.lines().last().unwrap().contains("latency_ms\":1"), "{}", run.records);
    }
    // A port that sends is a line of its own.
    assert_eq!(run(&[(0x81, &request), (0x04, REQUEST), (0x83, &reply)]).names.len(), 2);
}
