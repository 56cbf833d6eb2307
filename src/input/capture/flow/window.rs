//! The sequence numbers that one side of a TCP connection is ready to receive.

use super::reassembly::ahead;
use crate::input::capture::dissect::Segment;

#[derive(Default)]
pub struct ReceiveWindow {
    /// The latest acknowledgement of this side, and the window that came with it.
    advertised: Option<(u32, u16)>,
}

impl ReceiveWindow {
    /// Takes a segment that this side has sent.
    #[inline(always)]
    pub fn update(&mut self, segment: &Segment) {
        if segment.has(Segment::ACK) {
            self.advertised = Some((segment.acknowledged, segment.window));
        }
    }

    /// Whether this side may have accepted `number` from a peer whose next byte is `next`.
    ///
    /// Unless the window `is_exact`, it is taken to be 64 KiB: a display never has more in flight.
    pub fn may_hold(&self, number: u32, next: Option<u32>, is_exact: bool) -> bool {
        const WIDEST: i32 = u16::MAX as i32;
        let Some((acknowledged, window)) = self.advertised else {
            return next.is_none_or(|next| (-WIDEST..=WIDEST).contains(&ahead(number, next)));
        };
        let size = if is_exact { window.into() } else { WIDEST };
        // A FIN takes a number, and stacks differ on whether a reset after it counts that.
        let is_within = |start| (-1..=size + 1).contains(&ahead(number, start));
        is_within(acknowledged) || next.is_some_and(is_within)
    }
}
