//! Live sources through the whole program, on loopback and ptys. Most runs are recorded too, and
//! the recording must give what was shown.

#![cfg(target_os = "linux")]

#[path = "live/bridge.rs"]
mod bridge;
#[path = "live/ending.rs"]
mod ending;
#[path = "live/lines.rs"]
mod lines;
mod support;
