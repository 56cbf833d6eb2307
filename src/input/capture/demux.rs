//! Packets in, events out.

use super::census::{Census, Skip};
use super::dissect::{self, Content};
use super::flow::Flows;
use super::fragments::Fragments;
use super::serial::Serial;
use super::usb::Usb;
use super::{LinkType, Packet};
use crate::event::{EventSink, Position};
use crate::input::{Error, ReadOptions};
use crate::time::SECOND;

/// How often other traffic tells the time.
const TICK_PERIOD: u64 = SECOND as u64 / 2;

/// Finds the display traffic among packets.
pub struct Demux {
    flows: Flows,
    fragments: Fragments,
    usb: Usb,
    serial: Serial,
    census: Census,
    latest: Option<Position>,
    /// The time of the latest tick, in nanoseconds.
    ticked: i64,
}

impl Demux {
    pub fn new(options: &ReadOptions) -> Self {
        Self {
            flows: Flows::new(options.port),
            fragments: Fragments::default(),
            usb: Usb::default(),
            serial: Serial::default(),
            census: Census::default(),
            latest: None,
            ticked: 0,
        }
    }

    /// Takes the next packet, and counts it in the totals of `sink`.
    #[inline(always)]
    pub fn packet(&mut self, packet: &Packet, sink: &mut EventSink) {
        sink.totals.packets += 1;
        if !self.flows.is_due(packet.at)
            && let Some(segment) = dissect::plain_tcp(packet)
            && self.flows.take_plain(&segment, packet.at, sink)
        {
            self.census.transport(false, self.flows.service(&segment.key));
        } else {
            self.any_packet(*packet, sink);
        }
        self.latest = Some(packet.at);
    }

    #[inline(never)]
    fn any_packet(&mut self, packet: Packet, sink: &mut EventSink) {
        let at = packet.at;
        self.flows.expire(at, sink);
        self.content(dissect::packet(&packet), &packet, sink);
        if let Some(time) = at.time
            && time.nanos.abs_diff(self.ticked) >= TICK_PERIOD
        {
            self.ticked = time.nanos;
            sink.tick(at, false);
        }
    }

    fn content(&mut self, content: Content, packet: &Packet, sink: &mut EventSink) {
        match content {
            Content::Segment(segment) => {
                self.census.transport(segment.key.udp, self.flows.service(&segment.key));
                self.flows.segment(&segment, packet.at, sink);
            }
            Content::Fragment(fragment) => match self.fragments.add(&fragment) {
                None => self.census.other("IP fragments"),
                Some(payload) => match dissect::reassembled(&fragment.datagram, &payload) {
                    Content::Fragment(_) => self.census.skip(Skip::TooDeep),
                    whole => self.content(whole, packet, sink),
                },
            },
            Content::Unreachable(key) => {
                self.census.other("ICMP");
                self.flows.unreachable(&key, packet.at, sink);
            }
            Content::Other(protocol) => self.census.other(protocol),
            Content::Headless => self.census.skip(Skip::Headless),
            Content::TooDeep => self.census.skip(Skip::TooDeep),
            Content::UnknownLink => self.not_network(packet, sink),
        }
    }

    fn not_network(&mut self, packet: &Packet, sink: &mut EventSink) {
        let (kind, taken) = match packet.link {
            LinkType::USBPCAP | LinkType::USBMON | LinkType::USBMON_MMAPPED => {
                ("USB", self.usb.packet(packet, sink))
            }
            LinkType::RTAC_SERIAL | LinkType::USER0 => ("serial", self.serial.packet(packet, sink)),
            LinkType::UPPER_PDU => ("exported PDUs", self.serial.packet(packet, sink)),
            link => return self.census.unread(link),
        };
        if taken { self.census.other(kind) } else { self.census.skip(Skip::TooManyPorts) }
    }

    /// Counts a packet of a recording, whose journal has made the events.
    pub(super) fn replayed(&mut self, sink: &mut EventSink) {
        sink.totals.packets += 1;
        self.census.other("recorded by necscope");
    }

    /// Time has passed with no packet. It feeds the tick too, unless that is old news.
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

    /// The stamp of the latest packet, or of a later tick that was not live.
    pub fn latest(&self) -> Option<Position> {
        self.latest
    }

    /// Delivers what is still held, and notes what the packets of `name` were.
    ///
    /// # Errors
    ///
    /// When every packet was of a link type that is not read.
    pub fn finish(mut self, name: &str, sink: &mut EventSink) -> Result<(), Error> {
        if let Some(at) = self.latest {
            self.flows.finish(at, sink);
            sink.tick(at, false);
        }
        self.census.incomplete_datagrams = self.fragments.incomplete();
        self.census.report(name, sink)
    }
}
