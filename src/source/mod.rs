//! Runs a reader on its own thread, and does the waiting that the readers leave to it.

pub mod destination;
mod file;
mod folder;
mod inputs;
mod merge;
mod nonblocking;
mod open;
mod stop;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError, sync_channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::event::{EventSink, PackedBatch};
use crate::input::Error;

pub use crate::input::merge::Poll;
pub use open::{from_reader, open, read_pipe};
pub use stop::StopFlag;

/// How many batches wait in the channel. As many again may have been taken from it.
const BATCHES_AHEAD: usize = 3;

/// How long a poll spins for the next batch of a file before it sleeps. The batch usually comes
/// sooner, and waking a thread for each would slow the reader down.
const SPIN_TIME: Duration = Duration::from_micros(400);

/// What is known of a source before it is read.
#[derive(Clone, Debug, Default)]
pub struct SourceInfo {
    /// The files, indexed by `Position::file`, or the one name of a live source.
    pub names: Vec<String>,
    /// The size on disk, if it is known. Progress is `Totals::bytes` out of this.
    pub size: Option<u64>,
    /// Whether it waits for traffic, and so may never end.
    pub live: bool,
}

/// Gives batches of events, and then perhaps one error. Dropping it stops the reading.
pub struct Source {
    pub info: SourceInfo,
    batches: Receiver<Result<PackedBatch, Error>>,
    /// The channel is emptied in one go, since each batch taken from a full one wakes the reader.
    taken: VecDeque<Result<PackedBatch, Error>>,
    reader: Option<JoinHandle<()>>,
    stop: StopFlag,
    held: Option<Box<dyn Send>>,
}

impl Source {
    /// Runs `read` on a new thread. The events before an error are still delivered.
    pub fn spawn(
        info: SourceInfo,
        read: impl FnOnce(&mut EventSink<'_>) -> Result<(), Error> + Send + 'static,
    ) -> Self {
        let (sender, batches) = sync_channel(BATCHES_AHEAD);
        let (name, is_complete) = (info.names.join(", "), info.size.is_some() && !info.live);
        let reader = thread::spawn(move || {
            let mut sink = EventSink::packed(|batch| sender.send(Ok(batch)).is_ok());
            sink.holds_back = is_complete;
            // A reader that panics must not look like one that has reached the end.
            let outcome = catch_unwind(AssertUnwindSafe(|| read(&mut sink))).unwrap_or_else(|_| {
                let advice = "Please report this, with the input";
                Err(Error::unreadable(&name, "necscope failed while reading", advice))
            });
            sink.holds_back = false;
            match sink.flush().map_err(Error::from).and(outcome) {
                Ok(()) | Err(Error::Stopped) => {}
                Err(error) => drop(sender.send(Err(error))),
            }
        });
        let (taken, stop) = (VecDeque::new(), StopFlag::default());
        Self { info, batches, taken, reader: Some(reader), stop, held: None }
    }

    /// Sets the flag that stops the reader thread.
    pub fn stopped_by(mut self, stop: StopFlag) -> Self {
        self.stop = stop;
        self
    }

    /// Keeps `resource` until the source is shut down or dropped. Other threads are killed when
    /// the program ends, so they cannot be trusted to clean it up.
    pub fn holding(mut self, resource: impl Send + 'static) -> Self {
        self.held = Some(Box::new(resource));
        self
    }

    /// Asks a live source to deliver what it has received, and then to finish.
    pub fn stop(&self) {
        self.stop.set();
    }

    /// Stops the reader, and drops the resource that is held.
    pub fn shut_down(&mut self) {
        self.held = None;
        self.stop();
    }

    /// The next batch, if one comes within `timeout`.
    pub fn poll(&mut self, timeout: Duration) -> Poll {
        if self.taken.is_empty() {
            self.taken.extend(self.batches.try_iter().take(BATCHES_AHEAD));
        }
        self.taken.pop_front().map_or_else(|| self.wait(timeout), Poll::Ready)
    }

    fn wait(&mut self, timeout: Duration) -> Poll {
        let asked = Instant::now();
        while !self.info.live && asked.elapsed() < SPIN_TIME.min(timeout) {
            match self.batches.try_recv() {
                Ok(batch) => return Poll::Ready(batch),
                Err(TryRecvError::Empty) => {
                    // A run of system calls would slow a reader on the same core's other thread.
                    (0..100).for_each(|_| std::hint::spin_loop());
                    thread::yield_now();
                }
                Err(TryRecvError::Disconnected) => break,
            }
        }
        match self.batches.recv_timeout(timeout) {
            Ok(batch) => Poll::Ready(batch),
            Err(RecvTimeoutError::Timeout) => Poll::Waiting,
            Err(RecvTimeoutError::Disconnected) => {
                // The reader has done its work. The program must not end while its thread does.
                self.reader.take().map(JoinHandle::join);
                Poll::Finished
            }
        }
    }
}

impl Drop for Source {
    fn drop(&mut self) {
        self.shut_down();
    }
}
