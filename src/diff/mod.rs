//! Two captures compared by meaning: what was asked of each display, and what it answered.

mod align;
mod compare;
mod findings;
mod fingerprint;
mod latency;
mod matching;

pub use compare::{Change, Comparison, DiffOptions, compare};
pub use latency::LatencyShift;
