//! Traffic as it happens: interfaces, serial taps and the bridge.

mod endpoint;
mod link;
mod port;
#[cfg(unix)]
mod pty;
mod serial;

pub use endpoint::Endpoint;
pub use link::Link;
pub use port::Port;
pub use serial::DEFAULT_BAUD;
