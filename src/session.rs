//! A source being analysed: the one loop behind every subcommand and the terminal interface.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::analysis::{Analyzer, Emit, Settings};
use crate::event::{Batch, Note, Totals};
use crate::input::Error;
use crate::output::pcapng::Recorder;
use crate::source::{Poll, Source, SourceInfo};

/// The longest that one step waits for the source.
const PATIENCE: Duration = Duration::from_millis(50);
/// The longest wait, in all, for a stopped source to deliver what it has received.
const GRACE: Duration = Duration::from_millis(500);

/// When to stop before the source ends, besides [`Settings::max_frames`].
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub duration: Option<Duration>,
    /// Set from elsewhere, as by Ctrl-C.
    pub interrupt: Arc<AtomicBool>,
}

pub struct Session {
    source: Source,
    settings: Settings,
    limits: Limits,
    started: Instant,
    /// What is left of [`GRACE`].
    grace: Duration,
    /// Each with the name of where it writes.
    recorders: Vec<(String, Recorder)>,
    pub analyzer: Analyzer,
    pub totals: Totals,
    /// What the source has had to say. The caller takes them out.
    pub notes: Vec<Note>,
}

/// Whether there is more to come.
pub enum Progress {
    Going,
    /// All records are out, even if the source or the recording failed.
    Done(Result<(), Error>),
}

impl Session {
    pub fn new(source: Source, settings: Settings, limits: Limits) -> Self {
        Self {
            source,
            settings,
            limits,
            started: Instant::now(),
            grace: GRACE,
            recorders: Vec::new(),
            analyzer: Analyzer::new(settings),
            totals: Totals::default(),
            notes: Vec::new(),
        }
    }

    pub fn source_info(&self) -> &SourceInfo {
        &self.source.info
    }

    /// Records everything to `out` as pcapng, each record before it is emitted. Call it before the
    /// first step. `name` is for messages.
    pub fn record(&mut self, name: String, out: impl Write + Send + 'static) {
        self.recorders.push((name, Recorder::new(Box::new(out), self.settings)));
    }

    /// Has it end within the next few steps, as Ctrl-C would.
    pub fn interrupt(&self) {
        self.limits.interrupt.store(true, Ordering::Relaxed);
    }

    /// Analyses the next batch of events, if one comes soon.
    pub fn step(&mut self, emit: Emit<'_>) -> Progress {
        let outcome = match self.poll() {
            Poll::Waiting => return Progress::Going,
            Poll::Ready(Ok(mut batch)) => {
                self.totals = batch.totals;
                self.notes.append(&mut batch.notes);
                match self.analyse(&batch, emit) {
                    Ok(()) => return Progress::Going,
                    failure => self.break_off(emit).and(failure),
                }
            }
            // A stopped source may complain of having been cut short.
            Poll::Ready(Err(_)) | Poll::Finished if self.is_over() => self.break_off(emit),
            Poll::Ready(Err(error)) => {
                // An input that was refused outright leaves no recording in the way of the next try.
                if self.analyzer.counts().streams == 0 {
                    self.recorders.clear();
                }
                self.finish(emit).and(Err(error))
            }
            Poll::Finished => self.finish(emit),
        };
        Progress::Done(outcome.or_else(|error| match error {
            Error::Stopped => Ok(()),
            error => Err(error),
        }))
    }

    fn poll(&mut self) -> Poll {
        if !self.is_over() {
            return self.source.poll(PATIENCE);
        }
        if !self.source_info().live || self.analyzer.is_full() || self.grace.is_zero() {
            return Poll::Finished;
        }
        self.source.stop();
        let asked = Instant::now();
        let poll = self.source.poll(PATIENCE);
        self.grace = self.grace.saturating_sub(asked.elapsed());
        poll
    }

    fn analyse(&mut self, batch: &Batch, emit: Emit<'_>) -> Result<(), Error> {
        self.write(|recorder| recorder.batch(batch))?;
        self.analyzer.batch(batch, emit);
        Ok(())
    }

    /// Ends before the source has. A frame that is under way is then nobody's fault.
    fn break_off(&mut self, emit: Emit<'_>) -> Result<(), Error> {
        let gaps = Batch::of(self.analyzer.interruptions());
        self.analyse(&gaps, emit).and(self.finish(emit))
    }

    fn finish(&mut self, emit: Emit<'_>) -> Result<(), Error> {
        self.source.shut_down();
        let written = self.write(Recorder::finish);
        self.analyzer.finish(emit);
        written
    }

    /// A recorder that has failed is dropped.
    fn write(&mut self, write: impl Fn(&mut Recorder) -> io::Result<()>) -> Result<(), Error> {
        let mut outcome = Ok(());
        self.recorders.retain_mut(|(name, recorder)| {
            write(recorder).map_err(|cause| outcome = Err(cannot_record(name, &cause))).is_ok()
        });
        outcome
    }

    fn is_over(&self) -> bool {
        self.limits.interrupt.load(Ordering::Relaxed)
            || self.analyzer.is_full()
            || self.limits.duration.is_some_and(|duration| self.started.elapsed() >= duration)
    }
}

fn cannot_record(name: &str, cause: &io::Error) -> Error {
    let advice = match cause.kind() {
        ErrorKind::BrokenPipe => return Error::Stopped,
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "The disk is full: free some space, or record to another"
        }
        _ => "Check the disk, or record to another",
    };
    Error::unreadable(name, format!("cannot write the recording: {cause}"), advice)
}
