//! Reads a text log to its end, by the plan that its sample gave.

use std::time::Duration;

use super::hexdump::HexdumpReader;
use crate::event::{EventSink, Note, Position};
use crate::input::Error;
use crate::input::log::buffer::{InputBuffer, InputState};
use crate::input::log::context::{TimeSample, Timeline};
use crate::input::log::layout::LogLayout;
use crate::input::log::lines::{LineSplitter, LineStore, LogLine, Splitter};
use crate::input::log::route::{DeviceMap, Router, RouterSink};
use crate::text::counted;

/// The most bytes that are held in order to reverse a log whose newest line is first.
const MAX_REVERSED: usize = 8 << 20;
/// How many of those lines go into one batch.
const LINES_PER_BATCH: usize = 1024;

pub struct TextPlan {
    pub splitter: Box<dyn Splitter>,
    pub layout: Box<dyn LogLayout>,
    pub devices: DeviceMap,
    pub stamps: TimeSample,
    /// The newest line comes first.
    pub is_reversed: bool,
    /// What detection has to say, without the name of the file.
    pub notes: Vec<Note>,
}

enum ReadStep<'a> {
    Line(LogLine<'a>),
    Silence(Duration),
}

/// Calls `each` for every line and silence, until the input ends or `each` returns false.
fn each_line(
    input: &mut InputBuffer,
    lines: &mut dyn Splitter,
    sink: &mut EventSink,
    mut each: impl FnMut(ReadStep, &mut EventSink) -> bool,
) -> Result<(), Error> {
    loop {
        let mut wants_more = true;
        let size = lines.split(input.bytes(), input.state(), &mut |line| {
            wants_more &= each(ReadStep::Line(line), sink)
        });
        input.consume(size);
        sink.totals.lines = lines.lines();
        if let Some(silence) = input.silence() {
            each(ReadStep::Silence(silence), sink);
        }
        if input.state() == InputState::Ended || !wants_more {
            return Ok(());
        }
        input.fill(sink)?;
    }
}

pub fn read_hexdump(
    input: &mut InputBuffer,
    mut lines: LineSplitter,
    stamps: &TimeSample,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let name = input.opened.name.clone();
    sink.note(Note::Info(format!("{name}: packets in hex, as tcpdump -X prints them")));
    let timeline = timeline(input, stamps, sink);
    let mut packets = HexdumpReader::new(timeline, &input.opened.options, input.opened.file);
    each_line(input, &mut lines, sink, |step, sink| {
        match step {
            ReadStep::Line(line) => packets.line(line, sink),
            ReadStep::Silence(silence) => packets.tick(silence, sink),
        }
        true
    })?;
    packets.finish(&name, sink)
}

pub fn read_log(
    input: &mut InputBuffer,
    plan: TextPlan,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let name = input.opened.name.clone();
    let TextPlan { mut splitter, layout, devices, stamps, is_reversed, notes } = plan;
    let lines = &mut *splitter;
    let has_times = stamps.timeline(None).clock.is_some();
    let features = [
        (has_times, "times"),
        (devices.has_directions(), "sides"),
        (devices.has_labels(), "labels"),
    ];
    let features: Vec<&str> =
        features.into_iter().filter_map(|(has, what)| has.then_some(what)).collect();
    let with = match features[..] {
        [] => String::new(),
        [only] => format!(", with {only}"),
        [ref first @ .., last] => format!(", with {} and {last}", first.join(", ")),
    };
    let order = if is_reversed { ", newest line first" } else { "" };
    sink.note(Note::Info(format!("{name}: {}{with}{order}", layout.describe())));
    for mut note in notes {
        let (Note::Info(text) | Note::Detail(text) | Note::Warning(text) | Note::Contents(text)) =
            &mut note;
        *text = format!("{name}: {text}");
        sink.note(note);
    }
    let router = Router::new(devices, timeline(input, &stamps, sink), input.opened.file);
    let mut log = LogReader { layout, router, read: lines.lines(), used: 0 };
    drop(stamps);
    // The notes on how it is read should come before the first of its records.
    sink.flush()?;
    if is_reversed {
        log.read_backwards(input, lines, sink)?;
    } else {
        each_line(input, lines, sink, |step, sink| {
            log.handle(step, sink);
            true
        })?;
    }
    log.finish(&name, sink);
    if let Some(line) = lines.broken_line() {
        sink.note(Note::Warning(format!(
            "{name}: line {line} is malformed or too large, so a part of it was left out. \
             Export it again with one entry to a row"
        )));
    }
    if input.state() == InputState::Ended {
        return Ok(());
    }
    let problem = format!(
        "its newest line is first, and only {} MiB of such a log can be turned round, so \
         all after line {} was left out",
        MAX_REVERSED >> 20,
        lines.lines()
    );
    Err(Error::unreadable(&name, problem, "Put the oldest line first, for example with tac"))
}

