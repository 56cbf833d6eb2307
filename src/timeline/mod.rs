//! Records in, changes out: what changed on each display, when, and at whose command.

mod change;
mod contact;
mod mark;
mod settings;
mod tracker;

pub use change::{Change, Trigger, What};
pub use contact::{LossRate, Missed, excuse};
pub use mark::Mark;
pub use tracker::Timeline;
