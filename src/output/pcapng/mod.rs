//! pcapng that Wireshark shows with comments, and that necscope reads back as it was.
//!
//! ```text
//! events  -> recorder -+-> writer -> encapsulate (TCP, UDP, serial) -> blocks
//! records -> export   -+
//! ```

mod blocks;
mod comment;
mod encapsulate;
mod export;
mod recorder;
mod writer;

pub(super) use export::Exporter;
pub use recorder::Recorder;
