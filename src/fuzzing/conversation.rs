//! Framing and pairing, on a conversation with two sides, times, gaps and reconnections.
//!
//! The input is a byte of settings, then steps. A step is a control byte, a size and that many
//! bytes. Of the control byte, bits 0 and 1 choose the channel, bits 2 to 4 the pause before the step,
//! and bits 5 to 7 what follows its bytes. `fuzz/seed` writes this form.

use super::audit::{assert_same, audit, check_outputs};
use super::history;
use crate::event::{
    Batch, Channel, Close, Ending, EventSink, Fact, Loss, Origin, Position, Stream, StreamId,
};
use crate::filter::Filter;
use crate::time::Time;

const CHANNELS: [Channel; 4] =
    [Channel::Controller, Channel::Display, Channel::Unknown(0), Channel::Unknown(1)];
/// One on each side of every threshold of the analysis, and a clock that steps back.
const PAUSES_MS: [i64; 8] = [0, 20, 100, 700, 2500, 11_000, 1_000_000, -3000];

/// Checks the records, outputs and diagnoses of the conversation, and that smaller reads give the
/// same records.
pub fn check(data: &[u8]) {
    let Some((&settings, steps)) = data.split_first() else { return };
    let whole = events(settings, steps, usize::MAX);
    let cut = events(settings, steps, 1 + usize::from(settings >> 4));
    check_outputs(&whole);
    history::check(&whole, &Filter::default());
    assert_same(&audit(&[whole]), &audit(&[cut]));
}

fn events(settings: u8, mut steps: &[u8], read_size: usize) -> Batch {
    EventSink::collect(|sink| {
        let (mut id, mut millis) = (open(sink, settings, 0), 0);
        while let [control, size, rest @ ..] = steps {
            let bytes;
            (bytes, steps) = rest.split_at(rest.len().min(usize::from(*size)));
            millis += PAUSES_MS[usize::from(control >> 2 & 7)];
            let time = (settings & 1 == 1).then_some(Time::utc(millis * 1_000_000));
            let at = Position { time, origin: Origin::Packet(1), file: 0 };
            let channel = CHANNELS[usize::from(control & 3)];
            for read in bytes.chunks(read_size) {
                sink.data(id, channel, at, read, Ending::Open);
            }
            match control >> 5 {
                3 => sink.tick(at, true),
                4 => sink.gap(id, channel, at, None, Loss::Capture),
                5 => sink.gap(id, channel, at, Some(1), Loss::Logger),
                ending @ (6 | 7) => {
                    let close = if ending == 6 { Close::Closed } else { Close::Reset };
                    sink.end(id, at, close(channel));
                    id = open(sink, settings, *control);
                }
                _ => {}
            }
        }
    })
}

fn open(sink: &mut EventSink<'_>, settings: u8, port: u8) -> StreamId {
    let id = sink.open(Stream::serial(format!("COM{port}")));
    for (bit, fact) in [(2, Fact::FromStart), (4, Fact::BothSides), (8, Fact::OneSide)] {
        if settings & bit != 0 {
            sink.learn(id, fact);
        }
    }
    id
}
