//! Capture on network interfaces, which needs libpcap. The build script detects it.

#[cfg_attr(libpcap, path = "libpcap.rs")]
#[cfg_attr(not(libpcap), path = "absent.rs")]
mod backend;
#[cfg(libpcap)]
mod filter;

/// Why this build cannot capture, and what to do about it.
pub use backend::UNAVAILABLE;
pub use backend::{list, open};
