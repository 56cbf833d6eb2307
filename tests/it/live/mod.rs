//! Live sources through the whole program, on loopback and ptys. Most runs are recorded too, and
//! the recording must give what was shown.

mod bridge;
mod ending;
mod lines;
mod menu;
mod programs;
