//! A source at work on its own thread.

pub mod destination;
pub mod file;
pub mod nonblocking;
mod open;
mod stop;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use crate::event::{Batch, EventSink, PackedBatch};
use crate::input::Error;

pub use open::open;
pub use stop::StopFlag;

/// How many batches a source may run ahead of the analysis.
const BATCHES_AHEAD: usize = 6;

/// How long the next batch of a file is awaited without sleeping. It usually comes sooner, and
/// waking a thread for each would cost the reader a good part of its time.
const EAGERNESS: Duration = Duration::from_micros(400);

/// What is known of a source before it is read.
#[derive(Clone, Debug, Default)]
pub struct SourceInfo {
    /// The files, in the order of [`Position::file`](crate::event::Stamp::file); or one name for a live source.
    pub names: Vec<String>,
    /// The size on disk, where there is one, to set against [`Totals::bytes`](crate::event::Totals::bytes).
    pub size: Option<u64>,
    /// Whether it waits for traffic, and so may never end.
    pub live: bool,
}

/// Batches of events, then perhaps one error. Dropping it stops the reading.
pub struct Source {
    pub info: SourceInfo,
    batches: Receiver<Result<PackedBatch, Error>>,
    stop: StopFlag,
    held: Option<Box<dyn Send>>,
}

/// What [`Source::poll`] found.
pub enum Poll {
    Ready(Result<Batch, Error>),
    Waiting,
    Finished,
}

impl Source {
    /// Runs `read` on a new thread. What it fed before failing is still delivered.
    pub fn spawn(
        about: SourceInfo,
        read: impl FnOnce(&mut EventSink<'_>) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        let (sender, batches) = sync_channel(BATCHES_AHEAD);
        let name = about.names.join(", ");
        thread::spawn(move || {
            let mut sink = EventSink::packed(|batch| sender.send(Ok(batch)).is_ok());
            // A reader that dies must not look like one that has reached the end.
            let outcome = catch_unwind(AssertUnwindSafe(|| read(&mut sink))).unwrap_or_else(|_| {
                Err(Error::unreadable(
                    &name,
                    "necscope failed while reading",
                    "Please report this, with the input",
                ))
            });
            match sink.flush().map_err(Error::from).and(outcome) {
                Ok(()) | Err(Error::Stopped) => {}
                Err(error) => drop(sender.send(Err(error))),
            }
        });
        Self { info: about, batches, stop: StopFlag::default(), held: None }
    }

    /// Names the signal that its reader heeds.
    pub fn stopped_by(mut self, stop: StopFlag) -> Self {
        self.stop = stop;
        self
    }

    /// Keeps `thing` until it is shut down or dropped. Other threads may be cut off in mid-step
    /// when the program ends, so what must be cleaned up is not left to them.
    pub fn holding(mut self, thing: impl Send + 'static) -> Self {
        self.held = Some(Box::new(thing));
        self
    }

    /// Asks a live source to deliver what it has received, and then to finish.
    pub fn stop(&self) {
        self.stop.set();
    }

    /// Stops it, and lets go of what it holds.
    pub fn shut_down(&mut self) {
        self.held = None;
        self.stop();
    }

    /// The next batch, if one comes within `patience`.
    pub fn poll(&self, patience: Duration) -> Poll {
        let asked = Instant::now();
        while !self.info.live && asked.elapsed() < EAGERNESS.min(patience) {
            match self.batches.try_recv() {
                Ok(batch) => return Poll::Ready(batch.map(PackedBatch::unpack)),
                Err(TryRecvError::Empty) => thread::yield_now(),
                Err(TryRecvError::Disconnected) => break,
            }
        }
        match self.batches.recv_timeout(patience) {
            Ok(batch) => Poll::Ready(batch.map(PackedBatch::unpack)),
            Err(RecvTimeoutError::Timeout) => Poll::Waiting,
            Err(RecvTimeoutError::Disconnected) => Poll::Finished,
        }
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        self.shut_down();
    }
}

impl Iterator for Source {
    type Item = Result<Batch, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.batches.recv().ok()?.map(PackedBatch::unpack))
    }
}
