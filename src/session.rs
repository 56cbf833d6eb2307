//! A source being analysed: the one loop behind every subcommand and the terminal interface.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::analysis::{Analyzer, Emit, Settings};
use crate::input::{self, About, Batch, Note, Poll, Source, Totals};

/// The longest that one step waits for the source.
const PATIENCE: Duration = Duration::from_millis(50);

/// When to stop before the source ends, besides [`Settings::max_frames`].
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub duration: Option<Duration>,
    /// Set from elsewhere, as by Ctrl-C.
    pub interrupt: Arc<AtomicBool>,
}

pub struct Session {
    source: Source,
    limits: Limits,
    started: Instant,
    pub analyzer: Analyzer,
    pub totals: Totals,
    /// What the source has had to say. The caller takes them out.
    pub notes: Vec<Note>,
}

/// Whether there is more to come.
pub enum Progress {
    Going,
    /// All records are out, even if the source failed.
    Done(Result<(), input::Error>),
}

impl Session {
    pub fn new(source: Source, settings: Settings, limits: Limits) -> Self {
        Self {
            source,
            limits,
            started: Instant::now(),
            analyzer: Analyzer::new(settings),
            totals: Totals::default(),
            notes: Vec::new(),
        }
    }

    pub fn about(&self) -> &About {
        &self.source.about
    }

    /// Analyses the next batch of events, if one comes soon.
    pub fn step(&mut self, emit: Emit<'_>) -> Progress {
        if self.is_over() {
            // A frame that is under way when we stop listening is nobody's fault.
            return Progress::Done(Ok(()));
        }
        let outcome = match self.source.poll(PATIENCE) {
            Poll::Waiting => return Progress::Going,
            Poll::Ready(Ok(batch)) => {
                self.analyse(batch, emit);
                return Progress::Going;
            }
            Poll::Ready(Err(error)) => Err(error),
            Poll::Finished => Ok(()),
        };
        self.analyzer.finish(emit);
        Progress::Done(outcome)
    }

    fn analyse(&mut self, mut batch: Batch, emit: Emit<'_>) {
        self.totals = batch.totals;
        self.notes.append(&mut batch.notes);
        self.analyzer.batch(&batch, emit);
    }

    fn is_over(&self) -> bool {
        self.limits.interrupt.load(Ordering::Relaxed)
            || self.analyzer.is_full()
            || self.limits.duration.is_some_and(|duration| self.started.elapsed() >= duration)
    }
}
