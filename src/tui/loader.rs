//! Runs the session on its own thread, so that a key press never waits for the source.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::store::{Packer, Page};
use crate::analysis::{Code, Display, DisplayId};
use crate::diagnosis::{Diagnoser, Diagnosis};
use crate::event::{Note, Totals};
use crate::session::{Progress, Session};
use crate::time::Time;
use crate::timeline::Change;

/// How many updates the session may run ahead of the screen.
const UPDATE_QUEUE_SIZE: usize = 32;
/// The shortest time between two overviews.
const OVERVIEW_INTERVAL: Duration = Duration::from_millis(200);
/// An overview of many displays is slow, so the next one waits this many times as long as it took.
const OVERVIEW_BACKOFF: u32 = 10;

/// What one step of the session produced.
pub struct Update {
    pub pages: Vec<Page>,
    /// Each change, with the number of the record that revealed it.
    pub changes: Vec<(Change, u64)>,
    pub notes: Vec<Note>,
    pub totals: Totals,
    /// The number of frames so far.
    pub frames: u64,
    /// The width of the longest group address in `pages`, as the list shows it.
    pub group_width: usize,
    pub overview: Option<Overview>,
    pub state: SourceState,
}

#[derive(Default, PartialEq, Eq)]
pub enum SourceState {
    #[default]
    Running,
    Ended,
    Failed(String),
}

/// The results of the analysis for all records so far, including the evicted ones.
pub struct Overview {
    pub displays: Vec<(DisplayId, Display)>,
    pub diagnoses: Vec<Diagnosis>,
    pub findings: Vec<(Code, u64)>,
    pub span: Option<(Time, Time)>,
}

/// The state of the loader's thread.
pub struct Worker {
    session: Session,
    diagnoser: Diagnoser,
    packer: Packer,
}

impl Worker {
    pub fn new(session: Session) -> Self {
        Self { session, diagnoser: Diagnoser::default(), packer: Packer::default() }
    }

    /// Takes one step of the session. The last update always has an overview.
    pub fn step(&mut self) -> Update {
        let (mut group_width, mut changes) = (0, Vec::new());
        let progress = self.session.step(&mut |record| {
            self.diagnoser.record(record, true, &mut |it| changes.push((it.clone(), record.n)));
            self.packer.push(record);
            if let Some(group) = record.address().filter(|address| address.group().is_some()) {
                group_width = group_width.max(group.brief().len());
            }
        });
        let state = match progress {
            Progress::Running => SourceState::Running,
            Progress::Done(Ok(())) => SourceState::Ended,
            Progress::Done(Err(error)) => SourceState::Failed(error.to_string()),
        };
        Update {
            pages: self.packer.take(),
            changes,
            notes: std::mem::take(&mut self.session.notes),
            totals: self.session.totals,
            frames: self.session.analyzer.counts().frames,
            group_width,
            overview: (state != SourceState::Running).then(|| self.overview()),
            state,
        }
    }

    fn overview(&self) -> Overview {
        let analyzer = &self.session.analyzer;
        let physical = analyzer.displays().iter().filter(|(_, display)| display.is_physical());
        Overview {
            displays: physical.map(|(id, display)| (id, display.clone())).collect(),
            diagnoses: self.diagnoser.diagnoses(analyzer),
            findings: analyzer.counts().findings().collect(),
            span: analyzer.span(),
        }
    }

    fn run(mut self, sender: &SyncSender<Update>) -> Session {
        let (mut due, mut is_stale, mut totals) = (Instant::now(), false, Totals::default());
        loop {
            let mut update = self.step();
            let (now, is_last) = (Instant::now(), update.state != SourceState::Running);
            is_stale |= !update.pages.is_empty();
            if is_stale && now >= due && !is_last {
                (update.overview, is_stale) = (Some(self.overview()), false);
                due = now + OVERVIEW_INTERVAL.max(now.elapsed() * OVERVIEW_BACKOFF);
            }
            let has_changes = !update.pages.is_empty()
                || !update.notes.is_empty()
                || update.overview.is_some()
                || update.totals != totals;
            totals = update.totals;
            if has_changes && sender.send(update).is_err() || is_last {
                return self.session;
            }
        }
    }
}

pub struct Loader {
    updates: Receiver<Update>,
    stop: Arc<AtomicBool>,
    thread: JoinHandle<Session>,
}

impl Loader {
    pub fn start(session: Session) -> Self {
        let (sender, updates) = sync_channel(UPDATE_QUEUE_SIZE);
        let (stop, worker) = (Arc::clone(&session.limits.interrupt), Worker::new(session));
        Self { updates, stop, thread: thread::spawn(move || worker.run(&sender)) }
    }

    pub fn poll(&self, timeout: Duration) -> Option<Update> {
        self.updates.recv_timeout(timeout).ok()
    }

    /// Ends the session cleanly, so that a recording is complete. `receive` gets the last updates.
    pub fn stop(self, receive: impl FnMut(Update)) -> Session {
        self.stop.store(true, Ordering::Relaxed);
        self.updates.into_iter().for_each(receive);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
