//! A protocol analyzer for the External Control protocol of NEC displays.

mod input;
mod notation;
mod protocol;
mod time;
