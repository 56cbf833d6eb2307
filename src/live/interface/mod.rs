//! Capture on network interfaces, which needs libpcap. The build script detects it.

#[cfg_attr(libpcap, path = "libpcap.rs")]
#[cfg_attr(not(libpcap), path = "absent.rs")]
mod backend;

pub use backend::{UNAVAILABLE, list, open};
