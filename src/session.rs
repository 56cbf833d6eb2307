//! A source being analysed: the one loop behind every subcommand and the terminal interface.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::analysis::{Analyzer, Emit, Settings};
use crate::event::{Batch, Note, Totals};
use crate::input::Error;
use crate::output::pcapng::Recorder;
use crate::source::{Poll, Source, SourceInfo, StopFlag};

/// The longest that one step waits for the source.
const POLL_TIMEOUT: Duration = Duration::from_millis(50);
/// The longest wait, in all, for a stopped source to deliver what it has received.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(1);

/// When to stop before the source ends, besides [`Settings::max_frames`].
#[derive(Default)]
pub struct Limits {
    pub duration: Option<Duration>,
    /// The flag that Ctrl-C sets.
    pub interrupt: Arc<AtomicBool>,
}

pub struct Session {
    source: Source,
    settings: Settings,
    pub limits: Limits,
    stop: StopFlag,
    started: Instant,
    drain_time_left: Duration,
    /// Each recorder, with the name of its destination for messages.
    recorders: Vec<(String, Recorder)>,
    pub analyzer: Analyzer,
    pub totals: Totals,
    /// The source's notes, until the caller takes them.
    pub notes: Vec<Note>,
}

/// Whether there is more to come.
pub enum Progress {
    Running,
    /// All records have been emitted, even if the source or the recording failed.
    Done(Result<(), Error>),
}

impl Session {
    pub fn new(source: Source, settings: Settings, limits: Limits) -> Self {
        Self {
            source,
            settings,
            limits,
            stop: StopFlag::default(),
            started: Instant::now(),
            drain_time_left: DRAIN_TIMEOUT,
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

    /// Makes the session end once `flag` is set.
    pub fn stop_on(&mut self, flag: &StopFlag) {
        self.stop = flag.clone();
    }

    /// Analyses the next batch of events, if one arrives within [`POLL_TIMEOUT`].
    pub fn step(&mut self, emit: Emit<'_>) -> Progress {
        Progress::Done(match self.poll() {
            Poll::Waiting => return Progress::Running,
            Poll::Ready(Ok(mut batch)) => {
                self.totals = batch.totals();
                self.notes.extend(batch.take_notes());
                if self.recorders.is_empty() {
                    self.analyzer.packed_batch(&batch, emit);
                    return Progress::Running;
                }
                match self.analyse(&batch.unpack(), emit) {
                    Ok(()) => return Progress::Running,
                    failure => self.finish_early(emit).and(failure),
                }
            }
            // A source that was stopped may report truncated input, which is no error here.
            Poll::Ready(Err(_)) | Poll::Finished if self.should_stop() => self.finish_early(emit),
            Poll::Ready(Err(error)) => {
                // Write no recording of a rejected input: the file would block the next attempt.
                if self.analyzer.counts().streams == 0 {
                    self.recorders.clear();
                }
                self.finish(emit).and(Err(error))
            }
            Poll::Finished => self.finish(emit),
        })
    }

    fn poll(&mut self) -> Poll {
        if !self.should_stop() {
            return self.source.poll(POLL_TIMEOUT);
        }
        if !self.source_info().live || self.analyzer.is_full() || self.drain_time_left.is_zero() {
            return Poll::Finished;
        }
        self.source.stop();
        let started = Instant::now();
        let poll = self.source.poll(POLL_TIMEOUT);
        self.drain_time_left = self.drain_time_left.saturating_sub(started.elapsed());
        poll
    }

    fn analyse(&mut self, batch: &Batch, emit: Emit<'_>) -> Result<(), Error> {
        self.write(|recorder| recorder.batch(batch))?;
        self.analyzer.batch(batch, emit);
        Ok(())
    }

    /// Ends before the source does. A partly received frame then counts as a gap, not as damage.
    fn finish_early(&mut self, emit: Emit<'_>) -> Result<(), Error> {
        let gaps = Batch::of(self.analyzer.interruptions());
        self.analyse(&gaps, emit).and(self.finish(emit))
    }

    fn finish(&mut self, emit: Emit<'_>) -> Result<(), Error> {
        self.source.shut_down();
        let written = self.write(Recorder::finish);
        self.analyzer.finish(emit);
        written
    }

    /// Calls `write` on every recorder, and drops any that fails.
    fn write(&mut self, write: impl Fn(&mut Recorder) -> io::Result<()>) -> Result<(), Error> {
        let mut outcome = Ok(());
        self.recorders.retain_mut(|(name, recorder)| {
            write(recorder).map_err(|cause| outcome = Err(cannot_record(name, &cause))).is_ok()
        });
        outcome
    }

    fn should_stop(&self) -> bool {
        self.limits.interrupt.load(Ordering::Relaxed)
            || self.stop.is_set()
            || self.analyzer.is_full()
            || self.limits.duration.is_some_and(|duration| self.started.elapsed() >= duration)
    }
}

fn cannot_record(name: &str, cause: &io::Error) -> Error {
    let advice = match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "The disk is full: free some space, or record to another"
        }
        _ => "Check the disk, or record to another",
    };
    Error::unreadable(name, format!("cannot write the recording: {cause}"), advice)
}
