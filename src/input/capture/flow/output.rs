//! Where the ordered bytes of a flow go: through telnet if it is spoken, into a channel.

use super::super::detector::{Detector, Piece, Side};
use super::super::dissect::FlowKey;
use super::super::telnet::{self, Telnet};
use super::sequence::Receiver;
use crate::event::{EventSink, Fact, Position};
use crate::protocol::wire::PORT;

pub struct Output {
    pub detector: Detector,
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
    pub fn new(key: &FlowKey, detector: Detector) -> Self {
        let wrapping = if key.udp || key.ports().contains(&PORT) {
            Wrapping::Never
        } else if key.ports().iter().any(|port| telnet::PORTS.contains(port)) {
            Wrapping::Telnet(Telnet::default())
        } else {
            Wrapping::Possible([true; 2])
        };
        Self { detector, wrapping, seen: [false; 2], one_sided: false }
    }

    #[inline(always)]
    pub fn put(&mut self, from: Side, at: Position, piece: Piece, sink: &mut EventSink) {
        match self.wrapping {
            Wrapping::Never => self.detector.put(from, at, piece, sink),
            _ => self.unwrap_and_put(from, at, piece, sink),
        }
    }

    #[inline(never)]
    fn unwrap_and_put(&mut self, from: Side, at: Position, piece: Piece, sink: &mut EventSink) {
        if let (Wrapping::Possible(silent), Piece::Data(bytes)) = (&mut self.wrapping, piece)
            && telnet::is_spoken(bytes, std::mem::take(&mut silent[from]))
        {
            self.wrapping = Wrapping::Telnet(Telnet::default());
        }
        match (&mut self.wrapping, piece) {
            (Wrapping::Telnet(telnet), Piece::Data(bytes)) => {
                let data = telnet.strip(from, bytes);
                if !data.is_empty() {
                    self.detector.put(from, at, Piece::Data(&data), sink);
                }
                return;
            }
            (Wrapping::Telnet(telnet), Piece::Gap(..)) => telnet.interrupt(from),
            _ => {}
        }
        self.detector.put(from, at, piece, sink);
    }

    pub fn receiver(&mut self, from: Side, sink: &mut EventSink) -> impl Receiver {
        move |at, piece: Piece| self.put(from, at, piece, sink)
    }

    /// Notes a packet from `side`. Says whether it is the first sign of both.
    pub fn see(&mut self, side: Side, sink: &mut EventSink) -> bool {
        let completes = !std::mem::replace(&mut self.seen[side], true) && self.has_both_sides();
        if completes {
            self.detector.learn(Fact::BothSides, sink);
        }
        completes
    }

    pub fn miss_one_side(&mut self, sink: &mut EventSink) {
        if !std::mem::replace(&mut self.one_sided, true) {
            self.detector.learn(Fact::OneSide, sink);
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
