//! Sitting between a controller and a display, and forwarding what each sends.
//!
//! Each direction has a thread of its own, which copies what it reads into the
//! [queue](super::queue) and then writes it on. In that order, no reply overtakes its request.

mod gateway;
mod side;
mod sockets;

use std::io::ErrorKind;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::line::{Heard, Line};
use super::queue::Queue;
use super::{Endpoint, Port};
use crate::event::{Channel, Fact, Note, Stream};
use crate::input::Error;
use crate::source::Source;
pub use side::Socket;

/// What is known of a connection that the bridge carries.
const WHOLE: &[Fact] = &[Fact::FromStart, Fact::BothSides];

enum Side {
    Socket(Socket),
    Line(Line),
}

/// What a bridge holds until it is shut down.
struct Parting {
    _ptys: Vec<Port>,
}

impl Drop for Parting {
    /// The frame that ends a run is shown as it is being forwarded, and must still arrive.
    fn drop(&mut self) {
        thread::sleep(Duration::from_millis(100));
    }
}

/// Starts to forward between the two endpoints.
pub fn open(controller: &Endpoint, display: &Endpoint, baud: u32) -> Result<Source, Error> {
    let queue = Queue::default();
    let ports = [Port::open(controller, baud)?, Port::open(display, baud)?];
    let name = format!("{} <-> {}", ports[0].endpoint, ports[1].endpoint);
    if side::is_loop(&ports[0], &ports[1]) || side::is_loop(&ports[1], &ports[0]) {
        let advice = "Give the display's own address, or listen on another port";
        return Err(Error::unreadable(&name, "the bridge would connect to itself", advice));
    }
    ports.iter().filter_map(Port::announcement).for_each(|text| queue.note(Note::Info(text)));
    queue.note(Note::Info(format!("bridging {name}")));

    let mut ptys = Vec::new();
    let mut side = |port: Port, channel| -> Result<Side, Error> {
        if matches!(port.endpoint, Endpoint::Listen(_) | Endpoint::Tcp { .. }) {
            return Ok(Side::Socket(Socket { port, channel, queue: queue.clone() }));
        }
        let link =
            port.link(Duration::ZERO).and_then(|it| it.ok_or(ErrorKind::NotConnected.into()));
        let link = link.map_err(|cause| Error::io(&name, cause))?;
        let line = Line::new(&port.endpoint, baud, link);
        ptys.extend(matches!(port.endpoint, Endpoint::Pty(_)).then_some(port));
        Ok(Side::Line(line))
    };
    let [controller, display] = ports;
    match (side(controller, Channel::Controller)?, side(display, Channel::Display)?) {
        (Side::Socket(controller), Side::Socket(display)) => sockets::start(controller, display),
        (Side::Socket(socket), Side::Line(line)) | (Side::Line(line), Side::Socket(socket)) => {
            gateway::start(socket, line);
        }
        (Side::Line(controller), Side::Line(display)) => join_lines(controller, display, &queue),
    }
    Ok(queue.source(name).holding(Parting { _ptys: ptys }))
}

fn join_lines(controller: Line, display: Line, queue: &Queue) {
    let stream = Stream::serial(format!("{} > {}", controller.name, display.name));
    let watch = Arc::new(queue.watch(stream, &[Fact::BothSides]));
    let lines = Arc::new([controller, display]);
    for (from, channel) in [Channel::Controller, Channel::Display].into_iter().enumerate() {
        let (lines, watch, queue) = (Arc::clone(&lines), Arc::clone(&watch), queue.clone());
        thread::spawn(move || {
            lines[from].listen(&queue, |heard| match heard {
                Heard::Bytes(bytes) => {
                    watch.data(channel, bytes);
                    lines[1 - from].write(bytes);
                }
                Heard::Unplugged => watch.gap(channel),
                Heard::Back => {}
            });
        });
    }
}
