//! The datagrams between two ports.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::delivery::Delivery;
use crate::event::{EventSink, Loss, Position};
use crate::input::capture::detect::StreamSlice;
use crate::input::capture::dissect::Segment;
use crate::protocol::wire::HEADER_SIZE;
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
        delivery: &mut Delivery,
        sink: &mut EventSink,
    ) {
        let &Segment { from, ip_id, payload, missing, .. } = datagram;
        delivery.mark_seen(from, sink);
        // Without an ID, equal parts of one frame cannot be told from a duplicate.
        let comparable = ip_id != 0 || payload.len() >= HEADER_SIZE;
        let hash = FxBuildHasher.hash_one((from as u8, ip_id, payload));
        let is_duplicate = |(latest, until)| latest == hash && at.nanos() < Some(until);
        if comparable && self.latest.is_some_and(is_duplicate) {
            return;
        }
        self.latest = at.nanos_after(DUPLICATE_WITHIN).map(|until| (hash, until));
        if !payload.is_empty() {
            delivery.put(from, at, StreamSlice::Data(payload), sink);
        }
        if missing > 0 {
            delivery.put(from, at, StreamSlice::Gap(Some(missing), Loss::SnapLength), sink);
        }
    }
}
