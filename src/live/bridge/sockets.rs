//! TCP on both sides: each connection on one gets its own on the other.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::WHOLE;
use super::side::Socket;
use crate::event::{Channel, Close, Endpoints, Note, Stream};
use crate::live::queue::StreamTap;
use crate::live::{Link, PATIENCE, READ_SIZE};

/// How long a connection waits for its counterpart when both sides listen.
const MAX_WAIT: Duration = Duration::from_secs(60);

/// Two connections that are joined.
struct Pair {
    name: String,
    watch: StreamTap,
    is_closing: AtomicBool,
    is_broken: AtomicBool,
}

pub fn start(controller: Socket, display: Socket) {
    let display_calls = display.port.is_listener() && !controller.port.is_listener();
    let sides = if display_calls { [display, controller] } else { [controller, display] };
    let sides = std::sync::Arc::new(sides);
    thread::spawn(move || sides.clone()[0].serve(move |link| join(&sides[0], link, &sides[1])));
}

fn join(caller: &Socket, link: Link, called: &Socket) {
    let started = Instant::now();
    let onward = called.link(|| started.elapsed() < MAX_WAIT);
    let peer = |link: &Link| link.addresses().map(|(_, peer)| peer);
    let near = peer(&link).unwrap_or(caller.intended());
    let far = onward.as_ref().ok().and_then(peer).unwrap_or(called.intended());
    let (controller, display) =
        if caller.channel == Channel::Controller { (near, far) } else { (far, near) };
    let stream = Stream::tcp(Endpoints { controller, display });
    let pair = Pair {
        name: stream.name.clone(),
        watch: caller.queue.watch(stream, WHOLE),
        is_closing: AtomicBool::new(false),
        is_broken: AtomicBool::new(false),
    };
    match onward {
        Ok(onward) => {
            if let Err(cause) = pair.forward([(caller, &link), (called, &onward)]) {
                caller.queue.note(Note::Warning(format!("{}: cannot forward: {cause}", pair.name)));
                pair.watch.close(Close::Unanswered);
                pair.is_broken.store(true, Ordering::Relaxed);
            }
            if pair.is_broken.into_inner() {
                [link, onward].iter().for_each(Link::reset_on_drop);
            }
        }
        Err(cause) => {
            // The connection is accepted already, so a reset is the nearest thing to a refusal.
            link.reset_on_drop();
            called.fail(&pair.watch, &cause);
        }
    }
}

impl Pair {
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
            self.watch.close(Close::Reset(side.channel));
        }
        Ok(())
    }

    /// Forwards one direction to its end.
    fn copy(&self, (side, from): (&Socket, &mut Link), (receiver, to): (Channel, &mut Link)) {
        let mut buffer = vec![0; READ_SIZE];
        let is_whole = || !self.is_broken.load(Ordering::Relaxed);
        let culprit = loop {
            match from.read(&mut buffer, PATIENCE) {
                Ok(None | Some(0)) if !is_whole() || !side.queue.is_wanted() => return,
                Ok(None) => {}
                Ok(Some(0)) => {
                    self.watch.close(Close::Closed(side.channel));
                    if !self.is_closing.swap(true, Ordering::Relaxed) {
                        side.note_close(&self.name);
                    }
                    return to.finish_sending();
                }
                Ok(Some(size)) => {
                    self.watch.data(side.channel, &buffer[..size]);
                    if to.write_while(&buffer[..size], is_whole).is_err() {
                        break receiver;
                    }
                }
                Err(_) => break side.channel,
            }
        };
        if !self.is_broken.swap(true, Ordering::Relaxed) {
            self.watch.close(Close::Reset(culprit));
        }
        // It wakes the other direction, which first forwards what it has already been sent.
        to.finish_receiving();
    }
}
