//! Decides which flows on other ports are worth probing.
//!
//! A probe follows a flow from its start, which costs ten times as much as looking at a packet. On
//! a mirror port nearly all flows are foreign, so no state is kept until a frame may have begun.

use memchr::memmem::Finder;
use rustc_hash::FxHashSet;

use crate::protocol::parser;
use crate::protocol::wire::{HEADER_SIZE, RESERVED, SOH};

/// Every flow is probed until the capture has had this many packets of other traffic.
pub const OPEN_PACKETS: u32 = 10_000;

pub struct Gate {
    packets_left: u32,
    /// The ports on which displays have been found. Their flows are always probed.
    ports: FxHashSet<u16>,
    header_start: Finder<'static>,
}

impl Default for Gate {
    fn default() -> Self {
        let header_start = Finder::new(&[SOH, RESERVED]);
        Self { packets_left: OPEN_PACKETS, ports: FxHashSet::default(), header_start }
    }
}

impl Gate {
    /// Counts a packet that has gone to a probe.
    pub fn count(&mut self) {
        self.packets_left = self.packets_left.saturating_sub(1);
    }

    /// Whether a segment between these `ports` deserves a probe.
    pub fn admits(&self, ports: [u16; 2], payload: &[u8]) -> bool {
        self.packets_left > 0
            || !self.ports.is_empty() && ports.iter().any(|port| self.ports.contains(port))
            || self.may_hold_header(payload)
    }

    pub fn add_port(&mut self, port: u16) {
        self.ports.insert(port);
    }

    /// Whether `payload` holds a header, or the start of one. One payload in 256 ends with an SOH
    /// by chance, so that counts only if the next [`is_rest_of_header`].
    fn may_hold_header(&self, payload: &[u8]) -> bool {
        payload == [SOH]
            || self.header_start.find_iter(payload).any(|at| may_be_header(&payload[at..]))
    }
}

fn may_be_header(bytes: &[u8]) -> bool {
    !matches!(parser::header(bytes), Err(nom::Err::Error(())))
}

/// Whether `payload` starts as a header goes on after its SOH.
#[inline]
pub fn is_rest_of_header(payload: &[u8]) -> bool {
    if !payload.starts_with(&[RESERVED]) {
        return false;
    }
    let (mut header, size) = ([SOH; HEADER_SIZE], payload.len().min(HEADER_SIZE - 1));
    header[1..=size].copy_from_slice(&payload[..size]);
    may_be_header(&header[..=size])
}
