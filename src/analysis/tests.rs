//! The analysis's fast paths against its general paths.

use proptest::prelude::*;

use super::{Analyzer, Settings};
use crate::event::{Channel, Ending, EventSink, Origin, Position, Stream};
use crate::protocol::wire::assemble;
use crate::time::Time;

/// Few enough that they repeat, and so are found in the cache.
const FRAMES: [(u8, u8, u8, &str); 9] = [
    (b'B', b'0', b'C', "0010"),
    (b'*', b'0', b'C', "0010"),
    (b'0', b'*', b'D', "0000100000640050"),
    (b'A', b'0', b'A', "01D6"),
    (b'A', b'0', b'A', "01d6"),
    (b'A', b'0', b'C', "0010"),
    (b'0', b'A', b'B', "0200D60000040001"),
    (b'0', b'A', b'B', "BE"),
    (b'0', b'A', b'D', "0000100000640050"),
];

/// Each read is a frame, the number of bytes cut off its end, and the milliseconds before it.
fn records(reads: &[(usize, usize, i64)], first_piece: usize) -> Vec<String> {
    let (mut analyzer, mut records) = (Analyzer::new(Settings::default()), Vec::new());
    let mut sink = EventSink::new(|batch| {
        let mut displays = Vec::new();
        analyzer.batch(&batch, &mut |record| {
            records.push(format!("{record:?}"));
            // A corrupt reply belongs to the display of its request, whatever its address.
            displays
                .extend(record.display.zip(record.address()).filter(|_| !record.detail.is_corrupt));
        });
        assert!(displays.iter().all(|&(id, address)| analyzer.displays()[id].address == address));
        true
    });
    let (id, mut nanos) = (sink.open(Stream::serial("COM1")), 0);
    for (line, &(frame, lost, delay)) in (1..).zip(reads) {
        let (to, from, message_type, payload) = FRAMES[frame];
        let bytes = assemble(to, from, message_type, payload.as_bytes());
        let channel = if from == b'0' { Channel::Controller } else { Channel::Display };
        nanos += delay * 1_000_000;
        let at = Position { time: Some(Time::utc(nanos)), origin: Origin::Line(line), file: 0 };
        let bytes = &bytes[..bytes.len() - lost];
        let (first, rest) = bytes.split_at(if lost == 0 { first_piece } else { 0 });
        for part in [first, rest].into_iter().filter(|part| !part.is_empty()) {
            sink.data(id, channel, at, part, Ending::Open);
        }
    }
    sink.flush().unwrap();
    drop(sink);
    records
}

proptest! {
    /// A frame that comes in two reads always goes through the framer. On the way, `records` checks
    /// each display against the table, and `pending::find` checks its shortcut against the search.
    #[test]
    fn bypassing_the_framer_changes_no_record(
        reads in prop::collection::vec(
            (0..FRAMES.len(), prop_oneof![5 => Just(0), 1 => 1..6usize], -1000..6000i64),
            0..40,
        ),
    ) {
        prop_assert_eq!(records(&reads, 0), records(&reads, 9));
    }
}
