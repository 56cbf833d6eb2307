//! Follows a run of bytes just far enough to know whether a frame is open, and who sent it.

use std::ops::AddAssign;

use crate::protocol::wire::{CR, ETX, HEADER_SIZE, MAX_FRAME, RESERVED, SOH, is_address};

/// The offset of the message type in a frame.
const TYPE: usize = 4;

/// What is known of the frames of one sender.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frames {
    pub begun: u64,
    pub with_cr: u64,
    pub without_cr: u64,
}

/// What a run of bytes held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub bytes: u64,
    pub requests: Frames,
    pub replies: Frames,
    /// Frames with a right BCC.
    pub checked: u64,
}

impl Tally {
    pub fn of(bytes: &[u8]) -> Self {
        let mut tally = Self::default();
        let mut progress = Progress::default();
        progress.advance(bytes, &mut tally);
        progress.finish(&mut tally);
        tally
    }

    pub fn frames(&self) -> u64 {
        self.requests.begun + self.replies.begun
    }

    pub fn has_both_sides(&self) -> bool {
        self.requests.begun > 0 && self.replies.begun > 0
    }

    /// Whether its frames are requests, or else replies; `None` if it has both or neither.
    /// A few of the other kind are allowed: some notices of a display have a request's type.
    pub fn is_requests(&self) -> Option<bool> {
        let (requests, replies) = (self.requests.begun, self.replies.begun);
        (requests.min(replies) * 4 < requests.max(replies)).then_some(requests > replies)
    }

    fn sender(&mut self, is_reply: bool) -> &mut Frames {
        if is_reply { &mut self.replies } else { &mut self.requests }
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.checked += other.checked;
        for (sum, part) in
            [(&mut self.requests, other.requests), (&mut self.replies, other.replies)]
        {
            sum.begun += part.begun;
            sum.with_cr += part.with_cr;
            sum.without_cr += part.without_cr;
        }
    }
}

/// What must come next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Awaits {
    #[default]
    Start,
    /// More of the header or payload.
    Body,
    Bcc,
    Cr,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub awaits: Awaits,
    /// The BCC of the open frame so far.
    pub bcc: u8,
    pub is_reply: bool,
    size: u16,
    /// The size and BCC of the last frame up to its ETX, by which a repeat of it is known.
    pub signature: (u16, u8),
}

impl Progress {
    pub fn is_open(&self) -> bool {
        self.awaits != Awaits::Start
    }

    pub fn advance(&mut self, bytes: &[u8], tally: &mut Tally) {
        tally.bytes += bytes.len() as u64;
        for &byte in bytes {
            // Nearly every byte is a character within a payload.
            let size = usize::from(self.size);
            if self.awaits == Awaits::Body && byte > CR && (TYPE + 1..MAX_FRAME).contains(&size) {
                self.bcc ^= byte;
                self.size += 1;
            } else {
                self.step(byte, tally);
            }
        }
    }

    /// Nothing more comes.
    pub fn finish(&mut self, tally: &mut Tally) {
        if std::mem::take(&mut self.awaits) == Awaits::Cr {
            tally.sender(self.is_reply).without_cr += 1;
        }
    }

    fn step(&mut self, byte: u8, tally: &mut Tally) {
        self.awaits = match (self.awaits, byte, usize::from(self.size)) {
            (Awaits::Bcc, ..) if byte == self.bcc => {
                tally.checked += 1;
                Awaits::Cr
            }
            (Awaits::Bcc, CR, _) => Awaits::Start,
            (Awaits::Bcc, ..) => Awaits::Cr,
            (Awaits::Cr, CR, _) => {
                tally.sender(self.is_reply).with_cr += 1;
                Awaits::Start
            }
            (_, SOH, _) => {
                self.finish(tally);
                (self.awaits, self.bcc, self.size) = (Awaits::Body, 0, 1);
                return;
            }
            (Awaits::Start | Awaits::Cr, ..) => return self.finish(tally),
            (Awaits::Body, _, 1) if byte != RESERVED => Awaits::Start,
            (Awaits::Body, _, 2 | 3) if !is_address(byte) => Awaits::Start,
            (Awaits::Body, b'A'..=b'F', TYPE) => {
                self.is_reply = matches!(byte, b'B' | b'D' | b'F');
                tally.sender(self.is_reply).begun += 1;
                Awaits::Body
            }
            (Awaits::Body, ETX, HEADER_SIZE..) => {
                self.signature = (self.size, self.bcc);
                Awaits::Bcc
            }
            (Awaits::Body, CR, _) | (Awaits::Body, _, MAX_FRAME..) => Awaits::Start,
            (Awaits::Body, ..) => Awaits::Body,
        };
        self.bcc ^= byte;
        self.size += 1;
    }
}
