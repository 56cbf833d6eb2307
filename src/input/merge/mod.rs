//! Several files as one source. Captures are merged packet by packet; then they and each log
//! are read on a thread of their own, and merged event by event.

mod part;
mod streams;

use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use super::capture::{self, Queued};
use super::{DeferredError, Error, ReadOptions, log};
use crate::event::{EventSink, Note, Totals};
use crate::source::file::{Content, Input};
use crate::time::{Clock, DAY, SECOND};
use part::Part;
use streams::Streams;

/// The most logs in one source, since all are open at once.
const MAX_LOGS: usize = 200;
/// How long a pipe or an empty followed file may take to show whether it is a capture.
const FIRST_BYTES_WAIT: Duration = Duration::from_secs(1);

pub fn read(inputs: &[Input], options: &ReadOptions, sink: &mut EventSink) -> Result<(), Error> {
    let mut faults = DeferredError::default();
    let (mut captures, mut parts) = (Vec::new(), Vec::new());
    let mut first_capture = None;
    let deadline = Instant::now() + FIRST_BYTES_WAIT;
    let openings: Vec<_> = inputs.iter().map(|it| it.is_live().then(|| open_aside(it))).collect();
    for (input, opening) in inputs.iter().zip(openings) {
        let content = match opening {
            None => input.open(),
            Some(opening) => {
                match opening.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                    Ok(content) => content,
                    Err(_) => {
                        parts.push(Part::spawn(&input.name, true, move |sink| {
                            opening.recv().map_err(|_| Error::Stopped)??.read(sink)
                        }));
                        continue;
                    }
                }
            }
        };
        match faults.check(content, sink)? {
            Some(Content::Capture(opened)) => {
                let (.., live) = first_capture.get_or_insert((parts.len(), &input.name, false));
                *live |= input.is_live();
                captures.push(Queued::surveyed(opened, input));
            }
            Some(Content::Log(_)) if parts.len() >= MAX_LOGS => {
                let problem = format!("it is past the limit of {MAX_LOGS} logs at once");
                let error = Error::unreadable(&input.name, problem, "Join the logs, or open fewer");
                faults.check::<()>(Err(error), sink)?;
            }
            Some(Content::Log(opened)) => {
                parts.push(Part::spawn(&input.name, input.is_live(), |sink| {
                    log::read(opened, sink)
                }));
            }
            None => {}
        }
    }
    if let Some((place, name, live)) = first_capture {
        if parts.is_empty() {
            faults.check(capture::read(captures, options, sink), sink)?;
        } else {
            let options = options.clone();
            let part = Part::spawn(name, live, move |sink| capture::read(captures, &options, sink));
            parts.insert(place, part);
        }
    }
    if !parts.is_empty() {
        interleave(&mut parts, &mut faults, sink)?;
    }
    faults.into_result()
}

/// Opens `input` on a thread, so that one silent writer does not hold up the others.
fn open_aside(input: &Input) -> Receiver<Result<Content, Error>> {
    let (sender, opening) = channel();
    let input = input.clone();
    thread::spawn(move || sender.send(input.open()).is_ok());
    opening
}

fn interleave(
    parts: &mut [Part],
    faults: &mut DeferredError,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let mut streams = Streams::default();
    while parts.iter().any(|part| !part.is_spent()) {
        for index in 0..parts.len() {
            let others_are_ready = || parts.iter().any(Part::is_ready);
            if parts[index].wants_batch() {
                let hurry = others_are_ready();
                sink.totals = parts.iter().map(Part::totals).fold(Totals::default(), sum);
                parts[index].load(hurry, faults, sink)?;
            }
        }
        place_newcomers(parts, sink);
        let ready = parts.iter().enumerate().filter(|(_, part)| part.is_ready());
        let earliest = ready.min_by(|(_, a), (_, b)| {
            let by_turn = || streams.turn(a).cmp(&streams.turn(b)).then(a.name.cmp(&b.name));
            a.place().cmp(&b.place()).then_with(by_turn)
        });
        match earliest {
            Some((index, _)) => streams.pass_on(index, &mut parts[index], sink),
            None => {
                if let Some(at) = parts.iter().filter_map(Part::silence).max_by_key(|at| at.time) {
                    sink.tick(at, true);
                }
            }
        }
    }
    sink.totals = parts.iter().map(Part::totals).fold(Totals::default(), sum);
    Ok(())
}

fn sum(a: Totals, b: Totals) -> Totals {
    Totals {
        packets: a.packets + b.packets,
        lines: a.lines + b.lines,
        bytes: a.bytes + b.bytes,
        drops: a.drops.saturating_add(b.drops),
    }
}

/// Gives each part whose start has become known its round. Parts on one clock share a round and
/// are merged; rounds follow each other in the order in which the files were given.
fn place_newcomers(parts: &mut [Part], sink: &mut EventSink) {
    const HOUR: i64 = 3600 * SECOND;
    for index in 0..parts.len() {
        let (None, Some(start)) = (parts[index].round, parts[index].start) else { continue };
        let clock_of = |part: &Part| Some(part.start??.clock);
        let clock = start.map(|time| time.clock);
        let placed = || parts.iter().filter(|part| part.round.is_some());
        let peer = placed().find(|part| clock.is_some() && clock_of(part) == clock);
        let name = &parts[index].name;
        let warning = match (clock, peer, placed().find(|part| clock_of(part).is_some())) {
            (None, ..) if parts.len() > 1 => Some(format!(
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
        parts[index].round = Some(peer.and_then(|peer| peer.round).unwrap_or(index));
        // A log that starts just after midnight belongs after one that starts just before.
        let starts_in = |part: &Part, hour| {
            let start = part.start.flatten().filter(|time| time.clock == Clock::TimeOfDay);
            start.is_some_and(|time| time.nanos / HOUR == hour)
        };
        if starts_in(&parts[index], 0) && parts.iter().any(|part| starts_in(part, 23)) {
            parts[index].shift = DAY;
        }
    }
}
