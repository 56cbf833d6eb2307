//! pcapng that Wireshark shows with comments, and that necscope reads back as it was.
//!
//! ```text
//! events  -> recorder -+-> writer -> carrier (TCP, UDP, serial) -> blocks
//! records -> export   -+
//! ```

mod blocks;
mod carrier;
mod export;
mod recorder;
mod remark;
mod writer;

pub(super) use export::Exporter;
pub use recorder::Recorder;
