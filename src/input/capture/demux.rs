//! Sends each packet to the reader of its link type and protocol.

use super::dissect::{self, Dissected, Segment};
use super::flow::Flows;
use super::fragments::Fragments;
use super::serial::SerialLines;
use super::stats::{CaptureStats, SkipReason};
use super::usb::Usb;
use super::{LinkType, Packet};
use crate::event::{EventSink, Position};
use crate::input::{Error, ReadOptions};
use crate::time::SECOND;

/// How often packets of other traffic make a tick, so that requests time out.
const TICK_PERIOD: u64 = SECOND as u64 / 2;

/// Finds the display traffic among packets.
pub struct Demux {
    flows: Flows,
    fragments: Fragments,
    usb: Usb,
    serial: SerialLines,
    stats: CaptureStats,
    latest: Option<Position>,
    /// The time of the latest tick, in nanoseconds.
    last_tick: i64,
}

impl Demux {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            flows: Flows::new(options.port),
            fragments: Fragments::default(),
            usb: Usb::default(),
            serial: SerialLines::default(),
            stats: CaptureStats::default(),
            latest: None,
            last_tick: 0,
        }
    }

    /// Takes the next packet, and counts it in the totals of `sink`.
    #[inline(always)]
    pub fn packet(&mut self, packet: &Packet, sink: &mut EventSink) {
        sink.totals.packets += 1;
        if !self.flows.is_due(packet.at)
            && let Some(segment) = dissect::tcp_over_ipv4(packet)
            && (self.pass_over(&segment, packet.at, sink)
                || self.flows.take_in_order(&segment, packet.at, sink))
        {
            self.stats.transport(false, self.flows.service(&segment.key));
        } else {
            self.take_any(*packet, sink);
        }
        self.latest = Some(packet.at);
    }

    /// The fast path of a mirror port. Says whether `segment` is other traffic.
    #[inline(always)]
    fn pass_over(&mut self, segment: &Segment, at: Position, sink: &mut EventSink) -> bool {
        let is_foreign = self.flows.take_foreign(segment, at);
        if is_foreign {
            self.tick_if_due(at, sink);
        }
        is_foreign
    }

    /// The general path, for any packet.
    #[inline(never)]
    fn take_any(&mut self, packet: Packet, sink: &mut EventSink) {
        self.flows.expire(packet.at, sink);
        self.content(dissect::packet(&packet), &packet, sink);
        self.tick_if_due(packet.at, sink);
    }

    #[inline]
    fn tick_if_due(&mut self, at: Position, sink: &mut EventSink) {
        if let Some(time) = at.time
            && time.nanos.abs_diff(self.last_tick) >= TICK_PERIOD
        {
            self.last_tick = time.nanos;
            sink.tick(at, false);
        }
    }

    fn content(&mut self, content: Dissected, packet: &Packet, sink: &mut EventSink) {
        match content {
            Dissected::Segment(segment) => {
                self.stats.transport(segment.key.udp, self.flows.service(&segment.key));
                self.flows.segment(&segment, packet.at, sink);
            }
            Dissected::Fragment(fragment) => match self.fragments.add(&fragment) {
                None => self.stats.other("IP fragments"),
                Some(payload) => match dissect::reassembled(&fragment.datagram, &payload) {
                    Dissected::Fragment(_) => self.stats.skip(SkipReason::TooDeep),
                    whole => self.content(whole, packet, sink),
                },
            },
            Dissected::Icmp(error) => {
                self.stats.other("ICMP");
                self.flows.icmp_error(&error, packet.at, sink);
            }
            Dissected::Other(protocol) => self.stats.other(protocol),
            Dissected::Truncated => self.stats.skip(SkipReason::Truncated),
            Dissected::TooDeep => self.stats.skip(SkipReason::TooDeep),
            Dissected::UnknownLink(link) if link != packet.link => self.stats.unread(link),
            Dissected::UnknownLink(_) => self.take_serial(packet, sink),
        }
    }

    fn take_serial(&mut self, packet: &Packet, sink: &mut EventSink) {
        let (kind, taken) = match packet.link {
            LinkType::USBPCAP | LinkType::USBMON | LinkType::USBMON_MMAPPED => {
                ("USB", self.usb.packet(packet, sink))
            }
            LinkType::RTAC_SERIAL | LinkType::USER0 => ("serial", self.serial.packet(packet, sink)),
            LinkType::UPPER_PDU => ("exported PDUs", self.serial.packet(packet, sink)),
            link => return self.stats.unread(link),
        };
        if taken { self.stats.other(kind) } else { self.stats.skip(SkipReason::TooManyPorts) }
    }

    /// Counts a packet of a recording, whose journal has made the events.
    pub fn count_replayed(&mut self, sink: &mut EventSink) {
        sink.totals.packets += 1;
        self.stats.other("recorded by necscope");
    }

    /// Runs the timers when time has passed with no packet, and emits a tick. A tick that is not
    /// live is ignored unless it follows a packet in time.
    pub fn tick(&mut self, at: Position, live: bool, sink: &mut EventSink) {
        if !live {
            if self.latest.is_none_or(|latest| at.time < latest.time) {
                return;
            }
            self.latest = Some(at);
        }
        self.flows.expire(at, sink);
        sink.tick(at, live);
    }

    /// The position of the latest packet, or of a later tick that was not live.
    pub fn latest(&self) -> Option<Position> {
        self.latest
    }

    /// Delivers what is still held, and reports the statistics of the capture `name`.
    ///
    /// # Errors
    ///
    /// When every packet was of a link type that is not read.
    pub fn finish(mut self, name: &str, sink: &mut EventSink) -> Result<(), Error> {
        if let Some(at) = self.latest {
            self.flows.finish(at, sink);
            sink.tick(at, false);
        }
        self.stats.incomplete_datagrams = self.fragments.incomplete();
        self.stats.report(name, sink)
    }
}
