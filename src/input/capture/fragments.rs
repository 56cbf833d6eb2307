//! IP fragments, put together. Mirror tunnels make them of any full-sized packet.

use etherparse::IpFragOffset;
use etherparse::defrag::IpDefragBuf;

use super::dissect::{Datagram, Fragment};
use super::table::Table;

/// The most datagrams under way at once, each of up to 64 KiB.
const MAX_DATAGRAMS: usize = 32;
/// The most separate runs of fragments in one datagram.
const MAX_RUNS: usize = 64;

#[derive(Default)]
pub struct Fragments {
    partial: Table<Datagram, IpDefragBuf>,
    abandoned: u64,
}

impl Fragments {
    /// The payload of the whole datagram, if `fragment` completes it.
    pub fn add(&mut self, fragment: &Fragment) -> Option<Vec<u8>> {
        let datagram = fragment.datagram;
        if self.partial.get(&datagram).is_none() {
            if self.partial.len() == MAX_DATAGRAMS {
                let stalest = self.partial.stalest()?;
                self.abandon(&stalest);
            }
            let empty = IpDefragBuf::new(datagram.protocol, Vec::new(), Vec::new());
            self.partial.insert(datagram, empty);
        }
        let buffer = self.partial.get(&datagram)?;
        let offset = IpFragOffset::try_new(fragment.offset).ok()?;
        let added = buffer.add(offset, fragment.more, fragment.payload);
        if added.is_err() || buffer.sections().len() > MAX_RUNS {
            self.abandon(&datagram);
        } else if buffer.is_complete() {
            return self.partial.remove(&datagram).map(|buffer| buffer.take_bufs().0);
        }
        None
    }

    /// How many datagrams have not come together.
    pub fn incomplete(&self) -> u64 {
        self.abandoned + self.partial.len() as u64
    }

    fn abandon(&mut self, datagram: &Datagram) {
        self.partial.remove(datagram);
        self.abandoned += 1;
    }
}
