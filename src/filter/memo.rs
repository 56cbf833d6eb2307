//! Verdicts on frames that were seen before. Control traffic is mostly the same few polls, and
//! building a frame's text costs far more than looking it up.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::analysis::{Body, Record};
use crate::protocol::Secrets;

/// A frame takes the slot that its hash names, and pushes out whichever was there.
const SLOTS: usize = 4096;

#[derive(Clone, Debug, Default)]
pub struct Memo {
    slots: Vec<Slot>,
    scratch: Verdicts,
}

#[derive(Clone, Debug, Default)]
struct Slot {
    bytes: Vec<u8>,
    secrets: Secrets,
    verdicts: Verdicts,
}

/// A bit for each condition.
#[derive(Clone, Copy, Debug, Default)]
pub struct Verdicts {
    known: u64,
    held: u64,
}

impl Memo {
    #[inline]
    pub fn of(&mut self, record: &Record<'_>) -> &mut Verdicts {
        let bytes = match record.body {
            Body::Frame { frame, rebuilt: false, .. } if frame.is_sound() => frame.bytes(),
            // What other records show depends on their side and their findings too.
            _ => {
                self.scratch = Verdicts::default();
                return &mut self.scratch;
            }
        };
        self.slots.resize_with(SLOTS, Slot::default);
        let slot = &mut self.slots[FxBuildHasher.hash_one(bytes) as usize % SLOTS];
        if slot.bytes != bytes || slot.secrets != record.secrets {
            bytes.clone_into(&mut slot.bytes);
            (slot.secrets, slot.verdicts) = (record.secrets, Verdicts::default());
        }
        &mut slot.verdicts
    }
}

impl Verdicts {
    /// The verdict kept under `bit`, or else that of `judge`. Nothing is kept under 0.
    #[inline]
    pub fn recall(&mut self, bit: u64, judge: impl FnOnce() -> bool) -> bool {
        if self.known & bit != 0 {
            return self.held & bit != 0;
        }
        let holds = judge();
        self.known |= bit;
        self.held |= if holds { bit } else { 0 };
        holds
    }
}
