//! Traffic as it happens: interfaces, serial taps and the bridge.

pub mod bridge;
mod endpoint;
pub mod interface;
mod line;
mod link;
mod port;
#[cfg(unix)]
mod pty;
pub mod queue;
pub mod serial;
pub mod tap;

use std::time::Duration;

pub use endpoint::Endpoint;
pub use link::Link;
pub use port::Port;
pub use serial::DEFAULT_BAUD;

/// How often a live source hands over its events and tells the time.
const TICK_PERIOD: Duration = Duration::from_millis(20);
/// How long a thread waits for traffic before it looks whether it is still wanted.
const PATIENCE: Duration = Duration::from_millis(200);
/// The most bytes taken in one read.
const READ_SIZE: usize = 16 << 10;

/// A device that traffic can be taken from.
pub struct DeviceListing {
    /// As the command line wants it.
    pub name: String,
    pub description: String,
}
