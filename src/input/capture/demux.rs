//! Packets in, events out.

use super::census::{Census, Skip};
use super::dissect::{self, Content};
use super::flow::Flows;
use super::fragments::Fragments;
use super::serial::Serial;
use super::usb::Usb;
use super::{LinkType, Packet};
use crate::event::{Feed, Stamp};
use crate::input::{Error, Options};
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
    latest: Option<Stamp>,
    /// The time of the latest tick, in nanoseconds.
    ticked: i64,
}

impl Demux {
    pub fn new(options: &Options) -> Self {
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

    /// Takes the next packet, and counts it in the totals of `feed`.
    #[inline(always)]
    pub fn packet(&mut self, packet: &Packet, feed: &mut Feed) {
        feed.totals.packets += 1;
        if !self.flows.is_due(packet.at)
            && let Some(segment) = dissect::plain_tcp(packet)
            && self.flows.take_plain(&segment, packet.at, feed)
        {
            self.census.transport(false, self.flows.service(&segment.key));
        } else {
            self.any_packet(*packet, feed);
        }
        self.latest = Some(packet.at);
    }

    #[inline(never)]
    fn any_packet(&mut self, packet: Packet, feed: &mut Feed) {
        let at = packet.at;
        self.flows.expire(at, feed);
        self.content(dissect::packet(&packet), &packet, feed);
        if let Some(time) = at.time
            && time.nanos.abs_diff(self.ticked) >= TICK_PERIOD
        {
            self.ticked = time.nanos;
            feed.tick(at, false);
        }
    }

    fn content(&mut self, content: Content, packet: &Packet, feed: &mut Feed) {
        match content {
            Content::Segment(segment) => {
                self.census.transport(segment.key.udp, self.flows.service(&segment.key));
                self.flows.segment(&segment, packet.at, feed);
            }
            Content::Fragment(fragment) => match self.fragments.add(&fragment) {
                None => self.census.other("IP fragments"),
                Some(payload) => match dissect::reassembled(&fragment.datagram, &payload) {
                    Content::Fragment(_) => self.census.skip(Skip::TooDeep),
                    whole => self.content(whole, packet, feed),
                },
            },
            Content::Unreachable(key) => {
                self.census.other("ICMP");
                self.flows.unreachable(&key, packet.at, feed);
            }
            Content::Other(protocol) => self.census.other(protocol),
            Content::Headless => self.census.skip(Skip::Headless),
            Content::TooDeep => self.census.skip(Skip::TooDeep),
            Content::UnknownLink => self.not_network(packet, feed),
        }
    }

    fn not_network(&mut self, packet: &Packet, feed: &mut Feed) {
        let (kind, taken) = match packet.link {
            LinkType::USBPCAP | LinkType::USBMON | LinkType::USBMON_MMAPPED => {
                ("USB", self.usb.packet(packet, feed))
            }
            LinkType::RTAC_SERIAL | LinkType::USER0 => ("serial", self.serial.packet(packet, feed)),
            LinkType::UPPER_PDU => ("exported PDUs", self.serial.packet(packet, feed)),
            link => return self.census.unread(link),
        };
        if taken { self.census.other(kind) } else { self.census.skip(Skip::TooManyPorts) }
    }

    /// Counts a packet of a recording, whose journal has made the events.
    pub(super) fn replayed(&mut self, feed: &mut Feed) {
        feed.totals.packets += 1;
        self.census.other("recorded by necscope");
    }

    /// Time has passed with no packet. It feeds the tick too, unless that is old news.
    pub fn tick(&mut self, at: Stamp, live: bool, feed: &mut Feed) {
        if !live {
            if self.latest.is_none_or(|latest| at.time < latest.time) {
                return;
            }
            self.latest = Some(at);
        }
        self.flows.expire(at, feed);
        feed.tick(at, live);
    }

    /// The stamp of the latest packet, or of a later tick that was not live.
    pub fn latest(&self) -> Option<Stamp> {
        self.latest
    }

    /// Delivers what is still held, and notes what the packets of `name` were.
    ///
    /// # Errors
    ///
    /// When every packet was of a link type that is not read.
    pub fn finish(mut self, name: &str, feed: &mut Feed) -> Result<(), Error> {
        if let Some(at) = self.latest {
            self.flows.finish(at, feed);
            feed.tick(at, false);
        }
        self.census.incomplete_datagrams = self.fragments.incomplete();
        self.census.report(name, feed)
    }
}
