//! Delivers the ordered bytes of a flow to protocol detection, with any telnet removed.

use super::reassembly::SliceHandler;
use crate::event::{EventSink, Fact, Position};
use crate::input::capture::detect::{Detector, StreamSlice};
use crate::input::capture::dissect::FlowKey;
use crate::input::capture::side::FlowSide;
use crate::input::capture::telnet::{self, Telnet};
use crate::protocol::wire::PORT;

pub struct Delivery {
    pub detector: Detector,
    mode: TelnetMode,
    seen: [bool; 2],
    one_sided: bool,
}

enum TelnetMode {
    /// A display does not use telnet, so whatever is sent to it must be shown.
    Never,
    /// No telnet has been seen so far. The flags are set for the sides that have sent nothing.
    Possible([bool; 2]),
    Telnet(Telnet),
}

impl Delivery {
    pub fn new(key: &FlowKey, detector: Detector) -> Self {
        let mode = if key.udp || key.ports().contains(&PORT) {
            TelnetMode::Never
        } else if key.ports().iter().any(|port| telnet::PORTS.contains(port)) {
            TelnetMode::Telnet(Telnet::default())
        } else {
            TelnetMode::Possible([true; 2])
        };
        Self { detector, mode, seen: [false; 2], one_sided: false }
    }

    #[inline(always)]
    pub fn put(&mut self, from: FlowSide, at: Position, slice: StreamSlice, sink: &mut EventSink) {
        match self.mode {
            TelnetMode::Never => self.detector.put(from, at, slice, sink),
            _ => self.strip_and_put(from, at, slice, sink),
        }
    }

    #[inline(never)]
    fn strip_and_put(
        &mut self,
        from: FlowSide,
        at: Position,
        slice: StreamSlice,
        sink: &mut EventSink,
    ) {
        if let (TelnetMode::Possible(silent), StreamSlice::Data(bytes)) = (&mut self.mode, slice)
            && telnet::is_telnet(bytes, std::mem::take(&mut silent[from]))
        {
            self.mode = TelnetMode::Telnet(Telnet::default());
        }
        match (&mut self.mode, slice) {
            (TelnetMode::Telnet(telnet), StreamSlice::Data(bytes)) => {
                let data = telnet.strip(from, bytes);
                if !data.is_empty() {
                    self.detector.put(from, at, StreamSlice::Data(&data), sink);
                }
                return;
            }
            (TelnetMode::Telnet(telnet), StreamSlice::Gap(..)) => telnet.interrupt(from),
            _ => {}
        }
        self.detector.put(from, at, slice, sink);
    }

    pub fn handler(&mut self, from: FlowSide, sink: &mut EventSink) -> impl SliceHandler {
        move |at, slice: StreamSlice| self.put(from, at, slice, sink)
    }

    /// Records a packet from `side`. Returns whether this is the first from the second side.
    pub fn mark_seen(&mut self, side: FlowSide, sink: &mut EventSink) -> bool {
        let completes = !std::mem::replace(&mut self.seen[side], true) && self.has_both_sides();
        if completes {
            self.detector.learn(Fact::BothSides, sink);
        }
        completes
    }

    pub fn mark_one_sided(&mut self, sink: &mut EventSink) {
        if !std::mem::replace(&mut self.one_sided, true) {
            self.detector.learn(Fact::OneSide, sink);
        }
    }

    pub fn has_seen(&self, side: FlowSide) -> bool {
        self.seen[side]
    }

    #[inline]
    pub fn has_both_sides(&self) -> bool {
        self.seen == [true; 2]
    }
}
