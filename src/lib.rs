//! A protocol analyzer for the External Control protocol of NEC displays.

mod analysis;
#[doc(hidden)]
pub mod cli;
mod filter;
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod lab;
mod notation;
mod output;
mod protocol;
mod session;
mod suggest;
mod time;
mod tui;
