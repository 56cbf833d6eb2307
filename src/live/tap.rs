//! Listening to a serial line through one or two receivers. Nothing is ever written.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::line::{Heard, Line};
use super::queue::{Queue, StreamTap};
use crate::event::{Channel, Fact, Note, Stream};
use crate::input::Error;
use crate::protocol::wire::CR;
use crate::source::Source;

struct Tap {
    lines: Vec<(Line, AtomicBool)>,
    watch: StreamTap,
}

/// Reads `ports` as one stream. Which of them hears which side does not matter.
pub fn open(ports: &[String], baud: u32) -> Result<Source, Error> {
    let lines = ports.iter().map(|port| Ok((Line::serial(port, baud)?, AtomicBool::new(false))));
    let lines: Vec<_> = lines.collect::<Result<_, Error>>()?;
    let (queue, name) = (Queue::default(), ports.join(" + "));
    queue.note(Note::Info(format!("listening to {name} at {baud} baud, 8N1")));
    let facts: &[Fact] = if lines.len() > 1 { &[Fact::BothSides] } else { &[] };
    let tap = Arc::new(Tap { lines, watch: queue.watch(Stream::serial(&name), facts) });
    for index in 0..ports.len() {
        let (tap, queue) = (Arc::clone(&tap), queue.clone());
        thread::spawn(move || tap.listen(index, &queue));
    }
    Ok(queue.source(name))
}

impl Tap {
    fn listen(&self, index: usize, queue: &Queue) {
        let (line, is_unplugged) = &self.lines[index];
        line.listen(queue, |heard| match heard {
            Heard::Bytes(bytes) => {
                self.watch.data(channel(index), bytes);
                // The reply to this frame may go by unheard, and must not be missed as a fault.
                if bytes.contains(&CR) {
                    self.deaf_lanes().for_each(|channel| self.watch.gap(channel));
                }
            }
            Heard::Unplugged => {
                is_unplugged.store(true, Ordering::Relaxed);
                self.watch.gap(channel(index));
            }
            Heard::Back => is_unplugged.store(false, Ordering::Relaxed),
        });
    }

    fn deaf_lanes(&self) -> impl Iterator<Item = Channel> {
        (0..self.lines.len())
            .filter(|&index| self.lines[index].1.load(Ordering::Relaxed))
            .map(channel)
    }
}

fn channel(index: usize) -> Channel {
    Channel::Unknown(index as u8)
}
