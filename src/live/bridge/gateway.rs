//! The bridge between TCP and a serial line. The connections share the line, and its bytes go to
//! the connection that sent last.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, thread};

use super::socket::{CONNECTION_FACTS, NO_ADDRESS, Socket};
use crate::event::{Channel, Close, Device, Endpoints, Stream, Transport};
use crate::live::queue::{StreamTap, locked};
use crate::live::serial::{LineEvent, SerialLine};
use crate::live::{Link, READ_SIZE, STOP_CHECK_PERIOD, TICK_PERIOD};
use crate::sort::Sort;

/// How long the line may be silent before a half-closed controller is disconnected.
const LINGER: Duration = Duration::from_secs(3);

struct Gateway {
    socket: Socket,
    line: SerialLine,
    line_channel: Channel,
    /// The open connections. The one that sent most recently is last.
    peers: Mutex<Vec<Arc<TcpPeer>>>,
}

struct TcpPeer {
    name: String,
    tap: StreamTap,
    /// The handle for writing, and when it was last used.
    link: Mutex<(Link, Instant)>,
}

pub fn start(socket: Socket, line: SerialLine) {
    let line_channel =
        if socket.channel == Channel::Display { Channel::Controller } else { Channel::Display };
    let gateway = Arc::new(Gateway { socket, line, line_channel, peers: Mutex::default() });
    if !gateway.connects_on_demand() {
        let gateway = Arc::clone(&gateway);
        crate::live::spawn(move || {
            gateway.clone().socket.serve(move |link| match gateway.register(&link) {
                Ok(peer) => gateway.forward_to_line(&peer, link),
                Err(cause) => gateway.warn(&format!("cannot take a connection: {cause}")),
            });
        });
    }
    crate::live::spawn(move || gateway.forward_from_line());
}

impl Gateway {
    /// Displays close idle connections, so one is made only when there is something to send.
    fn connects_on_demand(&self) -> bool {
        self.socket.channel == Channel::Display && !self.socket.port.is_listener()
    }

    fn forward_from_line(self: Arc<Self>) {
        let mut unconnected = None;
        self.line.read_loop(&self.socket.queue, |event| match (event, self.current()) {
            (LineEvent::Data(bytes), Some(peer)) => self.send(&peer, bytes),
            (LineEvent::Data(bytes), None) if self.connects_on_demand() => {
                self.connect_and_send(bytes)
            }
            (LineEvent::Data(bytes), None) => {
                let tap = unconnected.get_or_insert_with(|| {
                    let peer = self.socket.peer_name();
                    self.warn(&format!("it sends while {peer} is not connected"));
                    self.socket.queue.open_stream(Stream::serial(&self.line.name), &[])
                });
                tap.data(self.line_channel, bytes);
            }
            (LineEvent::Unplugged, Some(peer)) => peer.tap.gap(self.line_channel),
            (LineEvent::Unplugged | LineEvent::Reopened, _) => {}
        });
    }

    fn connect_and_send(self: &Arc<Self>, bytes: &[u8]) {
        let peer = self.socket.link(|| true).and_then(|link| {
            let peer = self.register(&link)?;
            self.send(&peer, bytes);
            let gateway = Arc::clone(self);
            crate::live::try_spawn(Box::new(move || gateway.forward_to_line(&peer, link)))
        });
        if let Err(cause) = peer {
            locked(&self.peers).clear();
            let stream = self.stream(NO_ADDRESS, self.socket.peer_address());
            let tap = self.socket.queue.open_stream(stream, CONNECTION_FACTS);
            tap.data(self.line_channel, bytes);
            self.socket.report_failure(&tap, &cause);
        }
    }

    fn send(&self, peer: &Arc<TcpPeer>, bytes: &[u8]) {
        peer.tap.data(self.line_channel, bytes);
        let (link, used) = &mut *locked(&peer.link);
        *used = Instant::now();
        // A peer that does not read blocks the line only until another peer sends.
        if link.write_while(bytes, || self.is_current(peer)).is_err() {
            peer.tap.close(Close::Reset(self.socket.channel));
            link.shut_down_read();
        }
    }

    fn register(&self, link: &Link) -> io::Result<Arc<TcpPeer>> {
        let (local, remote) = link.addresses().unwrap_or((NO_ADDRESS, NO_ADDRESS));
        let (stream, link) = (self.stream(local, remote), link.try_clone()?);
        let peer = Arc::new(TcpPeer {
            name: stream.name.to_string(),
            tap: self.socket.queue.open_stream(stream, CONNECTION_FACTS),
            link: Mutex::new((link, Instant::now())),
        });
        // A controller gets the line only once it has sent. A display gets it at once.
        let mut peers = locked(&self.peers);
        let index = if self.socket.channel == Channel::Controller { 0 } else { peers.len() };
        peers.insert(index, Arc::clone(&peer));
        Ok(peer)
    }

    fn forward_to_line(&self, peer: &Arc<TcpPeer>, mut link: Link) {
        let (mut buffer, channel) = (vec![0; READ_SIZE], self.socket.channel);
        while self.socket.queue.is_running() {
            match link.read(&mut buffer, STOP_CHECK_PERIOD) {
                Ok(None) => {}
                Ok(Some(0)) => {
                    peer.tap.close(Close::Closed(channel));
                    self.socket.note_close(&peer.name);
                    self.linger(peer);
                    break;
                }
                Ok(Some(size)) => {
                    locked(&self.peers).order_by_key(|other| Arc::ptr_eq(other, peer));
                    peer.tap.data(channel, &buffer[..size]);
                    self.line.write(&buffer[..size], &self.socket.queue);
                }
                Err(_) => {
                    peer.tap.close(Close::Reset(channel));
                    break;
                }
            }
        }
        locked(&self.peers).retain(|other| !Arc::ptr_eq(other, peer));
    }

    /// Waits for the reply to a controller's last request, since a line cannot be half-closed.
    fn linger(&self, peer: &Arc<TcpPeer>) {
        let since = Instant::now();
        let is_quiet = || locked(&peer.link).1.max(since).elapsed() >= LINGER;
        while self.socket.channel == Channel::Controller && self.is_current(peer) && !is_quiet() {
            thread::sleep(TICK_PERIOD);
            if locked(&peer.link).0.was_reset() {
                return peer.tap.close(Close::Reset(Channel::Controller));
            }
        }
    }

    fn current(&self) -> Option<Arc<TcpPeer>> {
        locked(&self.peers).last().cloned()
    }

    fn is_current(&self, peer: &Arc<TcpPeer>) -> bool {
        self.current().is_some_and(|current| Arc::ptr_eq(&current, peer))
    }

    /// The stream has the addresses of its TCP connection, and the line's name in place of ours.
    fn stream(&self, local: SocketAddr, remote: SocketAddr) -> Stream {
        let line = &self.line.name;
        let tcp = |controller, display| Transport::Tcp(Endpoints { controller, display });
        match self.socket.channel {
            Channel::Controller => Stream::between(remote, Device::named(line), tcp(remote, local)),
            _ => Stream::between(line, Device::at(remote), tcp(local, remote)),
        }
    }

    fn warn(&self, text: &str) {
        self.socket.queue.warn(format!("{}: {text}", self.line.name));
    }
}
