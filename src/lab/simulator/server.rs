//! Serves a simulator at an endpoint.

use std::collections::VecDeque;
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::Simulator;
use crate::event::Channel;
use crate::input::Error;
use crate::lab::peer::Peer;
use crate::live::bridge::Socket;
use crate::live::queue::{EventQueue, locked};
use crate::live::{Endpoint, Link, OpenEndpoint};
use crate::source::Source;

/// With this many replies waiting to be sent, no more requests are read from that client.
const MAX_WAITING: usize = 1024;
/// The system's timers are too coarse for a read to wait less than this.
const TIMER_RESOLUTION: Duration = Duration::from_millis(8);

struct Server {
    simulator: Mutex<Simulator>,
    endpoint: Endpoint,
    queue: EventQueue,
    connections: AtomicU64,
}

/// Starts to answer at `endpoint`, until the source of the traffic is stopped.
pub fn serve(simulator: Simulator, endpoint: &Endpoint, baud: u32) -> Result<Source, Error> {
    let (port, queue) = (OpenEndpoint::open(endpoint, baud)?, EventQueue::default());
    let name = port.endpoint.to_string();
    queue.info(port.announcement().unwrap_or_else(|| format!("answering on {name}")));
    let source = queue.source(name.clone());
    let server = Server {
        simulator: simulator.into(),
        endpoint: port.endpoint.clone(),
        queue: queue.clone(),
        connections: AtomicU64::new(0),
    };
    if matches!(endpoint, Endpoint::Listen(_) | Endpoint::Tcp { .. }) {
        let socket = Socket { port, channel: Channel::Controller, queue };
        // The error can be dropped: a failed connection is recorded as a reset.
        crate::live::spawn(move || socket.serve(move |link| drop(server.serve_client(link))));
        return Ok(source);
    }
    let link = port.line().map_err(|cause| Error::io(&name, cause))?;
    crate::live::spawn(move || {
        queue.finish(server.serve_client(link).map_err(|it| Error::io(&name, it)))
    });
    Ok(source.holding(port))
}

impl Server {
    /// Answers one client, in order, until it has closed and all its replies are sent.
    fn serve_client(&self, link: Link) -> io::Result<()> {
        let connection = self.connections.fetch_add(1, Ordering::Relaxed);
        let mut peer = Peer::new(link, &self.endpoint, Channel::Display, &self.queue);
        let (mut waiting, mut is_open) = (VecDeque::<(Instant, Vec<u8>)>::new(), true);
        while self.queue.is_running() && (is_open || !waiting.is_empty()) {
            let due = waiting.front().map(|next| next.0);
            let left = due.map(|due| due.saturating_duration_since(Instant::now()));
            if let Some(left) = left
                .filter(|&it| it <= TIMER_RESOLUTION || !is_open || waiting.len() >= MAX_WAITING)
            {
                thread::sleep(left);
                waiting.pop_front().map_or(Ok(()), |(_, bytes)| peer.send(&bytes))?;
                continue;
            }
            is_open = peer.receive(due.map(|due| due - TIMER_RESOLUTION), &mut |request| {
                let replies =
                    locked(&self.simulator).answer(request, connection, crate::live::now());
                let now = Instant::now();
                waiting.extend(replies.into_iter().map(|reply| (now + reply.after, reply.bytes)));
            })?;
        }
        Ok(())
    }
}
