//! Packets in, events out.

use super::Packet;
use super::census::Census;
use crate::input::{Error, Feed, Options, Stamp};

/// Finds the display traffic among packets.
pub struct Demux {
    census: Census,
}

impl Demux {
    pub fn new(_options: &Options) -> Self {
        Self { census: Census::default() }
    }

    /// Takes the next packet, and counts it in the totals of `feed`.
    pub fn packet(&mut self, packet: &Packet, feed: &mut Feed) {
        feed.totals.packets += 1;
        self.census.unread(packet.link);
    }

    /// Time has passed with no packet. It feeds the tick too.
    pub fn tick(&mut self, at: Stamp, live: bool, feed: &mut Feed) {
        feed.tick(at, live);
    }

    /// Delivers what is still held, and notes what the packets of `name` were.
    pub fn finish(self, name: &str, feed: &mut Feed) -> Result<(), Error> {
        self.census.report(name, feed)
    }
}