/// The timeline of `stamps`, with a warning if their dates cannot be used as they are.
fn timeline(input: &InputBuffer, stamps: &TimeSample, sink: &mut EventSink) -> Timeline {
    let (name, given) = (&input.opened.name, input.opened.options.date_order);
    let timeline = stamps.timeline(given);
    if let Some(date) = timeline.ambiguous {
        sink.note(Note::Warning(format!(
            "{name}: the date {:02}/{:02} is ambiguous, so only times of day are shown. \
             Say which it is with --date-order day-first|month-first",
            date.first, date.second
        )));
    } else if given.is_some() && timeline.order != given {
        sink.note(Note::Warning(format!(
            "{name}: --date-order was ignored, as it would give a month above 12"
        )));
    }
    timeline
}

struct LogReader {
    layout: Box<dyn LogLayout>,
    router: Router,
    /// How many lines were not blank, and how many of those the layout used.
    read: u64,
    used: u64,
}

impl LogReader {
    #[inline]
    fn handle(&mut self, step: ReadStep, sink: &mut EventSink) {
        match step {
            ReadStep::Line(line) => {
                let used = self.layout.line(line, &mut RouterSink(&mut self.router, sink));
                if !line.continued {
                    self.read += 1;
                    self.used += used;
                }
            }
            ReadStep::Silence(silence) => {
                let at = self.router.at;
                sink.tick(Position { time: at.time.map(|time| time.plus(silence)), ..at }, true);
            }
        }
    }

    fn read_backwards(
        &mut self,
        input: &mut InputBuffer,
        lines: &mut dyn Splitter,
        sink: &mut EventSink,
    ) -> Result<(), Error> {
        let mut stored = LineStore::default();
        each_line(input, lines, sink, |step, _| match step {
            ReadStep::Line(line) => {
                stored.push(line);
                stored.size() < MAX_REVERSED
            }
            ReadStep::Silence(_) => true,
        })?;
        stored.reverse();
        for (index, line) in stored.iter().enumerate() {
            self.handle(ReadStep::Line(line), sink);
            if index % LINES_PER_BATCH == 0 {
                sink.flush()?;
            }
        }
        Ok(())
    }

    fn finish(mut self, name: &str, sink: &mut EventSink) {
        self.layout.finish(&mut RouterSink(&mut self.router, sink));
        for doubt in self.layout.doubts() {
            sink.note(Note::Warning(format!("{name}: {doubt}")));
        }
        if let Some(label) = self.router.non_utf8_label {
            sink.note(Note::Warning(format!(
                "{name}: it is not UTF-8, so labels such as {label:?} were read as \
                 Windows-1252. If they look wrong, save it as UTF-8"
            )));
        }
        let passed = match self.read.saturating_sub(self.used) {
            0 => return,
            count => counted(count, self.layout.entry()),
        };
        sink.note(Note::Info(format!("{name}: passed over {passed} with no traffic of a display")));
    }
}
