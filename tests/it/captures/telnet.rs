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
