use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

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
        1 => vec(awkward_byte(), 0..40),
    ];
    (0x41..=0xA4u8, b'A'..=b'F', payload)
        .prop_map(|(monitor, kind, payload)| wire::assemble(monitor, b'0', kind, &payload))
}

fn awkward_byte() -> impl Strategy<Value = u8> {
    prop_oneof![any::<u8>(), prop::sample::select(vec![SOH, STX, ETX, CR, LF, 0, b'0', b'A'])]
}

fn damage() -> impl Strategy<Value = Vec<u8>> {
    let edited = (frame(), any::<prop::sample::Index>(), awkward_byte(), 0..5).prop_map(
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
    prop_oneof![6 => edited, 2 => vec(awkward_byte(), 0..30), 1 => vec(any::<u8>(), 500..700)]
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
    fn a_repair_is_a_sound_frame(bytes in damage()) {
        for piece in Piece::all(&bytes) {
            if let Piece::Frame(frame) = piece && let Some(fix) = frame.repaired() {
                prop_assert_eq!(wire::valid_frame(&fix), Ok((&[][..], &fix[..])));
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
fn common_mistakes_stay_one_frame() {
    let next = wire::assemble(b'A', b'0', b'C', b"0010");
    let mistakes: [&[u8]; 10] = [
        b"\x010A0A06\x0201D6\x03\x75\r",
        b"\x010A0A0E\x0201D6\x03\x74\r",
        b"\x010A0A04\x02C203D60001\x03\x74\r",
        b"\x010A0A06\x0201D6\x74\r",
        b"\x010A0A06\x0201D6\x03\r",
        b"\x010A0A06\x0201D6\x03\x74",
        b"\x010A0A06\x0201D6\x03\x74\n",
        b"\x010A0A06\x0201D6\x0374\r",
        b"\x010A0A0601D6\x03\x74\r",
        b"\x010A0A06\x0201",
    ];
    for mistake in mistakes {
        let expected = [(true, 0, mistake.to_vec()), (true, mistake.len(), next.clone())];
        assert_eq!(pieces([mistake, &next]), expected);
    }
}
