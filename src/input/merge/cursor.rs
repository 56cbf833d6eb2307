//! One of the sources that are being merged, and its next event.

use std::time::Duration;

use crate::event::{Batch, Event, EventSink, Fact, PackedBatch, Position, Transport};
use crate::input::{DeferredError, Error};
use crate::time::Time;

/// How long the merge waits for an event from a live source.
const EVENT_WAIT: Duration = Duration::from_secs(1);
/// The same, when a live tick has said that the source's line is silent.
const IDLE_EVENT_WAIT: Duration = Duration::from_millis(50);

/// Where the merge gets its events. The source measures any waiting, so the merge needs no clock.
pub trait BatchSource {
    /// Takes the next batch. With `may_wait`, it may block for a moment.
    fn poll(&mut self, may_wait: bool) -> Poll;

    /// The time since the last event, not counting live ticks. It is zero for a complete file.
    fn silent_for(&self) -> Duration;
}

/// The result of asking a source for its next batch.
pub enum Poll {
    Ready(Result<PackedBatch, Error>),
    Waiting,
    Finished,
}

#[derive(Default)]
pub struct Cursor {
    pub name: String,
    /// `None` once it has finished.
    source: Option<Box<dyn BatchSource>>,
    pub(super) batch: Batch,
    next: usize,
    /// The time of the next event, or of the nearest that has one.
    time: Option<Time>,
    /// The time of its first event, if it has times. `None` until that event has been seen.
    pub start: Option<Option<Time>>,
    /// Sources in one group are merged, and the groups follow each other.
    pub group: Option<usize>,
    /// Nanoseconds to add to its times.
    pub shift: i64,
    /// The names of its first serial streams, and whether any stream had both directions.
    pub labels: Vec<Box<str>>,
    pub has_both_sides: bool,
    /// The first and last time of its first events.
    pub span: Option<(i64, i64)>,
    /// Its latest live tick, if nothing has come since.
    live_tick: Option<Position>,
}

impl Cursor {
    pub fn new(name: &str, source: Box<dyn BatchSource>) -> Self {
        Self { name: name.to_owned(), source: Some(source), ..Self::default() }
    }

    pub fn is_ready(&self) -> bool {
        self.next < self.batch.events.len()
    }

    pub fn wants_batch(&self) -> bool {
        !self.is_ready() && self.source.is_some()
    }

    pub fn live_tick(&self) -> Option<Position> {
        self.live_tick.map(|at| self.shifted(at))
    }

    /// Orders its next event among those of the other sources.
    pub fn sort_key(&self) -> (Option<usize>, Option<i64>) {
        (self.group, self.time.map(|time| time.nanos.saturating_add(self.shift)))
    }

    pub fn shifted(&self, at: Position) -> Position {
        let shift = |time: Time| Time::new(time.clock, time.nanos.saturating_add(self.shift));
        Position { time: at.time.map(shift), ..at }
    }

    pub fn head(&self) -> &Event {
        &self.batch.events[self.next]
    }

    pub fn advance(&mut self) {
        self.next += 1;
        if self.batch.events[self.next - 1].position().is_some() {
            self.look_ahead();
        }
    }

    /// Waits for events: for a file until it has some, and for a live source until it counts as
    /// silent. A silent source is not waited for at all if `others_are_ready`.
    pub fn load(
        &mut self,
        others_are_ready: bool,
        errors: &mut DeferredError,
        sink: &mut EventSink,
    ) -> Result<(), Error> {
        while !self.is_ready()
            && let Some(source) = &mut self.source
        {
            let wait = if self.live_tick.is_some() { IDLE_EVENT_WAIT } else { EVENT_WAIT };
            let is_silent = source.silent_for() > wait;
            let may_wait = !(is_silent && others_are_ready);
            if may_wait {
                sink.flush()?;
            }
            match source.poll(may_wait) {
                Poll::Ready(batch) => {
                    if let Some(batch) = errors.check(batch, sink)? {
                        self.take(batch.unpack(), sink);
                    }
                }
                Poll::Waiting => {}
                Poll::Finished => (self.source, self.live_tick) = (None, None),
            }
            if is_silent {
                break;
            }
        }
        Ok(())
    }

    fn take(&mut self, mut batch: Batch, sink: &mut EventSink) {
        batch.notes.drain(..).for_each(|note| sink.note(note));
        // Live ticks are held back, because the silence of one line says nothing of the others.
        if let Some(last) = batch.events.last() {
            self.live_tick = last.position().filter(|_| last.is_live_tick());
        }
        batch.events.retain(|event| !event.is_live_tick());
        let first_events = if self.start.is_none() { &batch.events[..] } else { &[] };
        for event in first_events {
            if let Some(Time { nanos, .. }) = event.position().and_then(|at| at.time) {
                self.span = Some((self.span.map_or(nanos, |span| span.0), nanos));
            }
            match event {
                Event::Open { stream, .. } if stream.transport == Transport::Serial => {
                    self.labels.push(stream.name.clone());
                }
                Event::Learn { fact: Fact::BothSides, .. } => self.has_both_sides = true,
                _ => {}
            }
        }
        (self.batch, self.next) = (batch, 0);
        self.look_ahead();
    }

    fn look_ahead(&mut self) {
        let mut positions = self.batch.events[self.next..].iter().filter_map(Event::position);
        if self.start.is_none() && positions.clone().next().is_some() {
            self.time = positions.find_map(|at| at.time);
            self.start = Some(self.time);
        } else if let Some(at) = positions.next() {
            self.time = at.time.or(self.time);
        }
    }
}
