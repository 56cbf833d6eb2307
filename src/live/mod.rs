//! Live sources: network interfaces, serial taps and the bridge.

pub mod bridge;
mod clock;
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

pub use clock::now;
pub use endpoint::Endpoint;
pub use link::Link;
pub use port::OpenEndpoint;
pub use serial::DEFAULT_BAUD;

/// How often a live source flushes its events and emits a tick.
const TICK_PERIOD: Duration = Duration::from_millis(20);
/// The longest that a thread blocks before it checks the stop flag.
const STOP_CHECK_PERIOD: Duration = Duration::from_millis(200);
/// The most bytes taken in one read.
const READ_SIZE: usize = 16 << 10;

/// A network interface or serial port, as `necscope devices` lists it.
pub struct DeviceListing {
    /// The name to give on the command line.
    pub name: String,
    pub description: String,
}
