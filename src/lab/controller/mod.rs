//! Sending requests as the manuals ask: one at a time, and with a pause after the slow ones.

mod wait;

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use wait::ReplyWait;

use super::peer::Peer;
use crate::event::Channel;
use crate::input::Error;
use crate::live::queue::EventQueue;
use crate::live::{Endpoint, OpenEndpoint};
use crate::protocol::{Address, Frame, Message};
use crate::source::Source;
use crate::time::format_duration;

/// The longest that the controller sleeps before it checks the stop flag.
const STOP_CHECK_PERIOD: Duration = Duration::from_millis(50);

/// One request to send.
pub struct PlannedRequest {
    pub bytes: Vec<u8>,
    /// How many frames answered it in a capture.
    pub replies: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Pacing {
    /// How long to wait for a reply.
    pub timeout: Duration,
    /// The least time from the end of one exchange to the next request.
    pub gap: Duration,
    /// Whether to keep the pauses after power, input changes and resets.
    pub pauses: bool,
}

/// Starts to send `requests`, and counts in `done` those that were answered or timed out. The
/// source ends after the last request, or with the error that stopped the sending.
pub fn run(
    endpoint: &Endpoint,
    baud: u32,
    requests: Vec<PlannedRequest>,
    pacing: Pacing,
    done: Arc<AtomicUsize>,
) -> Result<Source, Error> {
    let send_all = move |controller: &mut Controller| {
        for request in &requests {
            controller.exchange(request, pacing.timeout, &mut |_| {})?;
            if !controller.is_running() {
                break;
            }
            done.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    };
    drive(endpoint, baud, pacing, send_all)
}

/// Starts a controller on a thread, and has `work` say what it sends.
pub(super) fn drive(
    endpoint: &Endpoint,
    baud: u32,
    pacing: Pacing,
    work: impl FnOnce(&mut Controller) -> io::Result<()> + Send + 'static,
) -> Result<Source, Error> {
    let (port, queue) = (Arc::new(OpenEndpoint::open(endpoint, baud)?), EventQueue::default());
    port.announcement().into_iter().for_each(|text| queue.info(text));
    let source = queue.source(port.endpoint.to_string()).holding(Arc::clone(&port));
    let mut controller =
        Controller { port, queue: queue.clone(), pacing, peer: None, busy: Vec::new() };
    crate::live::spawn(move || {
        let failure = work(&mut controller).err().filter(|_| controller.is_running());
        let outcome = failure.map_or(Ok(()), |cause| Err(controller.connection_error(&cause)));
        drop(controller);
        queue.finish(outcome)
    });
    Ok(source)
}

/// Takes every frame that comes back.
pub(super) type OnFrame<'a> = &'a mut dyn FnMut(&Frame<'_>);

pub(super) struct Controller {
    port: Arc<OpenEndpoint>,
    queue: EventQueue,
    pacing: Pacing,
    peer: Option<Peer>,
    /// The pauses in force, each with its address, start and length.
    busy: Vec<(Address, Instant, Duration)>,
}

impl Controller {
    pub fn is_running(&self) -> bool {
        self.queue.is_running()
    }

    /// Sends `request`, and waits up to `timeout` for each reply.
    pub fn exchange(
        &mut self,
        request: &PlannedRequest,
        timeout: Duration,
        on_frame: OnFrame<'_>,
    ) -> io::Result<()> {
        let frame = Frame::parse(&request.bytes);
        let address = frame.display().unwrap_or(Address::ALL);
        self.wait_until_ready(address);
        let Some(peer) = self.connect()? else { return Ok(()) };
        if peer.send(&request.bytes).is_err() {
            self.peer = None;
        }
        let mut wait = ReplyWait::new(&frame, request.replies, timeout);
        while let Some(left) = wait.left() {
            let mut on_frame = |reply: &Frame<'_>| {
                wait.receive(reply);
                on_frame(reply);
            };
            if !self.receive(left, &mut on_frame) {
                break;
            }
        }
        // A TCP connection is made again for the next request, but a serial port is not reopened.
        if self.peer.is_none() && matches!(self.port.endpoint, Endpoint::Serial(_)) {
            return Err(io::Error::new(ErrorKind::NotConnected, "the port has hung up"));
        }

        let pause =
            Message::decode(&frame).pause().filter(|_| self.pacing.pauses && !wait.is_refused);
        self.busy.extend(pause.map(|pause| (address, Instant::now(), pause)));
        self.busy.push((Address::ALL, Instant::now(), self.pacing.gap));
        Ok(())
    }

    /// Waits until no pause applies to `address`.
    fn wait_until_ready(&mut self, address: Address) {
        self.busy.retain(|(_, since, pause)| since.elapsed() < *pause);
        let concerns = |it: Address| it == address || it.is_broadcast() || address.is_broadcast();
        let pauses = self.busy.iter().filter(|busy| concerns(busy.0));
        let pause = pauses.map(|busy| busy.2.saturating_sub(busy.1.elapsed())).max();
        let pause = pause.unwrap_or_default();
        if pause > self.pacing.gap {
            self.queue.info(format!("pausing for {}, as the manuals ask", format_duration(pause)));
        }
        self.listen(pause, &mut |_| {});
    }

    /// Sends nothing for a while.
    pub fn listen(&mut self, pause: Duration, on_frame: OnFrame<'_>) {
        let started = Instant::now();
        while let Some(left) = pause.checked_sub(started.elapsed()).filter(|_| self.is_running()) {
            if !self.receive(left, on_frame) {
                thread::sleep(left.min(STOP_CHECK_PERIOD));
            }
        }
    }

    /// Connects, or reconnects if the display has closed. Gives `None` once the source is stopped.
    fn connect(&mut self) -> io::Result<Option<&mut Peer>> {
        while self.peer.is_none() && self.queue.is_running() {
            let open =
                |link| Peer::new(link, &self.port.endpoint, Channel::Controller, &self.queue);
            self.peer = self.port.link(STOP_CHECK_PERIOD)?.map(open);
        }
        Ok(self.peer.as_mut().filter(|_| self.queue.is_running()))
    }

    /// Receives for at most `left`. Gives `false` if the link is closed or the source is stopped.
    fn receive(&mut self, left: Duration, on_frame: OnFrame<'_>) -> bool {
        let until = Instant::now().checked_add(left);
        self.peer.take_if(|peer| !peer.receive(until, on_frame).unwrap_or(false));
        self.peer.is_some() && self.queue.is_running()
    }

    fn connection_error(&self, cause: &io::Error) -> Error {
        let advice = match cause.kind() {
            ErrorKind::ConnectionRefused => {
                "Check the port, and that the display's external control is set to LAN"
            }
            ErrorKind::NotConnected => "Check that its adapter is plugged in",
            _ => "Check the address and the cable. A display in ECO standby has no network",
        };
        let problem = format!("cannot reach the display: {cause}");
        Error::unreadable(&self.port.endpoint.to_string(), problem, advice)
    }
}
