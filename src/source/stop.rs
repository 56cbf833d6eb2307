//! The flag that asks a live source to end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Once it is set, the source delivers what it has already received, and ends.
#[derive(Clone, Debug, Default)]
pub struct StopFlag(Arc<AtomicBool>);

impl StopFlag {
    pub fn set(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
