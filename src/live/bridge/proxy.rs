//! The bridge with TCP at both ends: each connection at one end gets its own at the other.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{io, thread};

use super::socket::{CONNECTION_FACTS, Socket};
use crate::event::{Channel, Close, Endpoints, Stream};
use crate::live::queue::StreamTap;
use crate::live::{Link, READ_SIZE, STOP_CHECK_PERIOD};

/// How long a connection waits for its counterpart when both sides listen.
const MAX_WAIT: Duration = Duration::from_secs(60);

/// Two connections that are forwarded to each other.
struct ConnectionPair {
    name: String,
    tap: StreamTap,
    is_closing: AtomicBool,
    is_broken: AtomicBool,
}

pub fn start(controller: Socket, display: Socket) {
    let display_is_client = display.port.is_listener() && !controller.port.is_listener();
    let sides = if display_is_client { [display, controller] } else { [controller, display] };
    let sides = std::sync::Arc::new(sides);
    crate::live::spawn(move || {
        sides.clone()[0].serve(move |link| join(&sides[0], link, &sides[1]))
    });
}

fn join(client: &Socket, link: Link, server: &Socket) {
    let started = Instant::now();
    let upstream = server.link(|| started.elapsed() < MAX_WAIT);
    let peer = |link: &Link| link.addresses().map(|(_, peer)| peer);
    let near = peer(&link).unwrap_or(client.peer_address());
    let far = upstream.as_ref().ok().and_then(peer).unwrap_or(server.peer_address());
    let (controller, display) =
        if client.channel == Channel::Controller { (near, far) } else { (far, near) };
    let stream = Stream::tcp(Endpoints { controller, display });
    let pair = ConnectionPair {
        name: stream.name.to_string(),
        tap: client.queue.open_stream(stream, CONNECTION_FACTS),
        is_closing: AtomicBool::new(false),
        is_broken: AtomicBool::new(false),
    };
    match upstream {
        Ok(upstream) => {
            if let Err(cause) = pair.forward([(client, &link), (server, &upstream)]) {
                client.queue.warn(format!("{}: cannot forward: {cause}", pair.name));
                pair.tap.close(Close::Unanswered);
                pair.is_broken.store(true, Ordering::Relaxed);
            }
            if pair.is_broken.into_inner() {
                [link, upstream].iter().for_each(Link::reset_on_drop);
            }
        }
        Err(cause) => {
            // The connection is accepted already, so a reset is the nearest thing to a refusal.
            link.reset_on_drop();
            server.report_failure(&pair.tap, &cause);
        }
    }
}

impl ConnectionPair {
    fn forward(&self, [a, b]: [(&Socket, &Link); 2]) -> io::Result<()> {
        let (mut from_a, mut to_b) = (a.1.try_clone()?, b.1.try_clone()?);
        let (mut from_b, mut to_a) = (b.1.try_clone()?, a.1.try_clone()?);
        thread::scope(|scope| {
            let back = || self.copy((b.0, &mut from_b), (a.0.channel, &mut to_a));
            thread::Builder::new().spawn_scoped(scope, back)?;
            self.copy((a.0, &mut from_a), (b.0.channel, &mut to_b));
            io::Result::Ok(())
        })?;
        for (side, _) in [a, b].iter().filter(|(_, link)| link.was_reset()) {
            self.tap.close(Close::Reset(side.channel));
        }
        Ok(())
    }

    /// Forwards one direction until it ends.
    fn copy(&self, (side, from): (&Socket, &mut Link), (receiver, to): (Channel, &mut Link)) {
        let mut buffer = vec![0; READ_SIZE];
        let is_intact = || !self.is_broken.load(Ordering::Relaxed);
        let reset_by = loop {
            match from.read(&mut buffer, STOP_CHECK_PERIOD) {
                Ok(None | Some(0)) if !is_intact() || !side.queue.is_running() => return,
                Ok(None) => {}
                Ok(Some(0)) => {
                    self.tap.close(Close::Closed(side.channel));
                    if !self.is_closing.swap(true, Ordering::Relaxed) {
                        side.note_close(&self.name);
                    }
                    return to.shut_down_write();
                }
                Ok(Some(size)) => {
                    self.tap.data(side.channel, &buffer[..size]);
                    if to.write_while(&buffer[..size], is_intact).is_err() {
                        break receiver;
                    }
                }
                Err(_) => break side.channel,
            }
        };
        if !self.is_broken.swap(true, Ordering::Relaxed) {
            self.tap.close(Close::Reset(reset_by));
        }
        // This wakes the other direction, which first forwards what it has already received.
        to.shut_down_read();
    }
}
