//! Packet captures: files, link layers, TCP, UDP, telnet and USB.
//!
//! [`Demux`] turns [`Packet`]s from anywhere into events: call [`Demux::packet`] for each,
//! [`Demux::tick`] when time passes without one, and [`Demux::finish`] at the end.
//!
//! ```text
//! file -> demux -> dissect -> flow (TCP, UDP) -> detect -> events
//!               -> usb ------------------------> detect
//!               -> serial
//! ```

mod demux;
mod detect;
mod dissect;
mod file;
mod flow;
mod fragments;
mod packet;
mod serial;
mod side;
mod stats;
mod telnet;
#[cfg(test)]
mod tests;
mod usb;

pub use demux::Demux;
pub(super) use detect::first_header;
pub use dissect::UDP_TUNNEL_PORTS;
pub use file::SECTION_HEADER;
pub(super) use file::{CaptureFile, CaptureRecord};
#[cfg(feature = "fuzzing")]
pub use flow::OPEN_PACKETS;
pub use packet::{LinkType, Packet, PacketDirection};
