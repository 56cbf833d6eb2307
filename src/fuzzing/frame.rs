//! The frame parser, on the bytes of one direction.

use super::audit::{check_fix, check_outputs};
use crate::event::{Channel, Ending, EventSink, Origin, Position, Stream};
use crate::protocol::{Frame, FramePart, Framer, Piece};
use crate::sort::Sort;

/// The manuals' example: backlight to 100 on monitor 1.
const GOOD: &[u8] = b"\x010A0E0A\x0200100064\x03\x77\r";

/// Checks how `data` is cut into frames and noise, and the parts and repairs of each frame.
pub fn check(data: &[u8]) {
    let pieces: Vec<_> = Piece::all(data).collect();
    let cuts: Vec<_> = pieces.iter().map(Piece::bytes).collect();
    assert_eq!(cuts.concat(), data, "every byte is in exactly one piece");
    assert_eq!(byte_by_byte(data), cuts, "the pieces depend on the size of the reads");
    for piece in &pieces {
        if let Piece::Frame(frame) = piece {
            check_frame(frame);
        }
    }

    let followed = [data, GOOD].concat();
    let last = Piece::all(&followed).last();
    let survives = matches!(last, Some(Piece::Frame(frame)) if frame.bytes() == GOOD);
    assert!(survives, "the valid frame after the damage is lost: {last:?}");

    check_outputs(&EventSink::collect(|sink| {
        let id = sink.open(Stream::serial("serial"));
        let at = Position { time: None, origin: Origin::Offset(0), file: 0 };
        sink.data(id, Channel::Unknown(0), at, data, Ending::Open);
    }));
}

fn byte_by_byte(data: &[u8]) -> Vec<Vec<u8>> {
    let (mut framer, mut cuts) = (Framer::default(), Vec::new());
    for byte in data.chunks(1) {
        framer.push(byte, (), |piece, (), _| cuts.push(piece.bytes().to_vec()));
    }
    framer.flush(|piece, (), _| cuts.push(piece.bytes().to_vec()));
    cuts
}

fn check_frame(frame: &Frame<'_>) {
    use FramePart::*;
    assert_eq!(frame.is_valid(), is_valid(frame.bytes()), "{frame:?}");

    let header = [Soh, Reserved, Destination, Source, MessageType, Length, Stx];
    let parts = header.into_iter().chain([Payload, Etx, Bcc, Delimiter]);
    let claimed = parts.flat_map(|part| frame.range(part));
    let mut places: Vec<_> = claimed.chain(frame.stray_byte()).collect();
    places.order_by(Ord::cmp);
    // A stray byte between the two digits of the length is inside that part.
    places.dedup();
    assert!(places.into_iter().eq(0..frame.bytes().len()), "the parts leave a byte out: {frame:?}");

    for fix in frame
        .repaired()
        .into_iter()
        .chain(frame.to_monitor_of_group())
        .chain(frame.typo_repairs())
        .chain(frame.near_misses())
    {
        check_fix(&fix);
        assert!(is_valid(&fix), "the fix {fix:02X?} is not a valid frame");
    }
}

/// The rules of the manuals, written a second time without the parser.
fn is_valid(bytes: &[u8]) -> bool {
    let &[1, b'0', to, from, b'A'..=b'F', high, low, 2, .., 3, bcc, b'\r'] = bytes else {
        return false;
    };
    let is_address = |byte| matches!(byte, b'*' | b'0'..=b':' | 0x41..=0xA4);
    let length = format!("{:02X}", bytes.len() - 9);
    is_address(to)
        && is_address(from)
        && length.as_bytes().eq_ignore_ascii_case(&[high, low])
        && bytes[1..bytes.len() - 2].iter().fold(bcc, |sum, byte| sum ^ byte) == 0
}
