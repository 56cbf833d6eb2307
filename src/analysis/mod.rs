//! Events in, records out: framing, pairing, findings, and what is known of each display.

mod analyzer;
mod baud;
mod channels;
mod code;
mod conduct;
mod connection;
mod conversation;
mod display;
mod finding;
mod foreign;
mod gist;
mod inspect;
mod judge;
mod latency;
mod ledger;
mod noise;
mod pairing;
mod record;
mod reply;
mod request;
mod silence;

pub use analyzer::{Analyzer, Settings};
pub use code::{Code, Severity};
pub use display::ON;
pub use display::{DeviceId, Display, DisplayId, Displays};
pub use finding::{Cause, Finding};
pub use gist::{Gist, News};
pub use judge::analyze_standalone;
pub use ledger::{Counts, Emit, FindingCounts};
pub use pairing::digest;
pub use record::{Bcc, Body, Pairing, Record};
