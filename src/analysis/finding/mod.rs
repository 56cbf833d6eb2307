//! The registry of findings, and the findings that need no context: those of one frame, or of noise.

mod cause;
mod code;
mod frame;
pub mod noise;

pub use cause::{Cause, Finding, Findings};
pub use code::{Code, Severity};
pub use frame::{frame_findings, trimmed_bcc};
