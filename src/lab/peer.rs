//! Our own end of a link. It sends bytes, receives frames, and copies both to the analysis.

use std::io;
use std::time::{Duration, Instant};

use crate::event::{Channel, Close, Endpoints, Fact, Stream};
use crate::live::queue::{EventQueue, StreamTap};
use crate::live::{Endpoint, Link};
use crate::protocol::{Frame, Framer, Piece};

/// The longest that one read blocks, so that the caller can check the stop flag.
const READ_TIMEOUT: Duration = Duration::from_millis(50);
/// After this much silence, a frame that has its CR is complete, whatever its length says.
const FRAME_IDLE_TIMEOUT: Duration = Duration::from_millis(150);

pub struct Peer {
    link: Link,
    queue: EventQueue,
    tap: StreamTap,
    /// The channel that we send on, and the one that we receive on.
    ours: Channel,
    theirs: Channel,
    framer: Framer<Instant>,
}

impl Peer {
    pub fn new(link: Link, endpoint: &Endpoint, ours: Channel, queue: &EventQueue) -> Self {
        let is_controller = ours == Channel::Controller;
        let tap = match link.addresses() {
            Some((local, remote)) => {
                let (controller, display) =
                    if is_controller { (local, remote) } else { (remote, local) };
                let stream = Stream::tcp(Endpoints { controller, display });
                queue.open_stream(stream, &[Fact::FromStart, Fact::BothSides])
            }
            None => queue.open_stream(Stream::serial(endpoint.location()), &[Fact::BothSides]),
        };
        let theirs = if is_controller { Channel::Display } else { Channel::Controller };
        Self { link, queue: queue.clone(), tap, ours, theirs, framer: Framer::default() }
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.tap.data(self.ours, bytes);
        let outcome = self.link.write_while(bytes, || self.queue.is_running());
        outcome.inspect_err(|_| self.note_failure())
    }

    /// Reads once, waiting no later than `until`, and calls `on_frame` with each complete frame.
    /// Gives `false` once the other side has closed.
    pub fn receive(
        &mut self,
        until: Option<Instant>,
        on_frame: &mut dyn FnMut(&Frame<'_>),
    ) -> io::Result<bool> {
        let left =
            until.map_or(READ_TIMEOUT, |until| until.saturating_duration_since(Instant::now()));
        let mut buffer = [0; 1024];
        let size = self.link.read(&mut buffer, left.min(READ_TIMEOUT));
        let size = size.inspect_err(|_| self.note_failure())?;
        let on_piece = |piece: Piece<'_>, _, _| {
            if let Piece::Frame(frame) = piece {
                on_frame(&frame);
            }
        };
        match size {
            Some(0) => {
                self.tap.close(Close::Closed(self.theirs));
                self.framer.flush(on_piece);
            }
            Some(size) => {
                self.tap.data(self.theirs, &buffer[..size]);
                self.framer.push(&buffer[..size], Instant::now(), on_piece);
            }
            None if self.has_stalled_frame() => self.framer.flush(on_piece),
            None => {}
        }
        Ok(size != Some(0))
    }

    fn has_stalled_frame(&self) -> bool {
        self.framer.latest().is_some_and(|received| received.elapsed() >= FRAME_IDLE_TIMEOUT)
            && matches!(self.framer.unfinished(), Some(Piece::Frame(frame)) if frame.has_cr())
    }

    fn note_failure(&self) {
        if matches!(self.link, Link::Tcp(_)) && self.queue.is_running() {
            self.tap.close(Close::Reset(self.theirs));
        }
    }
}
