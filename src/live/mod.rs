//! Live sources: network interfaces, serial taps and the bridge.

pub mod bridge;
mod endpoint;
pub mod interface;
mod link;
mod poll;
mod port;
#[cfg(unix)]
mod pty;
pub mod queue;
pub mod serial;
mod serial_port;
pub mod tap;

use std::time::{Duration, UNIX_EPOCH};
use std::{io, thread};

pub use endpoint::Endpoint;
pub use link::Link;
pub use port::OpenEndpoint;
pub use serial::DEFAULT_BAUD;

use crate::text::printable;
use crate::time::{Time, nanos};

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

impl DeviceListing {
    /// A printable line for each interface or port, with the descriptions aligned.
    pub fn lines(listed: &[Self]) -> impl Iterator<Item = String> {
        let width = listed.iter().map(|it| it.name.chars().count()).max().unwrap_or(0);
        listed.iter().map(move |Self { name, description }| {
            printable(format!("{name:width$}  {description}").trim_end()).into_owned()
        })
    }
}

/// The current time, to the microsecond.
pub fn now() -> Time {
    Time::utc(UNIX_EPOCH.elapsed().map_or(0, |elapsed| nanos(elapsed) / 1000 * 1000))
}

/// Starts a detached thread. The box lets all callers share one copy of the standard library's code.
fn try_spawn(work: Box<dyn FnOnce() + Send>) -> io::Result<()> {
    thread::Builder::new().spawn(work).map(drop)
}

pub fn spawn(work: impl FnOnce() + Send + 'static) {
    try_spawn(Box::new(work)).expect("failed to spawn thread");
}
