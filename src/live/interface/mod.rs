//! Network interfaces, which take libpcap. The build script says whether it is there.

#[cfg_attr(libpcap, path = "libpcap.rs")]
#[cfg_attr(not(libpcap), path = "absent.rs")]
mod backend;

pub use backend::{LACK, list, open};
