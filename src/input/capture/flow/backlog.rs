//! The latest small segments of other traffic, in case one of their flows turns out to be a display's.
//!
//! Only a valid header gives a flow away. What came before that may be the very fault: a request
//! with a damaged header, or the first part of a frame whose segments came out of order.

use std::collections::VecDeque;

use crate::event::Position;
use crate::input::capture::dissect::{FlowKey, Segment};
use crate::protocol::wire::SOH;

const MAX_SEGMENTS: usize = 4096;
const MAX_BYTES: usize = 512 << 10;
/// A larger segment is taken for bulk data. Copying those would slow a mirror port down.
const MAX_PAYLOAD: usize = 1024;

#[derive(Default)]
pub struct Backlog {
    /// Oldest first, each with the size of its payload. One that has been taken leaves `None`.
    segments: VecDeque<(Option<PastSegment>, usize)>,
    /// Their payloads, in the same order.
    bytes: VecDeque<u8>,
}

/// A segment without its payload.
type PastSegment = (Segment<'static>, Position);

impl Backlog {
    /// Keeps `segment`, if it opens a connection, has a small payload or may end with a frame's start.
    #[inline(always)]
    pub fn offer(&mut self, segment: &Segment, at: Position) {
        let size = segment.payload.len();
        let is_bulk = size > MAX_PAYLOAD && !segment.payload.ends_with(&[SOH]);
        if is_bulk || size == 0 && !segment.has(Segment::SYN) {
            return;
        }
        while (self.segments.len() == MAX_SEGMENTS || self.bytes.len() + size > MAX_BYTES)
            && let Some((_, oldest_size)) = self.segments.pop_front()
        {
            self.bytes.drain(..oldest_size);
        }
        self.segments.push_back((Some((segment.with_payload(&[]), at)), size));
        self.bytes.extend(segment.payload);
    }

    /// Whether any segment of a flow ends with an SOH.
    pub fn has_trailing_soh(&self, key: &FlowKey) -> bool {
        let mut end = 0;
        self.segments.iter().any(|(past, size)| {
            end += size;
            past.is_some_and(|it| it.0.key == *key) && *size > 0 && self.bytes[end - 1] == SOH
        })
    }

    /// Removes the segments of one flow, and gives them oldest first, each with its payload.
    pub fn take(&mut self, key: &FlowKey) -> Vec<(PastSegment, Vec<u8>)> {
        let (mut taken, mut start) = (Vec::new(), 0);
        for (past, size) in &mut self.segments {
            if let Some(past) = past.take_if(|(segment, _)| segment.key == *key) {
                taken.push((past, self.bytes.range(start..start + *size).copied().collect()));
            }
            start += *size;
        }
        taken
    }
}
