//! Reads a text log to its end, by the plan that its sample gave.

use std::time::Duration;

use super::buffer::{More, Pump};
use super::hexdump::Packets;
use super::lines::{Kept, Line, Lines};
use crate::event::{EventSink, Note, Position};
use crate::input::Error;
use crate::input::log::detect::Text;
use crate::input::log::layout::Layout;
use crate::input::log::router::{Router, Routing};
use crate::input::log::timeline::{Stamps, Timeline};

/// The most of a log with its newest line first that is held, to be read backwards.
const MAX_REVERSED: usize = 8 << 20;
/// How many of those lines go into one batch.
const LINES_PER_BATCH: usize = 1024;

/// What a reader of lines is told.
enum Step<'a> {
    Line(Line<'a>),
    Silence(Duration),
}

/// Passes on every line, until the input ends or `each` says that it has had enough.
fn each_line(
    pump: &mut Pump,
    lines: &mut Lines,
    sink: &mut EventSink,
    mut each: impl FnMut(Step, &mut EventSink) -> bool,
) -> Result<(), Error> {
    loop {
        let mut goes_on = true;
        let size =
            lines.split(pump.bytes(), pump.more(), |line| goes_on &= each(Step::Line(line), sink));
        pump.consume(size);
        sink.totals.lines = lines.count;
        if let Some(silence) = pump.silence() {
            each(Step::Silence(silence), sink);
        }
        if pump.more() == More::Ended || !goes_on {
            return Ok(());
        }
        pump.fill(sink)?;
    }
}

pub fn read_packets(
    pump: &mut Pump,
    lines: &mut Lines,
    stamps: &Stamps,
    sink: &mut EventSink,
) -> Result<(), Error> {
    sink.note(Note::Info(format!(
        "{}: packets in hex, as tcpdump -X prints them",
        pump.opened.name
    )));
    let timeline = timeline(pump, stamps, sink);
    let mut packets = Packets::new(timeline, &pump.opened.options, pump.opened.file);
    each_line(pump, lines, sink, |step, sink| {
        match step {
            Step::Line(line) => packets.line(line, sink),
            Step::Silence(silence) => packets.tick(silence, sink),
        }
        true
    })?;
    packets.finish(&pump.opened.name, sink)
}

pub fn read_log(
    pump: &mut Pump,
    lines: &mut Lines,
    plan: Text,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let name = pump.opened.name.clone();
    let cast = plan.survey.cast();
    let untimed = Stamps::default();
    let stamps = if cast.is_anonymous { &untimed } else { &plan.survey.stamps };
    let has_times = stamps.timeline(None).clock.is_some();
    let told = [(has_times, "times"), (cast.has_sides(), "sides"), (cast.has_labels(), "labels")];
    let told: Vec<&str> = told.into_iter().filter_map(|(has, what)| has.then_some(what)).collect();
    let with = match told[..] {
        [] => String::new(),
        [only] => format!(", with {only}"),
        [ref first @ .., last] => format!(", with {} and {last}", first.join(", ")),
    };
    let order = if plan.is_reversed { ", newest line first" } else { "" };
    sink.note(Note::Info(format!("{name}: {}{with}{order}", plan.layout.describe())));
    let router = Router::new(cast, timeline(pump, stamps, sink), pump.opened.file);
    let mut log = Log { layout: plan.layout.fresh(), router, read: lines.count, used: 0 };
    drop(plan.survey);
    if plan.is_reversed {
        log.read_backwards(pump, lines, sink)?;
    } else {
        each_line(pump, lines, sink, |step, sink| {
            log.step(step, sink);
            true
        })?;
    }
    log.finish(&name, sink);
    if pump.more() == More::Ended {
        return Ok(());
    }
    let problem = format!(
        "its newest line is first, and only {} MiB of such a log can be turned round, so \
         all after line {} was left out",
        MAX_REVERSED >> 20,
        lines.count
    );
    Err(Error::unreadable(&name, problem, "Put the oldest line first, for example with tac"))
}

/// The timeline of `stamps`, with a warning if their dates cannot be used as they are.
fn timeline(pump: &Pump, stamps: &Stamps, sink: &mut EventSink) -> Timeline {
    let (name, given) = (&pump.opened.name, pump.opened.options.date_order);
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

struct Log {
    layout: Box<dyn Layout>,
    router: Router,
    /// How many lines were not blank, and how many of them were of use.
    read: u64,
    used: u64,
}

impl Log {
    #[inline]
    fn step(&mut self, step: Step, sink: &mut EventSink) {
        match step {
            Step::Line(line) => {
                let used = self.layout.line(line, &mut Routing(&mut self.router, sink));
                if !line.continued {
                    self.read += 1;
                    self.used += used;
                }
            }
            Step::Silence(silence) => {
                let at = self.router.at;
                sink.tick(Position { time: at.time.map(|time| time.plus(silence)), ..at }, true);
            }
        }
    }

    fn read_backwards(
        &mut self,
        pump: &mut Pump,
        lines: &mut Lines,
        sink: &mut EventSink,
    ) -> Result<(), Error> {
        let mut kept = Kept::default();
        each_line(pump, lines, sink, |step, _| match step {
            Step::Line(line) => {
                kept.push(line);
                kept.size() < MAX_REVERSED
            }
            Step::Silence(_) => true,
        })?;
        kept.reverse();
        for (index, line) in kept.iter().enumerate() {
            self.step(Step::Line(line), sink);
            if index % LINES_PER_BATCH == 0 {
                sink.flush()?;
            }
        }
        Ok(())
    }

    fn finish(mut self, name: &str, sink: &mut EventSink) {
        self.layout.finish(&mut Routing(&mut self.router, sink));
        if let Some(label) = self.router.legacy_label {
            sink.note(Note::Warning(format!(
                "{name}: it is not UTF-8, so labels such as {label:?} were read as \
                 Windows-1252. If they look wrong, save it as UTF-8"
            )));
        }
        let passed = match self.read.saturating_sub(self.used) {
            0 => return,
            1 => "1 line".to_owned(),
            count => format!("{count} lines"),
        };
        sink.note(Note::Info(format!("{name}: passed over {passed} with no traffic of a display")));
    }
}
