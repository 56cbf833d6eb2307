//! One of the sources that are being merged, and its next event.

use std::time::{Duration, Instant};

use crate::event::{Batch, Event, EventSink, Position, Totals};
use crate::input::{DeferredError, Error};
use crate::source::nonblocking::PATIENCE;
use crate::source::{Poll, Source, SourceInfo};
use crate::time::Time;

/// How long a live part holds up the others, and how long if it says that its line is silent.
const HOLD_UP: Duration = Duration::from_secs(1);
const SILENT_HOLD_UP: Duration = Duration::from_millis(50);

pub struct Part {
    pub name: String,
    /// `None` once it has finished.
    source: Option<Source>,
    batch: Batch,
    next: usize,
    /// The time of the next event, or of the nearest that has one.
    time: Option<Time>,
    /// The time at which it starts, once that has been seen.
    pub start: Option<Option<Time>>,
    pub round: Option<usize>,
    /// Nanoseconds to add to its times.
    pub shift: i64,
    /// When it last had an event.
    heard: Instant,
    /// Its latest live tick, if nothing has come since.
    silence: Option<Position>,
}

impl Part {
    pub fn spawn(
        name: &str,
        live: bool,
        read: impl FnOnce(&mut EventSink<'_>) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        Self {
            name: name.to_owned(),
            source: Some(Source::spawn(SourceInfo { live, ..SourceInfo::default() }, read)),
            batch: Batch::default(),
            next: 0,
            time: None,
            start: None,
            round: None,
            shift: 0,
            heard: Instant::now(),
            silence: None,
        }
    }

    pub fn is_ready(&self) -> bool {
        self.next < self.batch.events.len()
    }

    pub fn wants_batch(&self) -> bool {
        !self.is_ready() && self.source.is_some()
    }

    pub fn is_spent(&self) -> bool {
        !self.is_ready() && self.source.is_none()
    }

    pub fn totals(&self) -> Totals {
        self.batch.totals
    }

    pub fn silence(&self) -> Option<Position> {
        self.silence.map(|at| self.shifted(at))
    }

    /// Where its next event stands among those of the other parts.
    pub fn place(&self) -> (Option<usize>, Option<i64>) {
        (self.round, self.time.map(|time| time.nanos.saturating_add(self.shift)))
    }

    pub fn shifted(&self, at: Position) -> Position {
        let shift = |time: Time| Time::new(time.clock, time.nanos.saturating_add(self.shift));
        Position { time: at.time.map(shift), ..at }
    }

    pub fn head(&self) -> (&Event, &Batch) {
        (&self.batch.events[self.next], &self.batch)
    }

    pub fn advance(&mut self) {
        self.next += 1;
        if self.batch.events[self.next - 1].position().is_some() {
            self.look_ahead();
        }
    }

    /// Waits for events: a file until it has some, a live source for a moment. With `hurry`, a
    /// source that has long been silent is not waited for at all.
    pub fn load(
        &mut self,
        hurry: bool,
        faults: &mut DeferredError,
        sink: &mut EventSink,
    ) -> Result<(), Error> {
        while let Some(source) = self.source.as_ref().filter(|_| !self.is_ready()) {
            let hold_up = if self.silence.is_some() { SILENT_HOLD_UP } else { HOLD_UP };
            let is_silent = source.info.live && self.heard.elapsed() > hold_up;
            let patience = if is_silent && hurry { Duration::ZERO } else { PATIENCE };
            if !patience.is_zero() {
                sink.flush()?;
            }
            match source.poll(patience) {
                Poll::Ready(batch) => {
                    if let Some(batch) = faults.check(batch, sink)? {
                        self.take(batch, sink);
                    }
                }
                Poll::Waiting => {}
                Poll::Finished => (self.source, self.silence) = (None, None),
            }
            if is_silent {
                break;
            }
        }
        Ok(())
    }

    fn take(&mut self, mut batch: Batch, sink: &mut EventSink) {
        batch.notes.drain(..).for_each(|note| sink.note(note));
        // One line's silence says nothing of the others.
        batch.events.retain(|event| {
            self.silence =
                event.position().filter(|_| matches!(event, Event::Tick { live: true, .. }));
            self.silence.is_none()
        });
        (self.batch, self.next) = (batch, 0);
        if self.is_ready() {
            self.heard = Instant::now();
            self.look_ahead();
        }
    }

    fn look_ahead(&mut self) {
        let mut stamps = self.batch.events[self.next..].iter().filter_map(Event::position);
        if self.start.is_none() && stamps.clone().next().is_some() {
            self.time = stamps.find_map(|at| at.time);
            self.start = Some(self.time);
        } else if let Some(at) = stamps.next() {
            self.time = at.time.or(self.time);
        }
    }
}
