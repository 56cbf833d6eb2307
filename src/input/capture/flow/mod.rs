//! Tracks every TCP and UDP flow of a capture, in bounded memory.
//!
//! Flows that are streams and flows that are only being probed have a table each, so that other
//! traffic cannot push a display out.

mod backlog;
mod delivery;
mod gate;
mod reassembly;
mod tcp;
mod time_wait;
mod udp;
mod window;

use std::collections::BTreeSet;

use super::detect::Detector;
use super::dissect::{FlowKey, IcmpError, Segment};
use super::side::FlowSide;
use super::{serial, usb};
use crate::event::{Endpoints, EventSink, Limit, Loss, MAX_STREAMS, Obstacle, Position, Stream};
use crate::input::lru_map::LruMap;
use crate::protocol::wire::PORT;
use backlog::Backlog;
use delivery::Delivery;
use gate::Gate;
#[cfg(feature = "fuzzing")]
pub use gate::OPEN_PACKETS;
use reassembly::Reassembler;
use tcp::{EndReason, Tcp};
use time_wait::TimeWait;
use udp::Udp;

/// The most flows that are streams.
pub const MAX_FLOWS: usize = MAX_STREAMS - usb::MAX_PORTS - serial::MAX_LINES;
/// The most flows that are probed for a first frame.
const MAX_PROBES: usize = 4096;
/// The most connections that are remembered after their end.
const MAX_TIME_WAIT: usize = 4096;
/// The most memory that the held bytes of either table take.
const MAX_MEMORY: usize = 2 << 20;

struct Flow {
    protocol: FlowProtocol,
    delivery: Delivery,
    /// The time of its entry in `Flows::timers`.
    due: Option<i64>,
    /// The memory that it held when its table's total was last updated.
    memory: usize,
}

enum FlowProtocol {
    Tcp(Tcp),
    Udp(Udp),
}

impl Flow {
    fn flush(&mut self, loss: Loss, sink: &mut EventSink) {
        if let FlowProtocol::Tcp(tcp) = &mut self.protocol {
            tcp.flush(loss, &mut self.delivery, sink);
        }
    }

    fn tcp(&self) -> Option<&Tcp> {
        match &self.protocol {
            FlowProtocol::Tcp(tcp) => Some(tcp),
            FlowProtocol::Udp(_) => None,
        }
    }

    fn held_memory(&self) -> usize {
        let queued = self.tcp().map_or(0, |tcp| tcp.sides.iter().map(Reassembler::memory).sum());
        queued + self.delivery.detector.memory()
    }
}

#[derive(Default)]
struct FlowTable {
    flows: LruMap<FlowKey, Flow>,
    memory: usize,
}

#[derive(Default)]
pub struct Flows {
    /// A port that the user named, besides the usual one.
    port: Option<u16>,
    streams: FlowTable,
    probes: FlowTable,
    gate: Gate,
    backlog: Backlog,
    time_wait: LruMap<FlowKey, TimeWait>,
    timers: BTreeSet<(i64, FlowKey)>,
}

impl Flows {
    pub fn new(port: Option<u16>) -> Self {
        Self { port, ..Self::default() }
    }

    /// The port that names the flow in the statistics: a display's port, or else the lower.
    #[inline]
    pub fn service(&self, key: &FlowKey) -> u16 {
        let [lower, higher] = key.ports();
        if self.is_display_port(higher) { higher } else { lower }
    }

    #[inline]
    fn is_display_port(&self, port: u16) -> bool {
        port == PORT || Some(port) == self.port
    }

    #[inline(always)]
    fn has_display_port(&self, key: &FlowKey) -> bool {
        let [lower, higher] = key.ports();
        self.is_display_port(lower) || self.is_display_port(higher)
    }

    /// The fast path. Takes `segment` if it just continues a stream, as nearly all do.
    #[inline(always)]
    pub fn take_in_order(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) -> bool {
        match self.streams.flows.get_mut(&segment.key) {
            Some(Flow { protocol: FlowProtocol::Tcp(tcp), delivery, .. }) => {
                tcp.take_in_order(segment, at, delivery, sink)
            }
            _ => false,
        }
    }

    /// Takes `segment` if it is of no flow that is tracked, and gives no reason to track one.
    #[inline(always)]
    pub fn take_foreign(&mut self, segment: &Segment, at: Position) -> bool {
        let is_foreign = !self.is_of_interest(segment) && !self.probes.flows.contains(&segment.key);
        if is_foreign {
            self.backlog.offer(segment, at);
        }
        is_foreign
    }

    /// Every stream is on a display's port, or on one that the gate knows.
    #[inline(always)]
    fn is_of_interest(&self, segment: &Segment) -> bool {
        let &Segment { ref key, payload, .. } = segment;
        self.has_display_port(key)
            || self.gate.admits(key.ports(), payload)
            || gate::is_rest_of_header(payload) && self.backlog.has_trailing_soh(key)
    }

