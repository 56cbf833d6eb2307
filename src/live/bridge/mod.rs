//! The bridge, which forwards traffic between a controller and a display.
//!
//! Each direction has its own thread, which copies what it reads into the [queue](super::queue)
//! before it forwards it. That order keeps a reply from being queued before its request.

mod gateway;
mod proxy;
mod socket;

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::queue::EventQueue;
use super::serial::{LineEvent, SerialLine};
use super::{Endpoint, OpenEndpoint};
use crate::event::{Channel, Fact, Stream};
use crate::input::Error;
use crate::source::Source;
pub use socket::Socket;

enum End {
    Socket(Socket),
    Line(SerialLine),
}

/// Keeps the bridge's pseudo-terminals until the source is shut down.
struct ShutdownGuard {
    _ptys: Vec<OpenEndpoint>,
}

impl Drop for ShutdownGuard {
    /// Leaves time to forward the last frame, which is decoded before it is written.
    fn drop(&mut self) {
        thread::sleep(Duration::from_millis(100));
    }
}

/// Starts to forward between the two endpoints.
pub fn open(controller: &Endpoint, display: &Endpoint, baud: u32) -> Result<Source, Error> {
    let queue = EventQueue::default();
    let ports = [OpenEndpoint::open(controller, baud)?, OpenEndpoint::open(display, baud)?];
    let name = format!("{} <-> {}", ports[0].endpoint, ports[1].endpoint);
    if socket::is_loop(&ports[0], &ports[1]) || socket::is_loop(&ports[1], &ports[0]) {
        let advice = "Give the display's own address, or listen on another port";
        return Err(Error::unreadable(&name, "the bridge would connect to itself", advice));
    }
    ports.iter().filter_map(OpenEndpoint::announcement).for_each(|text| queue.info(text));
    queue.info(format!("bridging {name}"));

    let mut ptys = Vec::new();
    let mut end = |port: OpenEndpoint, channel| -> Result<End, Error> {
        if matches!(port.endpoint, Endpoint::Listen(_) | Endpoint::Tcp { .. }) {
            return Ok(End::Socket(Socket { port, channel, queue: queue.clone() }));
        }
        let link = port.line().map_err(|cause| Error::io(&name, cause))?;
        let line = SerialLine::new(port.endpoint.location(), baud, link);
        ptys.extend(matches!(port.endpoint, Endpoint::Pty(_)).then_some(port));
        Ok(End::Line(line))
    };
    let [controller, display] = ports;
    match (end(controller, Channel::Controller)?, end(display, Channel::Display)?) {
        (End::Socket(controller), End::Socket(display)) => proxy::start(controller, display),
        (End::Socket(socket), End::Line(line)) | (End::Line(line), End::Socket(socket)) => {
            gateway::start(socket, line)
        }
        (End::Line(controller), End::Line(display)) => join_lines(controller, display, &queue),
    }
    Ok(queue.source(name).holding(ShutdownGuard { _ptys: ptys }))
}

fn join_lines(controller: SerialLine, display: SerialLine, queue: &EventQueue) {
    let stream = Stream::serial(format!("{} > {}", controller.name, display.name));
    let tap = Arc::new(queue.open_stream(stream, &[Fact::BothSides]));
    let lines = Arc::new([controller, display]);
    for (from, channel) in [Channel::Controller, Channel::Display].into_iter().enumerate() {
        let (lines, tap, queue) = (Arc::clone(&lines), Arc::clone(&tap), queue.clone());
        crate::live::spawn(move || {
            lines[from].read_loop(&queue, |event| match event {
                LineEvent::Data(bytes) => {
                    tap.data(channel, bytes);
                    lines[1 - from].write(bytes, &queue);
                }
                LineEvent::Unplugged => tap.gap(channel),
                LineEvent::Reopened => {}
            });
        });
    }
}
