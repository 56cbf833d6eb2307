//! Framing and pairing, on a conversation with two sides, times, gaps and reconnections.
//!
//! The input is a byte of settings, then steps. A step is a control byte, a size and that many
//! bytes. Of the control byte, bits 0 and 1 choose the lane, bits 2 to 4 the pause before the step,
//! and bits 5 to 7 what follows its bytes. `fuzz/seed` writes this form.

use super::audit::{Audit, Seen, assert_same, record_events};
use crate::event::{
    Batch, Channel, Close, Ending, EventSink, Fact, Loss, Origin, Position, Stream, StreamId,
};
use crate::time::Time;

const LANES: [Channel; 4] =
    [Channel::Controller, Channel::Display, Channel::Unknown(0), Channel::Unknown(1)];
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
    record_events(|sink| {
        let (mut id, mut millis) = (open(sink, settings), 0);
        while let [control, size, rest @ ..] = steps {
            let bytes;
            (bytes, steps) = rest.split_at(rest.len().min(usize::from(*size)));
            millis += PAUSES_MS[usize::from(control >> 2 & 7)];
            let time = (settings & 1 == 1).then_some(Time::utc(millis * 1_000_000));
            let at = Position { time, origin: Origin::Packet(1), file: 0 };
            let channel = LANES[usize::from(control & 3)];
            for read in bytes.chunks(read_size) {
                sink.data(id, channel, at, read, Ending::Open);
            }
            match control >> 5 {
                3 => sink.tick(at, true),
                4 => sink.gap(id, channel, at, None, Loss::Capture),
                5 => sink.gap(id, channel, at, Some(1), Loss::Logger),
                ending @ (6 | 7) => {
                    sink.end(
                        id,
                        at,
                        if ending == 6 { Close::Closed(channel) } else { Close::Reset(channel) },
                    );
                    id = open(sink, settings);
                }
                _ => {}
            }
        }
    })
}

fn open(sink: &mut EventSink<'_>, settings: u8) -> StreamId {
    let id = sink.open(Stream::serial("serial"));
    for (bit, fact) in [(2, Fact::FromStart), (4, Fact::BothSides), (8, Fact::OneSide)] {
        if settings & bit != 0 {
            sink.learn(id, fact);
        }
    }
    id
}
