//! A serial port or pty that is always there: when its adapter is unplugged, it waits for it.

use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use super::queue::{Queue, locked};
use super::{Endpoint, Link, PATIENCE, READ_SIZE, serial};
use crate::event::Note;
use crate::input::Error;

/// On Windows a read that is waiting holds up the writes to its port.
const READ_PATIENCE: Duration = if cfg!(windows) { Duration::from_millis(2) } else { PATIENCE };

pub struct Line {
    pub name: String,
    baud: u32,
    /// The handle for writing. `None` while the adapter is unplugged.
    link: Mutex<Option<Link>>,
}

pub enum Heard<'a> {
    Bytes(&'a [u8]),
    Unplugged,
    Back,
}

impl Line {
    pub fn new(endpoint: &Endpoint, baud: u32, link: Link) -> Self {
        Self { name: endpoint.place(), baud, link: Mutex::new(Some(link)) }
    }

    pub fn serial(name: &str, baud: u32) -> Result<Self, Error> {
        Ok(Self::new(&Endpoint::Serial(name.to_owned()), baud, serial::open(name, baud)?))
    }

    /// Bytes for an unplugged adapter are lost, as they are on a cut cable. It is
    /// [`listen`](Self::listen) that notices and reports that.
    pub fn write(&self, bytes: &[u8]) {
        if let Some(link) = &mut *locked(&self.link) {
            drop(link.write_all(bytes));
        }
    }

    /// Reads for as long as `queue` is wanted.
    pub fn listen(&self, queue: &Queue, mut hear: impl FnMut(Heard<'_>)) {
        while let Err(cause) = self.read(queue, &mut hear) {
            // While the old handle is open, the system gives the adapter another name on its return.
            *locked(&self.link) = None;
            let name = &self.name;
            queue.note(Note::Warning(format!(
                "{name} is disconnected ({cause}). Plug it in again, and it will be reopened"
            )));
            hear(Heard::Unplugged);
            let Some(link) = self.reopen(queue) else { return };
            *locked(&self.link) = Some(link);
            hear(Heard::Back);
            queue.note(Note::Info(format!("{name} is back, and has been reopened")));
        }
    }

    fn read(&self, queue: &Queue, hear: &mut impl FnMut(Heard<'_>)) -> std::io::Result<()> {
        let link = locked(&self.link).as_ref().map(Link::try_clone);
        let Some(mut link) = link.transpose()? else { return Ok(()) };
        let mut buffer = vec![0; READ_SIZE];
        while queue.is_wanted() {
            if let Some(size) = link.read(&mut buffer, READ_PATIENCE)? {
                hear(Heard::Bytes(&buffer[..size]));
            }
        }
        Ok(())
    }

    fn reopen(&self, queue: &Queue) -> Option<Link> {
        while queue.is_wanted() {
            thread::sleep(PATIENCE);
            if let Ok(link) = serial::open(&self.name, self.baud) {
                return Some(link);
            }
        }
        None
    }
}