    /// Takes any segment.
    pub fn segment(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) {
        if !self.take_foreign(segment, at) && !self.take_in_order(segment, at, sink) {
            self.take_any(segment, at, sink);
        }
    }

    /// The general path, which does not try the fast one.
    pub fn take_any(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) {
        self.catch_up(segment, sink);
        self.follow(segment, at, sink);
        let Some(probe) = self.probes.flows.peek(&segment.key) else { return };
        self.gate.count();
        // While a timer runs, a header may be waiting behind a hole.
        let is_undecided = probe.due.is_some() || probe.delivery.detector.may_be_in_header();
        if !is_undecided && !self.is_of_interest(segment) {
            self.end(&segment.key, at, EndReason::Evicted, sink);
        }
    }

    /// Follows what the backlog has of the flow, if `segment` is the first that the gate lets in.
    fn catch_up(&mut self, segment: &Segment, sink: &mut EventSink) {
        let key = &segment.key;
        if self.has_display_port(key) || self.find(key).is_some() {
            return;
        }
        for ((past, at), payload) in self.backlog.take(key) {
            self.follow(&past.with_payload(&payload), at, sink);
        }
    }

    /// Gives `segment` to its flow, which it may start or end.
    fn follow(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) {
        let key = &segment.key;
        let Some(flow) = self.find(key) else {
            if self.start(segment, at, sink) {
                self.follow(segment, at, sink);
            }
            return;
        };
        let reason = match &mut flow.protocol {
            FlowProtocol::Udp(udp) => {
                udp.take(segment, at, &mut flow.delivery, sink);
                None
            }
            FlowProtocol::Tcp(tcp) if tcp.is_stray_reset(segment) => None,
            FlowProtocol::Tcp(tcp) => match tcp.superseded_by(segment, at, &flow.delivery) {
                None => tcp.take(segment, at, &mut flow.delivery, sink),
                Some(reason) => {
                    self.end(key, at, reason, sink);
                    self.time_wait.pop(key);
                    return self.follow(segment, at, sink);
                }
            },
        };
        match reason {
            Some(reason) => self.end(key, at, reason, sink),
            None => self.update(key, at, sink),
        }
    }

    /// Handles an ICMP error about an attempt to connect. Only the host itself can refuse one.
    /// Any other error is soft (RFC 1122, 4.2.3.9): it counts if the attempt then fails.
    pub fn icmp_error(&mut self, error: &IcmpError, at: Position, sink: &mut EventSink) {
        let &IcmpError { ref key, sender, report } = error;
        let Some(Flow { protocol: FlowProtocol::Tcp(tcp), .. }) = self.find(key) else { return };
        if !tcp.is_attempt_by(sender) {
            return;
        }
        if report.obstacle == Obstacle::Port && report.reporter == key.end(sender.other()).ip() {
            self.end(key, at, EndReason::Refused, sink);
        } else {
            tcp.set_unreachable(report);
        }
    }

    /// Whether [`expire`](Self::expire) has anything to do.
    #[inline(always)]
    pub fn is_due(&self, at: Position) -> bool {
        self.timers.first().is_some_and(|&(due, _)| at.nanos() >= Some(due))
    }

    /// Runs the timers that are due by the time of `at`.
    pub fn expire(&mut self, at: Position, sink: &mut EventSink) {
        while self.is_due(at)
            && let Some((due, key)) = self.timers.pop_first()
        {
            self.run_timer(&key, due, at, sink);
        }
    }

    fn run_timer(&mut self, key: &FlowKey, due: i64, now: Position, sink: &mut EventSink) {
        if let Some(Flow { protocol: FlowProtocol::Tcp(tcp), delivery, .. }) = self.find(key) {
            match tcp.expire(due, delivery, sink) {
                Some((at, reason)) => self.end(key, at, reason, sink),
                None => self.update(key, now, sink),
            }
        }
    }

    /// Delivers what is still held, since no more will come.
    pub fn finish(&mut self, at: Position, sink: &mut EventSink) {
        let flows = self.streams.flows.iter().rev().chain(self.probes.flows.iter().rev());
        for key in flows.map(|(&key, _)| key).collect::<Vec<_>>() {
            let Some(flow) = self.find(&key) else { continue };
            if let Some(reason) = flow.tcp().and_then(Tcp::failed_attempt) {
                self.end(&key, at, reason, sink);
            } else {
                flow.flush(Loss::Capture, sink);
                self.update(&key, at, sink);
            }
        }
    }

    fn find(&mut self, key: &FlowKey) -> Option<&mut Flow> {
        self.streams.flows.get_mut(key).or_else(|| self.probes.flows.get_mut(key))
    }

