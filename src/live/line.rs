//! A serial port or pty that is reopened when its adapter is unplugged and plugged in again.

use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use super::queue::{EventQueue, locked};
use super::{Link, READ_SIZE, STOP_CHECK_PERIOD, serial};

/// It is short on Windows, where a blocked read also blocks writes to the same port.
const READ_TIMEOUT: Duration =
    if cfg!(windows) { Duration::from_millis(2) } else { STOP_CHECK_PERIOD };

pub struct SerialLine {
    pub name: String,
    baud: u32,
    /// The handle for writing. `None` while the adapter is unplugged.
    link: Mutex<Option<Link>>,
}

pub enum LineEvent<'a> {
    Data(&'a [u8]),
    Unplugged,
    Reopened,
}

impl SerialLine {
    pub fn new(name: String, baud: u32, link: Link) -> Self {
        Self { name, baud, link: Mutex::new(Some(link)) }
    }

    /// Bytes written to an unplugged adapter are lost. The read loop reports the unplugging.
    pub fn write(&self, bytes: &[u8]) {
        if let Some(link) = &mut *locked(&self.link) {
            drop(link.write_while(bytes, || true));
        }
    }

    /// Reads until `queue` is stopped.
    pub fn read_loop(&self, queue: &EventQueue, mut on_event: impl FnMut(LineEvent<'_>)) {
        while let Err(cause) = self.read(queue, &mut on_event) {
            // Close the old handle, or the system gives the adapter a new name when it returns.
            *locked(&self.link) = None;
            let name = &self.name;
            queue.warn(format!(
                "{name} is disconnected ({cause}). Plug it in again, and it will be reopened"
            ));
            on_event(LineEvent::Unplugged);
            let Some(link) = self.reopen(queue) else { return };
            *locked(&self.link) = Some(link);
            on_event(LineEvent::Reopened);
            queue.info(format!("{name} is back, and has been reopened"));
        }
    }

    fn read(
        &self,
        queue: &EventQueue,
        on_event: &mut dyn FnMut(LineEvent<'_>),
    ) -> std::io::Result<()> {
        let link = locked(&self.link).as_ref().map(Link::try_clone);
        let Some(mut link) = link.transpose()? else { return Ok(()) };
        let mut buffer = vec![0; READ_SIZE];
        while queue.is_running() {
            if let Some(size) = link.read(&mut buffer, READ_TIMEOUT)? {
                on_event(LineEvent::Data(&buffer[..size]));
            }
        }
        Ok(())
    }

    fn reopen(&self, queue: &EventQueue) -> Option<Link> {
        while queue.is_running() {
            thread::sleep(STOP_CHECK_PERIOD);
            if let Ok(link) = serial::open(&self.name, self.baud) {
                return Some(link);
            }
        }
        None
    }
}
