//! Events in, records out: framing, pairing, findings, and the state of each display.
//!
//! `analyzer` gives each event to its stream. `framing` cuts the stream's bytes into pieces, and
//! `dispatch` makes a record of each, with the help of `finding`, `pairing` and `display`.

mod analyzer;
mod batch;
mod connection;
mod dispatch;
mod display;
mod finding;
mod frame_info;
mod framing;
mod id;
mod match_key;
mod pairing;
mod pending;
mod record;
mod settings;
mod shared;
mod standalone;
mod state_change;
mod stream;
#[cfg(test)]
mod tests;

pub use analyzer::Analyzer;
pub use batch::RecordBatch;
pub use display::{Display, Displays};
pub use finding::noise::{as_text, parity};
pub use finding::{Cause, Code, Finding, Severity, trimmed_bcc};
pub use frame_info::FrameInfo;
pub use framing::Reads;
pub use id::{DeviceId, DisplayId};
pub use pending::PendingRequest;
pub use record::{Bcc, Body, Detail, Emit, Pairing, Record};
pub use settings::Settings;
pub use shared::{Counts, FindingCounts};
pub use standalone::{analyze_standalone, written_findings};
pub use state_change::{OFF, ON, StateChange, canonical, is_expected_read_back};
