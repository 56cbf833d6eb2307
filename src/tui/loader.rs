//! Runs the session on a thread of its own, so that no key ever waits for the source.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::store::Page;
use crate::analysis::{Analyzer, Code, Display, DisplayId};
use crate::diagnosis::{Diagnoser, Diagnosis};
use crate::event::{Note, Totals};
use crate::session::{Progress, Session};

/// How many updates the session may run ahead of the screen.
const UPDATES_AHEAD: usize = 32;
/// The least time between two overviews.
const OVERVIEW_PERIOD: Duration = Duration::from_millis(200);
/// With many displays an overview is dear, so the analysis gets this many times as long.
const ANALYSIS_SHARE: u32 = 10;

/// What one step of the session brought.
#[derive(Default)]
pub struct Update {
    pub records: Vec<Page>,
    pub notes: Vec<Note>,
    pub totals: Totals,
    /// The frames so far.
    pub frames: u64,
    pub overview: Option<Overview>,
    /// How the source ended, if it has.
    pub outcome: Option<Result<(), String>>,
}

/// What the analysis knows of all records so far, those that have left the history included.
#[derive(Default)]
pub struct Overview {
    pub displays: Vec<(DisplayId, Display)>,
    pub diagnoses: Vec<Diagnosis>,
    pub findings: Vec<(Code, u64)>,
}

impl Overview {
    fn of(analyzer: &Analyzer, diagnoser: &Diagnoser) -> Self {
        let physical = analyzer.displays().iter().filter(|(_, display)| display.is_physical());
        Self {
            displays: physical.map(|(id, display)| (id, display.clone())).collect(),
            diagnoses: diagnoser.diagnoses(analyzer.displays()),
            findings: analyzer.counts().findings().collect(),
        }
    }
}

impl Update {
    /// Takes one step. The last always comes with an overview.
    pub fn next(session: &mut Session, diagnoser: &mut Diagnoser) -> Self {
        let mut records: Vec<Page> = Vec::new();
        let progress = session.step(&mut |record| {
            diagnoser.record(record);
            match records.last_mut() {
                Some(page) if !page.is_full() => page.push(record),
                _ => {
                    let mut page = Page::default();
                    page.push(record);
                    records.push(page);
                }
            }
        });
        let outcome = match progress {
            Progress::Going => None,
            Progress::Done(outcome) => Some(outcome.map_err(|error| error.to_string())),
        };
        Self {
            records,
            notes: std::mem::take(&mut session.notes),
            totals: session.totals,
            frames: session.analyzer.counts().frames,
            overview: outcome.is_some().then(|| Overview::of(&session.analyzer, diagnoser)),
            outcome,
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
        let (sender, updates) = sync_channel(UPDATES_AHEAD);
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = Arc::clone(&stop);
        Self { updates, stop, thread: thread::spawn(move || load(session, &sender, &stopped)) }
    }

    /// The next update, if one comes within `patience`.
    pub fn poll(&self, patience: Duration) -> Option<Update> {
        self.updates.recv_timeout(patience).ok()
    }

    /// Ends the session in good order, so that a recording is complete. `take` gets its last words.
    pub fn stop(self, take: impl FnMut(Update)) -> Session {
        self.stop.store(true, Ordering::Relaxed);
        self.updates.into_iter().for_each(take);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

fn load(mut session: Session, sender: &SyncSender<Update>, stop: &AtomicBool) -> Session {
    let (mut due, mut is_stale, mut totals) = (Instant::now(), false, Totals::default());
    let diagnoser = &mut Diagnoser::default();
    loop {
        if stop.load(Ordering::Relaxed) {
            session.interrupt();
        }
        let mut update = Update::next(&mut session, diagnoser);
        let (now, is_last) = (Instant::now(), update.outcome.is_some());
        is_stale |= !update.records.is_empty();
        if is_stale && now >= due && !is_last {
            update.overview = Some(Overview::of(&session.analyzer, diagnoser));
            (due, is_stale) = (now + OVERVIEW_PERIOD.max(now.elapsed() * ANALYSIS_SHARE), false);
        }
        let has_news = !update.records.is_empty()
            || !update.notes.is_empty()
            || update.overview.is_some()
            || update.totals != totals;
        totals = update.totals;
        if has_news && sender.send(update).is_err() || is_last {
            return session;
        }
    }
}
