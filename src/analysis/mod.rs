//! Events in, records out: framing, pairing, findings, and what is known of each display.

mod analyzer;
mod baud;
mod channels;
mod code;
mod conduct;
mod connection;
mod conversation;
mod diagnosis;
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
pub use diagnosis::Diagnosis;
pub use display::{Display, DisplayId, Displays};
pub use finding::{Cause, Finding};
pub use judge::analyze_standalone;
pub use ledger::{Counts, Emit};
pub use record::{Bcc, Body, Pairing, Record};