    /// Makes a flow for `segment`, unless it is a late segment of one that has ended.
    fn start(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) -> bool {
        let key = segment.key;
        if self.time_wait.get_mut(&key).is_some_and(|it| it.is_late_segment(segment, at)) {
            return false;
        }
        let protocol = match self.time_wait.pop(&key).and_then(|it| it.closer_before(segment)) {
            _ if key.udp => FlowProtocol::Udp(Udp::default()),
            Some(closer) => FlowProtocol::Tcp(Tcp::half_closed(closer, at)),
            None => FlowProtocol::Tcp(Tcp::default()),
        };
        let flow = |detector| Flow {
            protocol,
            delivery: Delivery::new(&key, detector),
            due: None,
            memory: 0,
        };
        if let Some(controller) = self.controller_by_port(segment) {
            self.make_room_for_stream(at, sink);
            let detector =
                Detector::opened(stream(&key, controller), controller.as_controller(), sink);
            self.streams.flows.put(key, flow(detector));
        } else {
            if self.probes.flows.len() == MAX_PROBES {
                self.evict_probe(at, sink);
            }
            self.probes.flows.put(key, flow(Detector::default()));
        }
        true
    }

    fn controller_by_port(&self, segment: &Segment) -> Option<FlowSide> {
        let listens = segment.key.ports().map(|port| self.is_display_port(port));
        if segment.has(Segment::SYN) {
            let opener = if segment.is_opening() { segment.from } else { segment.from.other() };
            return listens[opener.other()].then_some(opener);
        }
        FlowSide::BOTH.into_iter().find(|&side| listens[side.other()] && !listens[side])
    }

    /// Brings the tables and timers up to date with a flow that has changed.
    fn update(&mut self, key: &FlowKey, at: Position, sink: &mut EventSink) {
        self.promote(key, at, sink);
        let is_stream = self.streams.flows.get_mut(key).is_some();
        let table = if is_stream { &mut self.streams } else { &mut self.probes };
        let Some(flow) = table.flows.get_mut(key) else { return };
        table.memory -= flow.memory;
        if is_stream && table.memory + flow.held_memory() > MAX_MEMORY {
            flow.flush(Loss::Limit(Limit::TotalReassembly), sink);
        }
        flow.memory = flow.held_memory();
        table.memory += flow.memory;
        let due = flow.tcp().and_then(Tcp::due);
        if flow.due != due {
            if let Some(old) = std::mem::replace(&mut flow.due, due) {
                self.timers.remove(&(old, *key));
            }
            self.timers.extend(due.map(|due| (due, *key)));
        }
        while self.probes.memory > MAX_MEMORY {
            self.evict_probe(at, sink);
        }
    }

    /// Opens the stream of a probed flow, if its first frame has been seen.
    fn promote(&mut self, key: &FlowKey, at: Position, sink: &mut EventSink) {
        let probe = self.probes.flows.get_mut(key);
        if let Some(controller) = probe.and_then(|flow| flow.delivery.detector.controller())
            && let Some(mut flow) = self.probes.flows.pop(key)
        {
            self.probes.memory -= std::mem::take(&mut flow.memory);
            self.make_room_for_stream(at, sink);
            self.gate.add_port(key.ports()[controller.other()]);
            let id = sink.open(stream(key, controller));
            flow.delivery.detector.open(id, controller.as_controller(), sink);
            self.streams.flows.put(*key, flow);
        }
    }

    fn make_room_for_stream(&mut self, at: Position, sink: &mut EventSink) {
        if self.streams.flows.len() == MAX_FLOWS
            && let Some((&oldest, _)) = self.streams.flows.peek_lru()
        {
            self.end(&oldest, at, EndReason::Evicted, sink);
        }
    }

    fn evict_probe(&mut self, at: Position, sink: &mut EventSink) {
        if let Some((&oldest, _)) = self.probes.flows.peek_lru() {
            self.end(&oldest, at, EndReason::Evicted, sink);
        }
    }

    fn end(&mut self, key: &FlowKey, at: Position, reason: EndReason, sink: &mut EventSink) {
        if let Some(flow) = self.find(key) {
            flow.flush(Loss::Capture, sink);
        }
        self.promote(key, at, sink);
        let is_stream = self.streams.flows.get_mut(key).is_some();
        let table = if is_stream { &mut self.streams } else { &mut self.probes };
        let Some(flow) = table.flows.pop(key) else { return };
        table.memory -= flow.memory;
        if let Some(due) = flow.due {
            self.timers.remove(&(due, *key));
        }
        if let Some(tcp) = flow.tcp().filter(|_| is_stream && reason != EndReason::Evicted) {
            if self.time_wait.len() == MAX_TIME_WAIT {
                self.time_wait.pop_lru();
            }
            self.time_wait.put(*key, TimeWait::new(tcp, reason, at));
        }
        flow.delivery.detector.end(at, |channels| reason.close(channels), sink);
    }
}

fn stream(key: &FlowKey, controller: FlowSide) -> Stream {
    let ends = Endpoints { controller: key.end(controller), display: key.end(controller.other()) };
    if key.udp { Stream::udp(ends) } else { Stream::tcp(ends) }
}
