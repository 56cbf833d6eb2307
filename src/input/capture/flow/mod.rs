//! Every TCP and UDP flow of a capture, within bounds.
//!
//! Flows that are streams and flows that are only being watched have a table each, so that other
//! traffic cannot push a display out.

mod ended;
mod output;
mod sequence;
mod tcp;
mod udp;

use std::collections::BTreeSet;

use super::detector::{Detector, Side};
use super::dissect::{FlowKey, Segment};
use super::table::Table;
use super::{serial, usb};
use crate::event::{Endpoints, EventSink, Limit, Loss, MAX_STREAMS, Position, Stream};
use crate::protocol::wire::PORT;
use ended::Ended;
use output::Output;
use sequence::Sequence;
use tcp::{Outcome, Tcp};
use udp::Udp;

/// The most flows that are streams.
pub const MAX_FLOWS: usize = MAX_STREAMS - usb::MAX_PORTS - serial::MAX_LINES;
/// The most flows that are watched for a first frame.
const MAX_PROBES: usize = 4096;
/// The most connections that are remembered after their end.
const MAX_ENDED: usize = 4096;
/// The most memory that the held bytes of either table take.
const MAX_WEIGHT: usize = 2 << 20;
const LIMIT: Loss = Loss::Limit(Limit::TotalReassembly);

/// The time of `at` plus `wait`, in nanoseconds.
#[inline]
fn later(at: Position, wait: i64) -> Option<i64> {
    Some(at.time?.nanos.saturating_add(wait))
}

struct Flow {
    protocol: Protocol,
    output: Output,
    /// Its entry among the timers.
    due: Option<i64>,
    /// What it adds to the weight of its table.
    weight: usize,
}

enum Protocol {
    Tcp(Tcp),
    Udp(Udp),
}

impl Flow {
    fn flush(&mut self, loss: Loss, sink: &mut EventSink) {
        if let Protocol::Tcp(tcp) = &mut self.protocol {
            tcp.flush(loss, &mut self.output, sink);
        }
    }

    fn tcp(&self) -> Option<&Tcp> {
        match &self.protocol {
            Protocol::Tcp(tcp) => Some(tcp),
            Protocol::Udp(_) => None,
        }
    }

    fn weigh(&self) -> usize {
        let early = self.tcp().map_or(0, |tcp| tcp.sides.iter().map(Sequence::weight).sum());
        early + self.output.detector.weight()
    }
}

#[derive(Default)]
struct Group {
    flows: Table<FlowKey, Flow>,
    weight: usize,
}

#[derive(Default)]
pub struct Flows {
    /// A port that the user named, besides the usual one.
    port: Option<u16>,
    streams: Group,
    probes: Group,
    ended: Table<FlowKey, Ended>,
    timers: BTreeSet<(i64, FlowKey)>,
}

impl Flows {
    pub fn new(port: Option<u16>) -> Self {
        Self { port, ..Self::default() }
    }

    /// The port by which a person would know the flow.
    #[inline]
    pub fn service(&self, key: &FlowKey) -> u16 {
        let [lower, higher] = key.ports();
        if self.is_display_port(higher) { higher } else { lower }
    }

    #[inline]
    fn is_display_port(&self, port: u16) -> bool {
        port == PORT || Some(port) == self.port
    }

    /// Takes `segment` if it simply carries a stream on, as nearly all do.
    #[inline(always)]
    pub fn take_plain(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) -> bool {
        match self.streams.flows.get(&segment.key) {
            Some(Flow { protocol: Protocol::Tcp(tcp), output, .. }) => {
                tcp.take_plain(segment, at, output, sink)
            }
            _ => false,
        }
    }

    /// Takes any segment.
    pub fn segment(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) {
        if self.take_plain(segment, at, sink) {
            return;
        }
        let key = &segment.key;
        let Some(flow) = self.find(key) else {
            if self.start(segment, at, sink) {
                self.segment(segment, at, sink);
            }
            return;
        };
        let outcome = match &mut flow.protocol {
            Protocol::Udp(udp) => {
                udp.take(segment, at, &mut flow.output, sink);
                None
            }
            Protocol::Tcp(tcp) => match tcp.displaced_by(segment, at, &flow.output) {
                None => tcp.take(segment, at, &mut flow.output, sink),
                Some(outcome) => {
                    self.end(key, at, outcome, sink);
                    self.ended.remove(key);
                    return self.segment(segment, at, sink);
                }
            },
        };
        match outcome {
            Some(outcome) => self.end(key, at, outcome, sink),
            None => self.settle(key, at, sink),
        }
    }

    /// An ICMP error says that the flow's destination cannot be reached.
    pub fn unreachable(&mut self, key: &FlowKey, at: Position, sink: &mut EventSink) {
        if self.find(key).is_some_and(|flow| flow.tcp().is_some_and(Tcp::is_attempt)) {
            self.end(key, at, Outcome::Refused, sink);
        }
    }

    /// Whether [`expire`](Self::expire) has anything to do.
    #[inline(always)]
    pub fn is_due(&self, at: Position) -> bool {
        self.timers.first().is_some_and(|&(due, _)| later(at, 0) >= Some(due))
    }

    /// Does what was due by the time of `at`.
    pub fn expire(&mut self, at: Position, sink: &mut EventSink) {
        while self.is_due(at)
            && let Some((due, key)) = self.timers.pop_first()
        {
            self.wake(&key, due, at, sink);
        }
    }

    fn wake(&mut self, key: &FlowKey, due: i64, now: Position, sink: &mut EventSink) {
        if let Some(Flow { protocol: Protocol::Tcp(tcp), output, .. }) = self.find(key) {
            match tcp.expire(due, output, sink) {
                Some((at, outcome)) => self.end(key, at, outcome, sink),
                None => self.settle(key, now, sink),
            }
        }
    }

