//! The state of each display.
//!
//! A display is a monitor ID on a device, so a controller that reconnects still talks to the same one.

mod history;
mod latency;
mod state;
mod table;
mod update;

pub use history::PastRequest;
pub use state::Display;
pub use table::{Displays, MAX_DISPLAYS};
