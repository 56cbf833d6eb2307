//! The capture reader with its TCP reassembly.

use std::sync::LazyLock;

use etherparse::PacketBuilder;

use super::plan::Plan;
use super::{archive, file};
use crate::analysis::Code;
use crate::event::Channel;
use crate::input::InputFormat;
use crate::input::archive::{Contents, Survey};
use crate::input::capture::OPEN_PACKETS;
use crate::protocol::wire::{self, PORT};

/// A little-endian pcap of raw IP packets.
const FILE_HEADER: [u32; 6] = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65_535, 101];
const MAX_SEGMENTS: usize = 256;

/// The packets of other traffic after which flows on other ports are no longer watched.
static OTHER_TRAFFIC: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut packet = Vec::new();
    segment(&mut packet, 443, [0; 2], 0, None);
    packet.repeat(OPEN_PACKETS as usize)
});

/// Checks a capture file or an archive. If `data` starts with `TCP` or `ARC`, it is a plan for one.
/// After `MIR`, the display is on another port, and is captured on a mirror port.
pub fn check(data: &[u8]) {
    match data.split_first_chunk() {
        Some((b"ARC", plan)) => archive::check_planned(Plan(plan)),
        Some((b"TCP", plan)) => reassemble(Plan(plan), false),
        Some((b"MIR", plan)) => reassemble(Plan(plan), true),
        _ => match Contents::in_memory(data.to_vec()) {
            contents if Survey::is_archive(&contents) => archive::check(contents),
            _ => drop(file::check_capture(data)),
        },
    }
}

/// `plan` has the two initial sequence numbers, then a side, an offset and a size for each segment of
/// a known conversation. However those overlap, repeat or overtake each other, it must come out whole.
fn reassemble(mut plan: Plan, is_mirrored: bool) {
    let starts = [(); 2].map(|()| u32::from_le_bytes([(); 4].map(|()| plan.byte())));
    let sets = |to, from, message_type, start: &str| -> Vec<u8> {
        let frame = |value| {
            wire::assemble(to, from, message_type, format!("{start}{value:04X}").as_bytes())
        };
        (0..9).flat_map(frame).collect()
    };
    let sent = [sets(b'A', b'0', b'E', "0010"), sets(b'0', b'A', b'F', "000010000064")];

    let mut pcap: Vec<u8> = FILE_HEADER.into_iter().flat_map(u32::to_le_bytes).collect();
    let port = if is_mirrored { 4999 } else { PORT };
    if is_mirrored {
        pcap.extend_from_slice(&OTHER_TRAFFIC);
    }
    (0..2).for_each(|side| segment(&mut pcap, port, starts, side, None));
    let planned = plan.0.chunks_exact(3).take(MAX_SEGMENTS);
    let planned = planned.map(|step| (usize::from(step[0] & 1), step[1].into(), step[2].into()));
    for (side, offset, size) in planned.chain([(0, 0, usize::MAX), (1, 0, usize::MAX)]) {
        let rest = &sent[side][offset % sent[side].len()..];
        let data = (sent[side].len() - rest.len(), &rest[..rest.len().min(size)]);
        segment(&mut pcap, port, starts, side, Some(data));
    }

    let records = match is_mirrored {
        true => file::check_once(&pcap, InputFormat::Capture),
        false => file::check_capture(&pcap),
    };
    assert!(records.iter().all(|it| !it.codes.contains(&Code::CaptureGap)), "nothing was lost");
    for (channel, sent) in [Channel::Controller, Channel::Display].into_iter().zip(sent) {
        let received =
            records.iter().filter(|it| it.channel == channel).flat_map(|it| it.bytes.clone());
        assert_eq!(received.collect::<Vec<_>>(), sent, "the bytes of {channel:?}");
    }
}

/// Appends the SYN of `side`, or its `data` at an offset in the stream. `port` is the display's.
fn segment(
    pcap: &mut Vec<u8>,
    port: u16,
    starts: [u32; 2],
    side: usize,
    data: Option<(usize, &[u8])>,
) {
    let ends = [([192, 0, 2, 10], 50_123), ([192, 0, 2, 20], port)];
    let ((from, from_port), (to, to_port)) = (ends[side], ends[1 - side]);
    let sequence = starts[side].wrapping_add(data.map_or(0, |(offset, _)| 1 + offset as u32));
    let tcp = PacketBuilder::ipv4(from, to, 64).tcp(from_port, to_port, sequence, 8192);
    let acknowledged = starts[1 - side].wrapping_add(1);
    let tcp = match (data, side) {
        (None, 0) => tcp.syn(),
        (None, _) => tcp.syn().ack(acknowledged),
        (Some(_), _) => tcp.ack(acknowledged),
    };
    let bytes = data.map_or(&[][..], |(_, bytes)| bytes);
    let size = tcp.size(bytes.len()) as u32;
    pcap.extend([0, 0, size, size].into_iter().flat_map(u32::to_le_bytes));
    tcp.write(pcap, bytes).expect("a small segment fits in a packet");
}