    /// Delivers what is still held, since no more will come.
    pub fn finish(&mut self, at: Position, sink: &mut EventSink) {
        for key in self.streams.flows.keys().chain(self.probes.flows.keys()) {
            let Some(flow) = self.find(&key) else { continue };
            if flow.tcp().is_some_and(Tcp::is_repeated_attempt) {
                self.end(&key, at, Outcome::Unanswered, sink);
            } else {
                flow.flush(Loss::Capture, sink);
                self.settle(&key, at, sink);
            }
        }
    }

    fn find(&mut self, key: &FlowKey) -> Option<&mut Flow> {
        self.streams.flows.get(key).or_else(|| self.probes.flows.get(key))
    }

    /// Makes a flow for `segment`, unless it is a straggler of one that has ended.
    fn start(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) -> bool {
        let key = segment.key;
        if self.ended.get(&key).is_some_and(|ended| ended.absorbs(segment, at)) {
            return false;
        }
        let protocol = match self.ended.remove(&key).and_then(|it| it.closer_before(segment)) {
            _ if key.udp => Protocol::Udp(Udp::default()),
            Some(closer) => Protocol::Tcp(Tcp::half_closed(closer, at)),
            None => Protocol::Tcp(Tcp::default()),
        };
        let flow =
            |detector| Flow { protocol, output: Output::new(&key, detector), due: None, weight: 0 };
        if let Some(controller) = self.controller_by_port(segment) {
            self.make_room_for_stream(at, sink);
            let detector =
                Detector::opened(stream(&key, controller), controller.as_controller(), sink);
            self.streams.flows.insert(key, flow(detector));
        } else {
            if self.probes.flows.len() == MAX_PROBES {
                self.drop_stalest_probe(at, sink);
            }
            self.probes.flows.insert(key, flow(Detector::default()));
        }
        true
    }

    fn controller_by_port(&self, segment: &Segment) -> Option<Side> {
        let listens = segment.key.ports().map(|port| self.is_display_port(port));
        if segment.has(Segment::SYN) {
            let opener = if segment.is_opening() { segment.from } else { segment.from.other() };
            return listens[opener.other()].then_some(opener);
        }
        Side::BOTH.into_iter().find(|&side| listens[side.other()] && !listens[side])
    }

    /// Brings the tables and timers up to date with a flow that has changed.
    fn settle(&mut self, key: &FlowKey, at: Position, sink: &mut EventSink) {
        self.promote(key, at, sink);
        let is_stream = self.streams.flows.get(key).is_some();
        let group = if is_stream { &mut self.streams } else { &mut self.probes };
        let Some(flow) = group.flows.get(key) else { return };
        group.weight -= flow.weight;
        if is_stream && group.weight + flow.weigh() > MAX_WEIGHT {
            flow.flush(LIMIT, sink);
        }
        flow.weight = flow.weigh();
        group.weight += flow.weight;
        let due = flow.tcp().and_then(Tcp::due);
        if flow.due != due {
            if let Some(old) = std::mem::replace(&mut flow.due, due) {
                self.timers.remove(&(old, *key));
            }
            self.timers.extend(due.map(|due| (due, *key)));
        }
        while self.probes.weight > MAX_WEIGHT {
            self.drop_stalest_probe(at, sink);
        }
    }

    /// Makes a stream of a flow that has shown its first frame.
    fn promote(&mut self, key: &FlowKey, at: Position, sink: &mut EventSink) {
        let probe = self.probes.flows.get(key);
        if let Some(controller) = probe.and_then(|flow| flow.output.detector.discovered())
            && let Some(mut flow) = self.probes.flows.remove(key)
        {
            self.probes.weight -= std::mem::take(&mut flow.weight);
            self.make_room_for_stream(at, sink);
            flow.output.detector.open(stream(key, controller), controller.as_controller(), sink);
            self.streams.flows.insert(*key, flow);
        }
    }

    fn make_room_for_stream(&mut self, at: Position, sink: &mut EventSink) {
        if self.streams.flows.len() == MAX_FLOWS
            && let Some(stalest) = self.streams.flows.stalest()
        {
            self.end(&stalest, at, Outcome::Evicted, sink);
        }
    }

    fn drop_stalest_probe(&mut self, at: Position, sink: &mut EventSink) {
        if let Some(stalest) = self.probes.flows.stalest() {
            self.end(&stalest, at, Outcome::Evicted, sink);
        }
    }

    fn end(&mut self, key: &FlowKey, at: Position, outcome: Outcome, sink: &mut EventSink) {
        if let Some(flow) = self.find(key) {
            flow.flush(Loss::Capture, sink);
        }
        self.promote(key, at, sink);
        let is_stream = self.streams.flows.get(key).is_some();
        let group = if is_stream { &mut self.streams } else { &mut self.probes };
        let Some(flow) = group.flows.remove(key) else { return };
        group.weight -= flow.weight;
        if let Some(due) = flow.due {
            self.timers.remove(&(due, *key));
        }
        if let Some(tcp) = flow.tcp().filter(|_| is_stream && outcome != Outcome::Evicted) {
            if self.ended.len() == MAX_ENDED
                && let Some(stalest) = self.ended.stalest()
            {
                self.ended.remove(&stalest);
            }
            self.ended.insert(*key, Ended::new(tcp, outcome, at));
        }
        flow.output.detector.end(at, |channels| outcome.close(channels), sink);
    }
}

fn stream(key: &FlowKey, controller: Side) -> Stream {
    let ends = Endpoints { controller: key.end(controller), display: key.end(controller.other()) };
    if key.udp { Stream::udp(ends) } else { Stream::tcp(ends) }
}
