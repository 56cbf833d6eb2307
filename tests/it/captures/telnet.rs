//! Telnet, which serial gateways wrap around the bytes of the line.

use super::traffic::*;

/// What is left of `bytes` when each comes in a segment of its own, after a frame on port 23.
fn strip_bytewise(bytes: &[u8]) -> Vec<u8> {
    let (start, mut traffic) = ([REQUEST, b"."].concat(), TestTraffic::connected(23));
    let negotiation = b"\xFF\xFD\x03";
    for (byte, number) in [negotiation, &start[..], bytes].concat().chunks(1).zip(1..) {
        traffic.data(CONTROLLER, number, 1, byte);
    }
    traffic.run().bytes[CONTROLLER].strip_prefix(&start[..]).unwrap().to_vec()
}

#[test]
fn commands_go_and_a_doubled_ff_stays_once() {
    let bytes = b"a\xFF\xFD\x03b\xFF\xFA\x2C\x01\xFF\xFF\x02\xFF\xF0c\xFF\xFF\xFF\xF1d";
    assert_eq!(strip_bytewise(bytes), b"abc\xFFd");
}

#[test]
fn a_nul_after_cr_is_data_only_in_binary_mode() {
    assert_eq!(strip_bytewise(b"\0\r\0\r\0\0"), b"\0\r\r\0");
    assert_eq!(strip_bytewise(b"\xFF\xFB\0\r\0"), b"\r\0");
}

#[test]
fn a_bcc_of_ff_survives_a_peer_that_does_not_double_it() {
    assert_eq!(strip_bytewise(b"\x03\xFF\r"), b"\x03\xFF\r");
}

/// The display's bytes, when a gateway sends `later` on a connection that began before the capture.
fn midstream(later: &[u8]) -> Vec<u8> {
    let mut traffic = TestTraffic::to_port(4001);
    traffic
        .data(CONTROLLER, 1, 1, REQUEST)
        .data(DISPLAY, 1, 16, REPLY)
        .data(DISPLAY, 28, 16, later);
    traffic.run().bytes[DISPLAY].strip_prefix(REPLY).unwrap().to_vec()
}

#[test]
fn commands_go_though_the_negotiation_was_missed() {
    for command in [&b"\xFF\xF1"[..], b"\xFF\xFD\x06", b"\xFF\xFA\x2C\x6B\x30\xFF\xF0"] {
        assert_eq!(midstream(command), b"");
        assert_eq!(midstream(&[command, REPLY].concat()), REPLY);
        assert_eq!(midstream(&[REPLY, command].concat()), REPLY);
    }
    assert_eq!(midstream(b"\x03\xFF\xFF\r"), b"\x03\xFF\r");
}

#[test]
fn garbage_from_a_raw_gateway_is_not_telnet() {
    for garbage in [&b"\x80\xFF\xF1\xF8"[..], b"\xFF\xFE\xF8\xFF\xFF", b"\xFF\xF9\x00\x80"] {
        assert_eq!(midstream(garbage), garbage);
    }
}
