//! Reassembles IP fragments. The tunnel of a port mirror fragments every full-sized packet.

use etherparse::IpFragOffset;
use etherparse::defrag::IpDefragBuf;

use super::dissect::{Datagram, Fragment};
use crate::input::lru_map::LruMap;

/// The most incomplete datagrams at once, each of up to 64 KiB.
const MAX_DATAGRAMS: usize = 32;
/// The most separate runs of fragments in one datagram.
const MAX_RUNS: usize = 64;

#[derive(Default)]
pub struct Fragments {
    partial: LruMap<Datagram, IpDefragBuf>,
    abandoned: u64,
}

impl Fragments {
    /// The payload of the whole datagram, if `fragment` completes it.
    pub fn add(&mut self, fragment: &Fragment) -> Option<Vec<u8>> {
        let datagram = fragment.datagram;
        if self.partial.len() == MAX_DATAGRAMS && !self.partial.contains(&datagram) {
            self.partial.pop_lru();
            self.abandoned += 1;
        }
        let empty = || IpDefragBuf::new(datagram.protocol, Vec::new(), Vec::new());
        let buffer = self.partial.get_or_insert_mut(datagram, empty);
        let offset = IpFragOffset::try_new(fragment.offset).ok()?;
        let added = buffer.add(offset, fragment.more, fragment.payload);
        if added.is_err() || buffer.sections().len() > MAX_RUNS {
            self.partial.pop(&datagram);
            self.abandoned += 1;
        } else if buffer.is_complete() {
            return self.partial.pop(&datagram).map(|buffer| buffer.take_bufs().0);
        }
        None
    }

    /// How many datagrams could not be reassembled.
    pub fn incomplete(&self) -> u64 {
        self.abandoned + self.partial.len() as u64
    }
}
