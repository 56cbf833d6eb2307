//! Counts what a capture held, to explain why it gave no frames or skipped packets.

use std::cmp::Reverse;

use super::LinkType;
use crate::event::{EventSink, Note};
use crate::input::Error;
use crate::sort::Sort;
use crate::text::{counted, plural};

/// How many ports, or link types, a message names.
const MAX_NAMED: usize = 4;

/// Why a packet that might have mattered was left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum SkipReason {
    Truncated,
    TooDeep,
    TooManyPorts,
}

impl SkipReason {
    fn label(self) -> &'static str {
        match self {
            Self::Truncated => "cut inside the headers",
            Self::TooDeep | Self::TooManyPorts => "past a limit",
        }
    }

    fn reason(self) -> &'static str {
        match self {
            Self::Truncated => {
                "of which the snap length left too little. Capture whole packets (tcpdump -s 0)"
            }
            Self::TooDeep => "inside too many tunnels. Capture nearer to the display",
            Self::TooManyPorts => {
                "past the limit on USB endpoints or serial lines. Capture fewer devices"
            }
        }
    }
}

/// Counts, in the order of their keys.
type Counts<K> = Vec<(K, u64)>;

fn increment<K: Ord>(counts: &mut Counts<K>, key: K) {
    match counts.binary_search_by(|(known, _)| known.cmp(&key)) {
        Ok(index) => counts[index].1 += 1,
        Err(index) => counts.insert(index, (key, 1)),
    }
}

#[derive(Default)]
pub struct CaptureStats {
    /// The packets of TCP and of UDP, indexed by their port.
    ports: [Vec<u64>; 2],
    others: Counts<&'static str>,
    unread: Counts<LinkType>,
    skipped: Counts<SkipReason>,
    pub incomplete_datagrams: u64,
}

impl CaptureStats {
    #[inline(always)]
    pub fn transport(&mut self, udp: bool, port: u16) {
        let (counts, port) = (&mut self.ports[usize::from(udp)], usize::from(port));
        if port >= counts.len() {
            counts.resize(port + 1, 0);
        }
        counts[port] += 1;
    }

    pub fn other(&mut self, protocol: &'static str) {
        increment(&mut self.others, protocol);
    }

    pub fn skip(&mut self, why: SkipReason) {
        increment(&mut self.skipped, why);
    }

    pub fn unread(&mut self, link: LinkType) {
        increment(&mut self.unread, link);
    }

    /// Tells the user what was seen and what was skipped.
    ///
    /// # Errors
    ///
    /// When every packet was of a link type that is not read.
    pub fn report(self, name: &str, sink: &mut EventSink) -> Result<(), Error> {
        let mut kinds = vec![self.transport_kind(false), self.transport_kind(true)];
        kinds.extend(self.others.iter().map(|&(protocol, count)| (count, protocol.to_string())));
        let read: u64 = kinds.iter().map(|(count, _)| count).sum();
        let unread: u64 = self.unread.iter().map(|(_, count)| count).sum();
        if unread > 0 {
            let links = busiest(self.unread.iter().copied());
            let problem = format!("necscope does not read {links}");
            let advice = if self.unread.iter().any(|(link, _)| link.is_wifi()) {
                "Capture on the wired side or without monitor mode, or convert this file with \
                 airdecap-ng"
            } else {
                "Capture on the Ethernet or USB interface that leads to the display"
            };
            if read == 0 {
                let problem = format!(
                    "{problem}, which is all that it holds ({})",
                    counted(unread, "packet")
                );
                return Err(Error::unreadable(name, problem, advice));
            }
            let skipped = counted(unread, "packet");
            sink.note(Note::Warning(format!("{name}: skipped {skipped}: {problem}. {advice}")));
            kinds.push((unread, "not read".to_owned()));
        }
        for &(skip, count) in &self.skipped {
            let (packets, reason) = (counted(count, "packet"), skip.reason());
            sink.note(Note::Warning(format!("{name}: skipped {packets} {reason}")));
            kinds.push((count, skip.label().to_owned()));
        }
        if self.incomplete_datagrams > 0 {
            sink.note(Note::Warning(format!(
                "{name}: {} could not be put together from IP fragments. A capture filter by \
                 port keeps only first fragments: filter by host instead",
                counted(self.incomplete_datagrams, "packet")
            )));
        }
        let total: u64 = kinds.iter().map(|(count, _)| count).sum();
        kinds.retain(|&(count, _)| count > 0);
        kinds.order_by_key(|&(count, _)| Reverse(count));
        let kinds: Vec<_> = kinds.iter().map(|(count, kind)| format!("{count} {kind}")).collect();
        sink.note(Note::Contents(match total {
            0 => "no packets".to_owned(),
            _ => format!("{}: {}", counted(total, "packet"), kinds.join(", ")),
        }));
        Ok(())
    }

    fn transport_kind(&self, udp: bool) -> (u64, String) {
        let counts = self.ports[usize::from(udp)].iter().copied().enumerate();
        let ports = Vec::from_iter(counts.filter(|&(_, count)| count > 0));
        let packets = ports.iter().map(|(_, count)| count).sum();
        let (protocol, noun) =
            (if udp { "UDP" } else { "TCP" }, plural(ports.len() as u64, "port"));
        (packets, format!("{protocol} ({noun} {})", busiest(ports.into_iter())))
    }
}

fn busiest<T: Ord + Copy + ToString>(counts: impl Iterator<Item = (T, u64)>) -> String {
    let mut counts: Vec<_> = counts.collect();
    counts.order_by_key(|&(item, count)| (Reverse(count), item));
    let names: Vec<_> = counts.iter().take(MAX_NAMED).map(|(item, _)| item.to_string()).collect();
    names.join(", ") + if counts.len() > MAX_NAMED { " and others" } else { "" }
}
