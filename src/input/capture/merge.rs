//! Capture files read side by side, so that their packets come in order of time.

use std::time::{Duration, Instant};

use super::Demux;
use super::file::{CaptureFile, Fill, Record};
use crate::event::{EventSink, Note, Position};
use crate::input::{DeferredError, Error, Opened, ReadOptions};
use crate::source::file::{Content, Input};
use crate::time::Time;

/// How long a silent pipe holds up the other files, and how often it is asked after that.
const PATIENCE: Duration = Duration::from_millis(250);

/// Of more files than this, only the first has its kind announced.
const ANNOUNCED: usize = 8;

/// A capture file that is waiting for its turn.
pub struct Queued {
    name: String,
    /// The time of its first record.
    start: Option<Time>,
    state: State,
}

enum State {
    Open(Box<Reading>),
    /// Closed until it is needed, since a rotated capture may have thousands of files.
    Closed(Input),
}

impl Queued {
    pub fn new(opened: Opened) -> Self {
        let name = opened.name.clone();
        Self { name, start: None, state: State::Open(Box::new(Reading::new(opened))) }
    }

    /// Finds when `opened` starts, and closes it if `input` can open it again.
    pub fn surveyed(opened: Opened, input: &Input) -> Self {
        if !input.can_reopen() {
            return Self::new(opened);
        }
        let start = CaptureFile::new(opened).start();
        Self { name: input.name.clone(), start, state: State::Closed(input.clone()) }
    }

    fn open(self) -> Result<Box<Reading>, Error> {
        match self.state {
            State::Open(reading) => Ok(reading),
            State::Closed(input) => match input.open()? {
                Content::Capture(opened) | Content::Log(opened) => Ok(Reading::new(opened).into()),
            },
        }
    }
}

struct Reading {
    file: CaptureFile,
    head: Option<Record>,
    /// Since when it has had nothing, and when it was last asked.
    idle: Option<(Instant, Instant)>,
}

impl Reading {
    fn new(opened: Opened) -> Self {
        Self { file: CaptureFile::new(opened), head: None, idle: None }
    }

    /// Reads until there is a record at the head, the writer pauses, or the file ends.
    fn load(&mut self, sink: &mut EventSink) -> Result<Fill, Error> {
        while self.head.is_none() {
            self.head = self.file.next()?;
            if self.head.is_none() {
                self.file.report(sink);
                sink.flush()?;
                match self.file.fill()? {
                    Fill::More => self.idle = None,
                    Fill::Idle => {
                        let now = Instant::now();
                        self.idle = Some((self.idle.map_or(now, |(since, _)| since), now));
                        return Ok(Fill::Idle);
                    }
                    Fill::End => return Ok(Fill::End),
                }
            }
        }
        Ok(Fill::More)
    }

    /// Feeds the head, and the packets after it that are at hand and earlier than `until`.
    #[inline(never)]
    fn run(&mut self, until: Option<Time>, demux: &mut Demux, sink: &mut EventSink) {
        if let Some(record) = self.head.take() {
            let is_replayed = self.file.replay(&record, sink);
            match self.file.packet(&record) {
                Some(_) if is_replayed => demux.replayed(sink),
                None if is_replayed => {}
                Some(packet) => demux.packet(&packet, sink),
                None => demux.tick(self.file.stamp(&record), false, sink),
            }
        }
        self.file.plain_packets(
            until,
            #[inline(always)]
            |packet| demux.packet(packet, sink),
        );
    }

    fn is_given_up_on(&self) -> bool {
        self.idle.is_some_and(|(since, _)| since.elapsed() > PATIENCE)
    }

    fn time(&self) -> Option<Option<Time>> {
        self.head.as_ref().map(|record| record.time)
    }

    fn content(&self) -> Option<(&str, &[u8])> {
        self.file.packet(self.head.as_ref()?).map(|packet| (packet.interface, packet.bytes))
    }
}

struct Merge<'a, 'b> {
    /// The next to start is last.
    queue: Vec<Queued>,
    /// In order of their starts, then of their names, which settles ties.
    open: Vec<Reading>,
    /// How many of the last files to start do not announce their kind.
    quiet: usize,
    demux: Demux,
    /// When the latest packet was fed.
    fed: Instant,
    faults: DeferredError,
    sink: &'a mut EventSink<'b>,
}

