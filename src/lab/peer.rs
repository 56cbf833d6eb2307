//! Our own end of a link: frames in, bytes out, and a copy of both for the analysis.

use std::io;
use std::time::{Duration, Instant};

use crate::event::{Channel, Close, Endpoints, Fact, Stream};
use crate::live::queue::{Queue, StreamTap};
use crate::live::{Endpoint, Link};
use crate::protocol::{Frame, Framer, Piece};

/// The longest wait for bytes, after which the caller can look whether it is still wanted.
const PATIENCE: Duration = Duration::from_millis(50);
/// After this much silence, a frame that has its CR is complete, whatever its length says.
const SETTLED: Duration = Duration::from_millis(150);

pub struct Peer {
    link: Link,
    queue: Queue,
    watch: StreamTap,
    /// The side that we play, and the other.
    ours: Channel,
    theirs: Channel,
    /// Whether it is TCP. A line that fails has not been reset by anyone.
    is_connection: bool,
    framer: Framer<Instant>,
}

impl Peer {
    pub fn new(link: Link, endpoint: &Endpoint, ours: Channel, queue: &Queue) -> Self {
        let is_controller = ours == Channel::Controller;
        let watch = match link.addresses() {
            Some((here, there)) => {
                let (controller, display) =
                    if is_controller { (here, there) } else { (there, here) };
                let stream = Stream::tcp(Endpoints { controller, display });
                queue.watch(stream, &[Fact::FromStart, Fact::BothSides])
            }
            None => queue.watch(Stream::serial(endpoint.place()), &[Fact::BothSides]),
        };
        let theirs = if is_controller { Channel::Display } else { Channel::Controller };
        let is_connection = link.addresses().is_some();
        Self {
            link,
            queue: queue.clone(),
            watch,
            ours,
            theirs,
            is_connection,
            framer: Framer::default(),
        }
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.watch.data(self.ours, bytes);
        let outcome = self.link.write_while(bytes, || self.queue.is_wanted());
        outcome.inspect_err(|_| self.note_failure())
    }

    /// Waits a moment for bytes, but not past `until`, and hands on the frames that they complete.
    /// Says whether the other side may send more.
    pub fn listen(
        &mut self,
        until: Option<Instant>,
        mut hear: impl FnMut(&Frame<'_>),
    ) -> io::Result<bool> {
        let left = until.map_or(PATIENCE, |until| until.saturating_duration_since(Instant::now()));
        let mut buffer = [0; 1024];
        let size = self.link.read(&mut buffer, left.min(PATIENCE));
        let size = size.inspect_err(|_| self.note_failure())?;
        let take = |piece: Piece<'_>, _, _| {
            if let Piece::Frame(frame) = piece {
                hear(&frame);
            }
        };
        match size {
            Some(0) => {
                self.watch.close(Close::Closed(self.theirs));
                self.framer.flush(take);
            }
            Some(size) => {
                self.watch.data(self.theirs, &buffer[..size]);
                self.framer.push(&buffer[..size], Instant::now(), take);
            }
            None if self.has_settled() => self.framer.flush(take),
            None => {}
        }
        Ok(size != Some(0))
    }

    fn has_settled(&self) -> bool {
        self.framer.latest().is_some_and(|heard| heard.elapsed() >= SETTLED)
            && matches!(self.framer.unfinished(), Some(Piece::Frame(frame)) if frame.has_cr())
    }

    fn note_failure(&self) {
        if self.is_connection && self.queue.is_wanted() {
            self.watch.close(Close::Reset(self.theirs));
        }
    }
}
