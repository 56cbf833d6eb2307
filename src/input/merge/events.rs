//! Merges the events of several sources by time.

use super::cursor::Cursor;
use super::streams::{self, MergedStreams};
use crate::event::{EventSink, Note, Totals};
use crate::input::{DeferredError, Error};
use crate::time::{Clock, DAY, SECOND};

/// Reads all the sources to their ends. A complete file is always waited for, so the order of the
/// events does not depend on how fast each is read.
pub fn read(
    cursors: &mut [Cursor],
    errors: &mut DeferredError,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let mut streams = MergedStreams::default();
    while cursors.iter().any(|cursor| cursor.is_ready() || cursor.wants_batch()) {
        for index in 0..cursors.len() {
            if cursors[index].wants_batch() {
                let others_are_ready = cursors.iter().any(Cursor::is_ready);
                sink.totals = totals(cursors);
                cursors[index].load(others_are_ready, errors, sink)?;
            }
        }
        assign_groups(cursors, sink);
        let ready = cursors.iter().enumerate().filter(|(_, cursor)| cursor.is_ready());
        let earliest = ready.min_by(|(_, a), (_, b)| {
            let by_rank = || streams.rank(a).cmp(&streams.rank(b)).then(a.name.cmp(&b.name));
            a.sort_key().cmp(&b.sort_key()).then_with(by_rank)
        });
        if let Some((index, _)) = earliest {
            let renamed = streams::name_after_file(index, cursors);
            streams.forward(index, &mut cursors[index], renamed, sink);
        } else if let Some(at) =
            cursors.iter().filter_map(Cursor::live_tick).max_by_key(|at| at.time)
        {
            sink.tick(at, true);
        }
    }
    sink.totals = totals(cursors);
    Ok(())
}

fn totals(cursors: &[Cursor]) -> Totals {
    cursors.iter().map(|cursor| cursor.batch.totals).fold(Totals::default(), |a, b| Totals {
        packets: a.packets + b.packets,
        lines: a.lines + b.lines,
        bytes: a.bytes + b.bytes,
        drops: a.drops.saturating_add(b.drops),
    })
}

/// Puts each source whose start has become known into a group. Sources on the same clock share a
/// group and are merged. Groups follow each other in the order in which the files were given.
fn assign_groups(cursors: &mut [Cursor], sink: &mut EventSink) {
    const HOUR: i64 = 3600 * SECOND;
    for index in 0..cursors.len() {
        let (None, Some(start)) = (cursors[index].group, cursors[index].start) else { continue };
        let clock_of = |it: &Cursor| Some(it.start??.clock);
        let clock = start.map(|time| time.clock);
        let placed = || cursors.iter().filter(|it| it.group.is_some());
        let peer = placed().find(|it| clock.is_some() && clock_of(it) == clock);
        let name = &cursors[index].name;
        let warning = match (clock, peer, placed().find(|it| clock_of(it).is_some())) {
            (None, ..) if cursors.len() > 1 => Some(format!(
                "{name} has no times, so it is not merged: the files follow each other in the \
                 order given"
            )),
            (Some(Clock::Elapsed), Some(peer), _) => Some(format!(
                "{} and {name} each count from their own start: they are merged as if they had \
                 started together",
                peer.name
            )),
            (Some(_), None, Some(other)) => Some(format!(
                "the clocks of {} and {name} cannot be compared, so they are not merged: the \
                 files follow each other in the order given",
                other.name
            )),
            _ => None,
        };
        warning.into_iter().for_each(|warning| sink.note(Note::Warning(warning)));
        cursors[index].group = Some(peer.and_then(|peer| peer.group).unwrap_or(index));
        // A log that starts just after midnight belongs after one that starts just before.
        let starts_in = |it: &Cursor, hour| {
            let start = it.start.flatten().filter(|time| time.clock == Clock::TimeOfDay);
            start.is_some_and(|time| time.nanos / HOUR == hour)
        };
        if starts_in(&cursors[index], 0) && cursors.iter().any(|it| starts_in(it, 23)) {
            cursors[index].shift = DAY;
        }
    }
}
