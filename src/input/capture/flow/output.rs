//! Where the ordered bytes of a flow go: through telnet if it is spoken, into a channel.

use super::super::channel::{Channel, Piece, Side};
use super::super::dissect::FlowKey;
use super::super::telnet::{self, Telnet};
use super::sequence::Sink;
use crate::event::{Fact, Feed, Stamp};
use crate::protocol::wire::PORT;

pub struct Output {
    pub channel: Channel,
    wrapping: Wrapping,
    seen: [bool; 2],
    one_sided: bool,
}

enum Wrapping {
    /// A display speaks no telnet, so whatever is sent to it must be shown.
    Never,
    /// Not so far. It says which sides have sent nothing yet.
    Possible([bool; 2]),
    Telnet(Telnet),
}

impl Output {
    pub fn new(key: &FlowKey, channel: Channel) -> Self {
        let wrapping = if key.udp || key.ports().contains(&PORT) {
            Wrapping::Never
        } else if key.ports().iter().any(|port| telnet::PORTS.contains(port)) {
            Wrapping::Telnet(Telnet::default())
        } else {
            Wrapping::Possible([true; 2])
        };
        Self { channel, wrapping, seen: [false; 2], one_sided: false }
    }

    #[inline(always)]
    pub fn put(&mut self, from: Side, at: Stamp, piece: Piece, feed: &mut Feed) {
        match self.wrapping {
            Wrapping::Never => self.channel.put(from, at, piece, feed),
            _ => self.unwrap_and_put(from, at, piece, feed),
        }
    }

    #[inline(never)]
    fn unwrap_and_put(&mut self, from: Side, at: Stamp, piece: Piece, feed: &mut Feed) {
        if let (Wrapping::Possible(silent), Piece::Data(bytes)) = (&mut self.wrapping, piece)
            && telnet::is_spoken(bytes, std::mem::take(&mut silent[from]))
        {
            self.wrapping = Wrapping::Telnet(Telnet::default());
        }
        match (&mut self.wrapping, piece) {
            (Wrapping::Telnet(telnet), Piece::Data(bytes)) => {
                let data = telnet.strip(from, bytes);
                if !data.is_empty() {
                    self.channel.put(from, at, Piece::Data(&data), feed);
                }
                return;
            }
            (Wrapping::Telnet(telnet), Piece::Gap(..)) => telnet.interrupt(from),
            _ => {}
        }
        self.channel.put(from, at, piece, feed);
    }

    pub fn sink(&mut self, from: Side, feed: &mut Feed) -> impl Sink {
        move |at, piece: Piece| self.put(from, at, piece, feed)
    }

    /// Notes a packet from `side`. Says whether it is the first sign of both.
    pub fn see(&mut self, side: Side, feed: &mut Feed) -> bool {
        let completes = !std::mem::replace(&mut self.seen[side], true) && self.has_both_sides();
        if completes {
            self.channel.learn(Fact::BothSides, feed);
        }
        completes
    }

    pub fn miss_one_side(&mut self, feed: &mut Feed) {
        if !std::mem::replace(&mut self.one_sided, true) {
            self.channel.learn(Fact::OneSide, feed);
        }
    }

    pub fn has_seen(&self, side: Side) -> bool {
        self.seen[side]
    }

    #[inline]
    pub fn has_both_sides(&self) -> bool {
        self.seen == [true; 2]
    }
}
