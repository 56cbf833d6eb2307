//! Tracks a run of bytes just far enough to know whether a frame is open, and who sent it.

use std::ops::AddAssign;

use crate::protocol::wire::{CR, ETX, HEADER_SIZE, MAX_FRAME, SOH, TRAILER_SIZE};
use crate::protocol::{Direction, MessageType, Slot, parser};

/// The offset of the message type in a frame.
const TYPE_OFFSET: usize = 4;

/// Where ETX is due, if `bytes` start with a valid header.
pub fn etx_offset(bytes: &[u8]) -> Option<usize> {
    parser::header(bytes).ok().map(|(_, header)| HEADER_SIZE + header.payload_size())
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameCounts {
    pub started: u64,
    pub with_cr: u64,
    pub without_cr: u64,
}

/// Counts of the bytes and frames in a run of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub bytes: u64,
    pub requests: FrameCounts,
    pub replies: FrameCounts,
    pub valid_bccs: u64,
}

impl Traffic {
    pub fn of(bytes: &[u8]) -> Self {
        let mut traffic = Self::default();
        let mut tracker = FrameTracker::default();
        tracker.advance(bytes, &mut traffic);
        tracker.finish(&mut traffic);
        traffic
    }

    pub fn frames(&self) -> u64 {
        self.requests.started + self.replies.started
    }

    pub fn has_both_sides(&self) -> bool {
        self.requests.started > 0 && self.replies.started > 0
    }

    /// Whether the frames are requests, or else replies; `None` if there are both or neither. A few
    /// of the other kind are allowed, because some notices of a display have a request's type.
    pub fn is_requests(&self) -> Option<bool> {
        let (requests, replies) = (self.requests.started, self.replies.started);
        (requests.min(replies) * 4 < requests.max(replies)).then_some(requests > replies)
    }

    fn counts(&mut self, is_reply: bool) -> &mut FrameCounts {
        if is_reply { &mut self.replies } else { &mut self.requests }
    }
}

impl AddAssign for Traffic {
    fn add_assign(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.valid_bccs += other.valid_bccs;
        for (sum, part) in
            [(&mut self.requests, other.requests), (&mut self.replies, other.replies)]
        {
            sum.started += part.started;
            sum.with_cr += part.with_cr;
            sum.without_cr += part.without_cr;
        }
    }
}

/// The part of a frame that must come next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Expects {
    #[default]
    Start,
    /// More of the header or payload.
    Body,
    Bcc,
    Cr,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameTracker {
    pub expects: Expects,
    /// The BCC of the open frame so far.
    pub bcc: u8,
    pub is_reply: bool,
    size: u16,
    /// The size and BCC of the last frame up to its ETX, which identify a repeat of it.
    pub signature: (u16, u8),
}

impl FrameTracker {
    pub fn is_open(&self) -> bool {
        self.expects != Expects::Start
    }

    pub fn advance(&mut self, bytes: &[u8], traffic: &mut Traffic) {
        traffic.bytes += bytes.len() as u64;
        if self.is_open() || !self.take_whole_frame(bytes, traffic) {
            bytes.iter().for_each(|&byte| self.step(byte, traffic));
        }
    }

    /// The fast path, for a line that is one valid frame. Says whether `bytes` are.
    #[inline]
    fn take_whole_frame(&mut self, bytes: &[u8], traffic: &mut Traffic) -> bool {
        let Ok(([], frame)) = parser::frame(bytes) else { return false };
        let has_controls = frame.payload().iter().fold(false, |any, &byte| any | (byte <= CR));
        let (&[.., bcc, _], false) = (bytes, has_controls) else { return false };
        let (size, is_reply) = (bytes.len() as u16, frame.direction() == Some(Direction::Reply));
        let signature = (size - TRAILER_SIZE as u16, bcc ^ ETX);
        *self = Self { expects: Expects::Start, bcc: CR, is_reply, size, signature };
        let counts = traffic.counts(is_reply);
        (counts.started, counts.with_cr) = (counts.started + 1, counts.with_cr + 1);
        traffic.valid_bccs += 1;
        true
    }

    /// Ends the open frame.
    pub fn finish(&mut self, traffic: &mut Traffic) {
        if std::mem::take(&mut self.expects) == Expects::Cr {
            traffic.counts(self.is_reply).without_cr += 1;
        }
    }

    #[inline(always)]
    fn step(&mut self, byte: u8, traffic: &mut Traffic) {
        self.expects = match (self.expects, byte, usize::from(self.size)) {
            (Expects::Bcc, ..) if byte == self.bcc => {
                traffic.valid_bccs += 1;
                Expects::Cr
            }
            (Expects::Bcc, CR, _) => Expects::Start,
            (Expects::Bcc, ..) => Expects::Cr,
            (Expects::Cr, CR, _) => {
                traffic.counts(self.is_reply).with_cr += 1;
                Expects::Start
            }
            (_, SOH, _) => {
                self.finish(traffic);
                (self.expects, self.bcc, self.size) = (Expects::Body, 0, 1);
                return;
            }
            (Expects::Start | Expects::Cr, ..) => return self.finish(traffic),
            (Expects::Body, _, size @ ..TYPE_OFFSET) => {
                if Slot::ALL[size].admits(byte) {
                    Expects::Body
                } else {
                    Expects::Start
                }
            }
            (Expects::Body, _, TYPE_OFFSET) => {
                match MessageType::from_byte(byte) {
                    Some(message_type) => {
                        self.is_reply = message_type.direction() == Direction::Reply;
                        traffic.counts(self.is_reply).started += 1;
                        Expects::Body
                    }
                    // A frame with a bad message type is followed to its end, but not counted.
                    None if byte == CR => Expects::Start,
                    None => Expects::Body,
                }
            }
            (Expects::Body, ETX, HEADER_SIZE..) => {
                self.signature = (self.size, self.bcc);
                Expects::Bcc
            }
            (Expects::Body, CR, _) | (Expects::Body, _, MAX_FRAME..) => Expects::Start,
            (Expects::Body, ..) => Expects::Body,
        };
        self.bcc ^= byte;
        self.size += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::protocol::wire::assemble;

    proptest::proptest! {
        #[test]
        fn advance_equals_stepping(
            before in "(\x010A0[ABx]?|[\x01\x03\r0A]){0,3}",
            message_type in b'A'..=b'F',
            payload in "[0-9A-F]{0,252}[\x00-\x0E]?",
        ) {
            let [mut fast, mut general] = [(FrameTracker::default(), Traffic::default()); 2];
            for bytes in [before.into_bytes(), assemble(b'A', b'0', message_type, payload.as_bytes())] {
                fast.0.advance(&bytes, &mut fast.1);
                bytes.iter().for_each(|&byte| general.0.step(byte, &mut general.1));
                general.1.bytes += bytes.len() as u64;
            }
            assert_eq!(fast, general);
        }
    }
}
