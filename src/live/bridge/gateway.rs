//! TCP on one side and a line on the other. The connections share the line, and what it says
//! goes to the one that spoke last.

use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::WHOLE;
use super::side::{NOWHERE, Socket};
use crate::event::{Channel, Close, Device, Endpoints, Note, Stream, Transport};
use crate::live::line::{Heard, Line};
use crate::live::queue::{StreamTap, locked};
use crate::live::{Link, PATIENCE, READ_SIZE, TICK_PERIOD};

/// How long the line may be silent before a controller that has finished sending is hung up on.
const LINGER: Duration = Duration::from_secs(3);

struct Gateway {
    socket: Socket,
    line: Line,
    line_lane: Channel,
    /// The open connections. The one that spoke last is last.
    calls: Mutex<Vec<Arc<Call>>>,
}

struct Call {
    name: String,
    watch: StreamTap,
    /// The handle for writing, and when it was last used.
    link: Mutex<(Link, Instant)>,
}

pub fn start(socket: Socket, line: Line) {
    let line_lane =
        if socket.channel == Channel::Display { Channel::Controller } else { Channel::Display };
    let gateway = Arc::new(Gateway { socket, line, line_lane, calls: Mutex::default() });
    if !gateway.dials_on_demand() {
        let gateway = Arc::clone(&gateway);
        thread::spawn(move || {
            gateway.clone().socket.serve(move |link| match gateway.admit(&link) {
                Ok(call) => gateway.attend(&call, link),
                Err(cause) => gateway.warn(&format!("cannot take a connection: {cause}")),
            });
        });
    }
    thread::spawn(move || gateway.listen());
}

impl Gateway {
    /// Displays hang up on idle connections, so one is made when there is something to send.
    fn dials_on_demand(&self) -> bool {
        self.socket.channel == Channel::Display && !self.socket.port.is_listener()
    }

    /// Forwards from the line.
    fn listen(self: Arc<Self>) {
        let mut unheard = None;
        self.line.listen(&self.socket.queue, |heard| match (heard, self.current()) {
            (Heard::Bytes(bytes), Some(call)) => self.send(&call, bytes),
            (Heard::Bytes(bytes), None) if self.dials_on_demand() => self.dial(bytes),
            (Heard::Bytes(bytes), None) => {
                let watch = unheard.get_or_insert_with(|| {
                    self.warn(&format!("it sends while {} is not connected", self.socket.who()));
                    self.socket.queue.watch(Stream::serial(&self.line.name), &[])
                });
                watch.data(self.line_lane, bytes);
            }
            (Heard::Unplugged, Some(call)) => call.watch.gap(self.line_lane),
            (Heard::Unplugged | Heard::Back, _) => {}
        });
    }

    fn dial(self: &Arc<Self>, bytes: &[u8]) {
        let call = self.socket.link(|| true).and_then(|link| {
            let call = self.admit(&link)?;
            self.send(&call, bytes);
            let gateway = Arc::clone(self);
            thread::Builder::new().spawn(move || gateway.attend(&call, link))
        });
        if let Err(cause) = call {
            locked(&self.calls).clear();
            let watch =
                self.socket.queue.watch(self.stream(NOWHERE, self.socket.intended()), WHOLE);
            watch.data(self.line_lane, bytes);
            self.socket.fail(&watch, &cause);
        }
    }

    fn send(&self, call: &Arc<Call>, bytes: &[u8]) {
        call.watch.data(self.line_lane, bytes);
        let (link, used) = &mut *locked(&call.link);
        *used = Instant::now();
        // A peer that does not read holds up the line only until another one speaks.
        if link.write_while(bytes, || self.is_current(call)).is_err() {
            call.watch.close(Close::Reset(self.socket.channel));
            link.finish_receiving();
        }
    }

    fn admit(&self, link: &Link) -> io::Result<Arc<Call>> {
        let (own, peer) = link.addresses().unwrap_or((NOWHERE, NOWHERE));
        let (stream, link) = (self.stream(own, peer), link.try_clone()?);
        let call = Arc::new(Call {
            name: stream.name.clone(),
            watch: self.socket.queue.watch(stream, WHOLE),
            link: Mutex::new((link, Instant::now())),
        });
        // A controller must speak to get the line; a display is there to be spoken to.
        let mut calls = locked(&self.calls);
        let place = if self.socket.channel == Channel::Controller { 0 } else { calls.len() };
        calls.insert(place, Arc::clone(&call));
        Ok(call)
    }

    /// Forwards from one connection, to its end.
    fn attend(&self, call: &Arc<Call>, mut link: Link) {
        let (mut buffer, channel) = (vec![0; READ_SIZE], self.socket.channel);
        while self.socket.queue.is_wanted() {
            match link.read(&mut buffer, PATIENCE) {
                Ok(None) => {}
                Ok(Some(0)) => {
                    call.watch.close(Close::Closed(channel));
                    self.socket.note_close(&call.name);
                    self.linger(call);
                    break;
                }
                Ok(Some(size)) => {
                    locked(&self.calls).sort_by_key(|other| Arc::ptr_eq(other, call));
                    call.watch.data(channel, &buffer[..size]);
                    self.line.write(&buffer[..size]);
                }
                Err(_) => {
                    call.watch.close(Close::Reset(channel));
                    break;
                }
            }
        }
        locked(&self.calls).retain(|other| !Arc::ptr_eq(other, call));
    }

    /// A line cannot be half closed, so the reply to a controller's last request is waited for.
    fn linger(&self, call: &Arc<Call>) {
        let since = Instant::now();
        let is_quiet = || locked(&call.link).1.max(since).elapsed() >= LINGER;
        while self.socket.channel == Channel::Controller && self.is_current(call) && !is_quiet() {
            thread::sleep(TICK_PERIOD);
            if locked(&call.link).0.was_reset() {
                return call.watch.close(Close::Reset(Channel::Controller));
            }
        }
    }

    fn current(&self) -> Option<Arc<Call>> {
        locked(&self.calls).last().cloned()
    }

    fn is_current(&self, call: &Arc<Call>) -> bool {
        self.current().is_some_and(|current| Arc::ptr_eq(&current, call))
    }

    /// The stream has the addresses of its TCP connection, and the line's name in place of ours.
    fn stream(&self, own: SocketAddr, peer: SocketAddr) -> Stream {
        let line = &self.line.name;
        let tcp = |controller, display| Transport::Tcp(Endpoints { controller, display });
        match self.socket.channel {
            Channel::Controller => Stream::between(peer, Device::named(line), tcp(peer, own)),
            _ => Stream::between(line, Device::at(peer), tcp(own, peer)),
        }
    }

    fn warn(&self, text: &str) {
        self.socket.queue.note(Note::Warning(format!("{}: {text}", self.line.name)));
    }
}
