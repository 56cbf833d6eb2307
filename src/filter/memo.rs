//! Verdicts on frames that were seen before. Control traffic is mostly the same few polls, and
//! building a frame's text costs far more than looking it up.

use std::hash::BuildHasher;
use std::sync::Mutex;

use rustc_hash::FxBuildHasher;

use crate::analysis::{Body, Record};
use crate::protocol::Secrets;

/// A frame takes the slot that its hash names, and pushes out whichever was there.
const SLOTS: usize = 4096;

#[derive(Debug, Default)]
pub struct Memo(Mutex<Vec<Slot>>);

#[derive(Debug, Default)]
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

/// A copy starts afresh.
impl Clone for Memo {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Memo {
    /// Runs `judge` with the verdicts so far on frames like `record`.
    #[inline]
    pub fn with(&self, record: &Record<'_>, judge: impl FnOnce(&mut Verdicts) -> bool) -> bool {
        // What other records show depends on their side and their findings too.
        let is_plain =
            matches!(record.body, Body::Frame { frame, rebuilt: false, .. } if frame.is_valid());
        let Some(mut slots) = is_plain.then(|| self.0.try_lock().ok()).flatten() else {
            return judge(&mut Verdicts::default());
        };
        let bytes = record.bytes();
        slots.resize_with(SLOTS, Slot::default);
        let slot = &mut slots[FxBuildHasher.hash_one(bytes) as usize % SLOTS];
        if slot.bytes != bytes || slot.secrets != record.secrets {
            bytes.clone_into(&mut slot.bytes);
            (slot.secrets, slot.verdicts) = (record.secrets, Verdicts::default());
        }
        judge(&mut slot.verdicts)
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