/// Reads `files` to their ends as one capture.
pub fn read(
    mut files: Vec<Queued>,
    options: &ReadOptions,
    sink: &mut EventSink,
) -> Result<(), Error> {
    files.sort_by(|a, b| (b.start, &b.name).cmp(&(a.start, &a.name)));
    let name = match &files[..] {
        [only] => only.name.clone(),
        several => format!("{} captures", several.len()),
    };
    let is_crowd = files.len() > ANNOUNCED;
    if is_crowd {
        sink.note(Note::Info(format!("{name}, merged by time")));
    }
    let mut merge = Merge {
        quiet: if is_crowd { files.len() - 1 } else { 0 },
        queue: files,
        open: Vec::new(),
        demux: Demux::new(options),
        fed: Instant::now(),
        faults: DeferredError::default(),
        sink,
    };
    while !(merge.queue.is_empty() && merge.open.is_empty()) {
        merge.step()?;
    }
    let Merge { demux, mut faults, .. } = merge;
    if demux.latest().is_some() || faults.is_empty() {
        faults.check(demux.finish(&name, sink), sink)?;
    }
    faults.into_result()
}

impl Merge<'_, '_> {
    fn step(&mut self) -> Result<(), Error> {
        self.load()?;
        if self.open.iter().any(|it| it.head.is_none() && !it.is_given_up_on())
            && self.open.len() > 1
        {
            return Ok(());
        }
        let times = || self.open.iter().enumerate().filter_map(|(i, it)| Some((it.time()?, i)));
        let first = times().min();
        let is_due = |next: &Queued| first.is_none_or(|(time, _)| next.start <= time);
        if self.queue.last().is_some_and(is_due)
            && let Some(next) = self.queue.pop()
        {
            if let Some(mut reading) = self.faults.check(next.open(), self.sink)? {
                if self.queue.len() < self.quiet {
                    reading.file.keep_quiet();
                }
                self.open.push(*reading);
            }
            return Ok(());
        }
        let Some((time, index)) = first else {
            self.tick();
            return Ok(());
        };
        let others = times().filter(|&(_, other)| other != index).map(|(time, _)| time);
        let until = others.chain(self.queue.last().map(|next| next.start)).min().flatten();
        if time.is_some() && time == until {
            self.drop_copies(index);
        }
        self.open[index].run(until, &mut self.demux, self.sink);
        self.fed = Instant::now();
        Ok(())
    }

    /// Gives every open file the chance to have a head, and closes those that have ended.
    fn load(&mut self) -> Result<(), Error> {
        let mut index = 0;
        let busy = self.open.iter().any(|reading| reading.idle.is_none());
        while let Some(reading) = self.open.get_mut(index) {
            let just_asked = reading.idle.is_some_and(|(_, asked)| asked.elapsed() < PATIENCE);
            if busy && just_asked && reading.is_given_up_on() {
                index += 1;
                continue;
            }
            match self.faults.check(reading.load(self.sink), self.sink)? {
                Some(Fill::More | Fill::Idle) => index += 1,
                Some(Fill::End) | None => self.open.remove(index).file.close(self.sink),
            }
        }
        Ok(())
    }

    /// Overlapping files hold the same packet at the same time, and it counts once.
    fn drop_copies(&mut self, original: usize) {
        for index in (0..self.open.len()).filter(|&index| index != original) {
            let (copy, original) = (&self.open[index], &self.open[original]);
            let is_same = copy.time() == original.time() && copy.content() == original.content();
            // A recording has streams of its own, which need every entry.
            if is_same && !copy.file.is_recording() && !original.file.is_recording() {
                self.open[index].head = None;
            }
        }
    }

    /// Lets the capture's clock run on while every writer is silent between two packets.
    fn tick(&mut self) {
        let silent = |reading: &Reading| !reading.file.is_inside_record();
        if let Some(latest) = self.demux.latest()
            && !self.open.is_empty()
            && self.open.iter().all(silent)
        {
            let time = latest.time.map(|time| time.plus(self.fed.elapsed()));
            self.demux.tick(Position { time, ..latest }, true, self.sink);
        }
    }
}
