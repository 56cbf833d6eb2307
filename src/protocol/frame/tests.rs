use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::framer::{cut, recover};
use super::header::Window;
use super::wire::{LF, SOH, STX};
use super::*;

/// The manuals' own example: backlight to 100 on monitor 1.
const EXAMPLE: &[u8] = b"\x010A0E0A\x0200100064\x03\x77\r";

/// Whether it is a frame, its offset in the stream, and its bytes.
type Found = (bool, usize, Vec<u8>);

fn pieces<'a>(reads: impl IntoIterator<Item = &'a [u8]>) -> Vec<Found> {
    let (mut framer, mut found, mut offset) = (Framer::default(), Vec::new(), 0);
    let mut keep = |piece: Piece<'_>, mark, skip| {
        found.push((matches!(piece, Piece::Frame(_)), mark + skip, piece.bytes().to_vec()));
    };
    for read in reads {
        framer.push(read, offset, &mut keep);
        offset += read.len();
    }
    framer.flush(&mut keep);
    found
}

fn frame() -> impl Strategy<Value = Vec<u8>> {
    let payload = prop_oneof![
        4 => "[0-9A-F]{2,24}".prop_map(String::into_bytes),
        1 => vec(framing_byte(), 0..40),
    ];
    (0x41..=0xA4u8, b'A'..=b'F', payload)
        .prop_map(|(monitor, kind, payload)| wire::assemble(monitor, b'0', kind, &payload))
}

/// A valid frame whose payload is another one.
fn nested() -> impl Strategy<Value = Vec<u8>> {
    frame().prop_map(|inner| wire::assemble(b'A', b'0', b'A', &inner))
}

fn framing_byte() -> impl Strategy<Value = u8> {
    prop_oneof![any::<u8>(), prop::sample::select(vec![SOH, STX, ETX, CR, LF, 0, b'0', b'A'])]
}

fn damage() -> impl Strategy<Value = Vec<u8>> {
    let edited = (frame(), any::<prop::sample::Index>(), framing_byte(), 0..5).prop_map(
        |(mut frame, place, byte, edit)| {
            let place = place.index(frame.len());
            match edit {
                0 => frame[place] = byte,
                1 => frame.insert(place, byte),
                2 => drop(frame.remove(place)),
                3 => frame.truncate(place),
                _ => drop(frame.drain(..place)),
            }
            frame
        },
    );
    prop_oneof![6 => edited, 2 => vec(framing_byte(), 0..30), 1 => vec(any::<u8>(), 500..700)]
}

proptest! {
    #![proptest_config(Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(7142),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn pieces_do_not_depend_on_read_boundaries(
        parts in vec(prop_oneof![frame(), damage()], 0..8),
        size in prop_oneof![Just(1usize), 2..40usize],
    ) {
        let stream = parts.concat();
        prop_assert_eq!(pieces(stream.chunks(size)), pieces([&stream[..]]));
    }

    #[test]
    fn every_byte_lands_in_exactly_one_piece(parts in vec(prop_oneof![frame(), damage()], 0..8)) {
        let mut joined = Vec::new();
        for (_, offset, bytes) in pieces(parts.iter().map(Vec::as_slice)) {
            prop_assert!(offset == joined.len() && !bytes.is_empty());
            joined.extend(bytes);
        }
        prop_assert_eq!(joined, parts.concat());
    }

    #[test]
    fn damage_never_costs_the_next_good_frame(pairs in vec((vec(damage(), 1..3), frame()), 1..4)) {
        let (mut stream, mut good) = (Vec::new(), Vec::new());
        for (damage, frame) in pairs {
            stream.extend(damage.concat());
            good.push((true, stream.len(), frame.clone()));
            stream.extend(frame);
        }
        let found = pieces([&stream[..]]);
        for frame in good {
            prop_assert!(found.contains(&frame));
        }
    }

    #[test]
    fn the_fast_path_equals_the_recovery(parts in vec(prop_oneof![frame(), nested(), damage()], 1..4)) {
        let bytes = &parts.concat()[..];
        let expected = format!("{:?}", recover(Window { bytes, closed: true }));
        for (bytes, closed) in [(bytes, true), (bytes, false), (&parts[0], false)] {
            let piece = cut(Window { bytes, closed });
            if closed || piece.is_ok() { prop_assert_eq!(&format!("{piece:?}"), &expected); }
        }
        if let Ok((_, frame)) = parser::frame(bytes) {
            let recovered = Frame { valid: true, ..Frame::damaged(frame.bytes) };
            prop_assert_eq!(format!("{frame:?}"), format!("{recovered:?}"));
        }
    }

    #[test]
    fn a_repair_is_a_valid_frame(bytes in damage()) {
        for piece in Piece::all(&bytes) {
            if let Piece::Frame(frame) = piece && let Some(fix) = frame.repaired() {
                prop_assert!(Frame::parse(&fix).is_valid());
            }
        }
    }
}

#[test]
fn a_frame_is_out_with_its_last_byte_whatever_its_bcc() {
    for bcc in 0..=255u8 {
        let mut frame = wire::assemble(b'0', b'A', b'B', b"C10B\0");
        frame[12] = bcc ^ frame[14];
        frame[14] = bcc;
        let (mut framer, mut count) = (Framer::default(), 0);
        framer.push(&frame, (), |piece, (), _| count += usize::from(piece.bytes() == frame));
        assert_eq!(count, 1, "BCC {bcc:02X}");
    }
}

#[test]
fn the_example_of_the_manuals_is_built_and_parsed() {
    assert_eq!(wire::assemble(b'A', b'0', b'E', b"00100064"), EXAMPLE);
    for size in 0..EXAMPLE.len() {
        assert!(parser::frame(&EXAMPLE[..size]).is_err_and(|error| error.is_incomplete()));
    }
    assert!(matches!(parser::frame(EXAMPLE), Ok(([], frame)) if frame.bytes == EXAMPLE));
    let bytes = [b"\x01\x010", EXAMPLE, b"OK\r\n", EXAMPLE].concat();
    assert_eq!(parser::valid_frames(&bytes).collect::<Vec<_>>(), [EXAMPLE; 2]);
}
