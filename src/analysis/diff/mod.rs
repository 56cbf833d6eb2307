//! Two captures compared by meaning: what was asked of each display, and what it answered.

mod align;
mod compare;
mod findings;
mod gist;
mod latency;
mod parties;
mod transcript;

pub use compare::{Change, Comparison, Rules, compare};
pub use findings::Tally;
pub use latency::Shift;
pub use transcript::{Exchange, Party, Reply, Transcript};
