//! Framing and pairing, on a conversation with two sides, times, gaps and reconnections.
//!
//! The input is a byte of settings, then steps. A step is a control byte, a size and that many
//! bytes. Of the control byte, bits 0 and 1 choose the lane, bits 2 to 4 the pause before the step,
//! and bits 5 to 7 what follows its bytes. `fuzz/seed` writes this form.

use super::audit::{Audit, Seen, assert_same, record_events};
use crate::event::{Batch, Close, Ending, Fact, Feed, Lane, Loss, Origin, Stamp, Stream, StreamId};
use crate::time::Time;

const LANES: [Lane; 4] = [Lane::Controller, Lane::Display, Lane::Unknown(0), Lane::Unknown(1)];
/// One on each side of every threshold of the analysis, and a clock that steps back.
const PAUSES_MS: [i64; 8] = [0, 20, 100, 700, 2500, 11_000, 1_000_000, -3000];

/// Checks the records of the conversation, and that smaller reads give the same ones.
pub fn check(data: &[u8]) {
    let Some((&settings, steps)) = data.split_first() else { return };
    let whole = analyse(&play(settings, steps, usize::MAX));
    let cut = analyse(&play(settings, steps, 1 + usize::from(settings >> 4)));
    assert_same(&whole, &cut);
}

fn analyse(batch: &Batch) -> Vec<Seen> {
    let mut audit = Audit::new();
    audit.batch(batch);
    audit.finish()
}

fn play(settings: u8, mut steps: &[u8], read_size: usize) -> Batch {
    record_events(|feed| {
        let (mut id, mut millis) = (open(feed, settings), 0);
        while let [control, size, rest @ ..] = steps {
            let bytes;
            (bytes, steps) = rest.split_at(rest.len().min(usize::from(*size)));
            millis += PAUSES_MS[usize::from(control >> 2 & 7)];
            let time = (settings & 1 == 1).then_some(Time::utc(millis * 1_000_000));
            let at = Stamp { time, origin: Origin::Packet(1), file: 0 };
            let lane = LANES[usize::from(control & 3)];
            for read in bytes.chunks(read_size) {
                feed.data(id, lane, at, read, Ending::Open);
            }
            match control >> 5 {
                3 => feed.tick(at, true),
                4 => feed.gap(id, lane, at, None, Loss::Capture),
                5 => feed.gap(id, lane, at, Some(1), Loss::Logger),
                ending @ (6 | 7) => {
                    feed.end(
                        id,
                        at,
                        if ending == 6 { Close::Closed(lane) } else { Close::Reset(lane) },
                    );
                    id = open(feed, settings);
                }
                _ => {}
            }
        }
    })
}

fn open(feed: &mut Feed<'_>, settings: u8) -> StreamId {
    let id = feed.open(Stream::serial("serial"));
    for (bit, fact) in [(2, Fact::FromStart), (4, Fact::BothSides), (8, Fact::OneSide)] {
        if settings & bit != 0 {
            feed.learn(id, fact);
        }
    }
    id
}
