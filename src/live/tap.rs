//! Listening to a serial line through one or two receivers. Nothing is ever written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::queue::{EventQueue, StreamTap};
use super::serial::{self, LineEvent, SerialLine};
use crate::event::{Channel, Fact, Stream};
use crate::input::Error;
use crate::protocol::wire::CR;
use crate::source::Source;

struct SerialTap {
    stream: StreamTap,
    /// The state of each port, by the number of its channel.
    is_unplugged: [AtomicBool; 2],
}

/// Reads one or two `ports` as one stream. Either port may carry either direction.
pub fn open(ports: &[String], baud: u32) -> Result<Source, Error> {
    let open = |port: &String| Ok(SerialLine::new(port.clone(), baud, serial::open(port, baud)?));
    let lines: Vec<_> = ports.iter().map(open).collect::<Result<_, Error>>()?;
    let (queue, name) = (EventQueue::default(), ports.join(" + "));
    queue.info(format!("listening to {name} at {baud} baud, 8N1"));
    let facts: &[Fact] = if lines.len() > 1 { &[Fact::BothSides] } else { &[] };
    let stream = queue.open_stream(Stream::serial(&name), facts);
    let tap = Arc::new(SerialTap { stream, is_unplugged: Default::default() });
    for (line, index) in lines.into_iter().zip(0..) {
        let (tap, queue) = (Arc::clone(&tap), queue.clone());
        crate::live::spawn(move || line.read_loop(&queue, |event| tap.handle(index, event)));
    }
    Ok(queue.source(name))
}

impl SerialTap {
    fn handle(&self, index: u8, event: LineEvent<'_>) {
        let is_unplugged = |index: u8| &self.is_unplugged[usize::from(index)];
        match event {
            LineEvent::Data(bytes) => {
                self.stream.data(Channel::Unknown(index), bytes);
                // An unplugged port may miss the reply. The gap keeps that from being a finding.
                if bytes.contains(&CR) && is_unplugged(1 - index).load(Ordering::Relaxed) {
                    self.stream.gap(Channel::Unknown(1 - index));
                }
            }
            LineEvent::Unplugged => {
                is_unplugged(index).store(true, Ordering::Relaxed);
                self.stream.gap(Channel::Unknown(index));
            }
            LineEvent::Reopened => is_unplugged(index).store(false, Ordering::Relaxed),
        }
    }
}
