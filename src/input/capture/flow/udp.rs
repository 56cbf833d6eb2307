//! The datagrams between two ports.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::super::detector::Piece;
use super::super::dissect::Segment;
use super::later;
use super::output::Output;
use crate::event::{EventSink, Loss, Position};
use crate::time::SECOND;

/// The same datagram with the same IP ID within this time was only captured twice.
const DUPLICATE_WITHIN: i64 = SECOND / 1000;

#[derive(Default)]
pub struct Udp {
    /// The hash of the latest datagram, and until when it may be seen again.
    latest: Option<(u64, i64)>,
}

impl Udp {
    pub fn take(
        &mut self,
        datagram: &Segment,
        at: Position,
        output: &mut Output,
        sink: &mut EventSink,
    ) {
        let &Segment { from, ip_id, payload, missing, .. } = datagram;
        output.see(from, sink);
        // Without an ID, equal pieces of one frame cannot be told from a duplicate.
        let comparable = ip_id != 0 || payload.len() >= crate::protocol::wire::HEADER_SIZE;
        let hash = FxBuildHasher.hash_one((from as u8, ip_id, payload));
        let is_duplicate = |(latest, until)| latest == hash && later(at, 0) < Some(until);
        if comparable && self.latest.is_some_and(is_duplicate) {
            return;
        }
        self.latest = later(at, DUPLICATE_WITHIN).map(|until| (hash, until));
        if !payload.is_empty() {
            output.put(from, at, Piece::Data(payload), sink);
        }
        if missing > 0 {
            output.put(from, at, Piece::Gap(Some(missing), Loss::SnapLength), sink);
        }
    }
}
