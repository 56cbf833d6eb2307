//! Sending requests as the manuals ask: one at a time, and with a pause after the slow ones.

mod wait;

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use wait::Wait;

use super::peer::Peer;
use crate::event::{Channel, Note};
use crate::input::Error;
use crate::live::queue::Queue;
use crate::live::{Endpoint, Port};
use crate::protocol::{Address, Frame, Message};
use crate::source::Source;
use crate::time::format_duration;

/// The longest sleep, after which the controller looks whether it is still wanted.
const PATIENCE: Duration = Duration::from_millis(50);

/// One request to send.
pub struct PlannedRequest {
    pub bytes: Vec<u8>,
    /// How many frames answered it in a capture.
    pub replies: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// How long to wait for a reply.
    pub timeout: Duration,
    /// The least time from the end of one exchange to the next request.
    pub gap: Duration,
    /// Whether to keep the pauses after power, input changes and resets.
    pub pauses: bool,
}

/// Starts on `errands`, and counts in `done` those that have had their reply, or their time.
/// The source of the traffic ends after the last, or with the reason why it cannot be sent.
pub fn run(
    endpoint: &Endpoint,
    baud: u32,
    errands: Vec<PlannedRequest>,
    pace: Pace,
    done: Arc<AtomicUsize>,
) -> Result<Source, Error> {
    let (port, queue) = (Arc::new(Port::open(endpoint, baud)?), Queue::default());
    port.announcement().into_iter().for_each(|text| queue.note(Note::Info(text)));
    let source = queue.source(port.endpoint.to_string()).holding(Arc::clone(&port));
    let controller =
        Controller { port, queue: queue.clone(), pace, terminal: None, busy: Vec::new() };
    thread::spawn(move || queue.finish(controller.run(&errands, &done)));
    Ok(source)
}

struct Controller {
    port: Arc<Port>,
    queue: Queue,
    pace: Pace,
    terminal: Option<Peer>,
    /// Which addresses must be left alone, since when and for how long.
    busy: Vec<(Address, Instant, Duration)>,
}

impl Controller {
    fn run(mut self, errands: &[PlannedRequest], done: &AtomicUsize) -> Result<(), Error> {
        for errand in errands {
            let outcome = self.exchange(errand);
            if !self.queue.is_wanted() {
                break;
            }
            outcome.map_err(|cause| self.unreachable(&cause))?;
            done.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }

    fn exchange(&mut self, errand: &PlannedRequest) -> io::Result<()> {
        let frame = Frame::parse(&errand.bytes);
        let address = frame.display().unwrap_or(Address::ALL);
        self.rest_before(address);
        let Some(terminal) = self.connect()? else { return Ok(()) };
        if terminal.send(&errand.bytes).is_err() {
            self.terminal = None;
        }
        let mut wait = Wait::new(&frame, errand.replies, self.pace.timeout);
        while wait.left().is_some_and(|left| self.listen(left, |reply| wait.hear(reply))) {}
        // A connection can be made again, but a line is gone for good.
        if self.terminal.is_none() && matches!(self.port.endpoint, Endpoint::Serial(_)) {
            return Err(io::Error::new(ErrorKind::NotConnected, "the port has hung up"));
        }

        let pause =
            Message::decode(&frame).pause().filter(|_| self.pace.pauses && !wait.is_refused);
        self.busy.extend(pause.map(|pause| (address, Instant::now(), pause)));
        self.busy.push((Address::ALL, Instant::now(), self.pace.gap));
        Ok(())
    }

    /// Waits until `address` may be spoken to.
    fn rest_before(&mut self, address: Address) {
        self.busy.retain(|(_, since, pause)| since.elapsed() < *pause);
        let concerns = |it: Address| it == address || it.is_broadcast() || address.is_broadcast();
        let pauses = self.busy.iter().filter(|busy| concerns(busy.0));
        let pause = pauses.map(|busy| busy.2.saturating_sub(busy.1.elapsed())).max();
        let (started, pause) = (Instant::now(), pause.unwrap_or_default());
        if pause > self.pace.gap {
            let text = format!("pausing for {}, as the manuals ask", format_duration(pause));
            self.queue.note(Note::Info(text));
        }
        while let Some(left) =
            pause.checked_sub(started.elapsed()).filter(|_| self.queue.is_wanted())
        {
            if !self.listen(left, |_| {}) {
                thread::sleep(left.min(PATIENCE));
            }
        }
    }

    /// Connects, or connects again if the display has hung up. `None` if that is no longer wanted.
    fn connect(&mut self) -> io::Result<Option<&mut Peer>> {
        while self.terminal.is_none() && self.queue.is_wanted() {
            let open =
                |link| Peer::new(link, &self.port.endpoint, Channel::Controller, &self.queue);
            self.terminal = self.port.link(PATIENCE)?.map(open);
        }
        Ok(self.terminal.as_mut().filter(|_| self.queue.is_wanted()))
    }

    /// Listens for at most `left`, and says whether there is any point in going on.
    fn listen(&mut self, left: Duration, hear: impl FnMut(&Frame<'_>)) -> bool {
        let until = Instant::now().checked_add(left);
        self.terminal.take_if(|terminal| !terminal.listen(until, hear).unwrap_or(false));
        self.terminal.is_some() && self.queue.is_wanted()
    }

    fn unreachable(&self, cause: &io::Error) -> Error {
        let advice = match cause.kind() {
            ErrorKind::ConnectionRefused => {
                "Check the port, and that the display's external control is set to LAN"
            }
            ErrorKind::NotConnected => "Check that its adapter is plugged in",
            _ => "Check the address and the cable. A display in ECO standby has no network",
        };
        Error::unreadable(
            &self.port.endpoint.to_string(),
            format!("cannot reach the display: {cause}"),
            advice,
        )
    }
}
