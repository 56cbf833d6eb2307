//! Packet captures: files, link layers, TCP, UDP, telnet and USB.
//!
//! [`Demux`] turns [`Packet`]s from anywhere into events: call [`Demux::packet`] for each,
//! [`Demux::tick`] when time passes without one, and [`Demux::finish`] at the end.
//!
//! ```text
//! file -> merge -> demux -> dissect -> flow (TCP, UDP) -> channel -> events
//!                        -> usb ------------------------> channel
//!                        -> serial
//! ```

mod census;
mod demux;
mod detector;
mod dissect;
mod file;
mod flow;
mod fragments;
mod merge;
mod packet;
mod probe;
mod serial;
mod table;
mod telnet;
#[cfg(test)]
mod tests;
mod usb;

pub use demux::Demux;
pub use file::SECTION_HEADER;
pub use merge::{Queued, read};
pub use packet::{Direction, LinkType, Packet};
pub(super) use probe::first_header;
