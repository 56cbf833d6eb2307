//! Listing and opening serial ports, and reopening one whose adapter was unplugged.

use std::sync::Mutex;
use std::{io, thread};

use serialport::{SerialPortInfo, SerialPortType};

use super::queue::{EventQueue, locked};
use super::serial_port::SerialPort;
use super::{DeviceListing, Link, READ_SIZE, STOP_CHECK_PERIOD};
use crate::input::Error;
use crate::sort::Sort;
use crate::text::counted;

/// The speed of every display's RS-232 port. The rest is 8N1, with no flow control.
pub const DEFAULT_BAUD: u32 = 9600;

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
    pub fn write(&self, bytes: &[u8], queue: &EventQueue) {
        if let Some(link) = &mut *locked(&self.link)
            && let Err(cause) = link.write_while(bytes, || true)
        {
            let (name, bytes) = (&self.name, counted(bytes.len() as u64, "byte"));
            queue.warn(format!(
                "{name}: a write of {bytes} has failed ({cause}), and is not repeated. Check the \
                 adapter"
            ));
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

    fn read(&self, queue: &EventQueue, on_event: &mut dyn FnMut(LineEvent<'_>)) -> io::Result<()> {
        let link = locked(&self.link).as_ref().map(Link::try_clone);
        let Some(mut link) = link.transpose()? else { return Ok(()) };
        let mut buffer = vec![0; READ_SIZE];
        while queue.is_running() {
            if let Some(size) = link.read(&mut buffer, STOP_CHECK_PERIOD)? {
                on_event(LineEvent::Data(&buffer[..size]));
            }
        }
        Ok(())
    }

    fn reopen(&self, queue: &EventQueue) -> Option<Link> {
        while queue.is_running() {
            thread::sleep(STOP_CHECK_PERIOD);
            if let Ok(link) = open(&self.name, self.baud) {
                return Some(link);
            }
        }
        None
    }
}

pub(super) fn open(name: &str, baud: u32) -> Result<Link, Error> {
    SerialPort::open(name, baud).map(Link::Serial)
}

pub fn list() -> Result<Vec<DeviceListing>, Error> {
    // The serialport crate panics without this folder, which some containers lack.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Ok(Vec::new());
    }
    let ports = serialport::available_ports().map_err(|it| Error::io("serial ports", it.into()))?;
    let mut devices: Vec<_> = ports.into_iter().map(describe).collect();
    devices.order_by(|a, b| (a.name.len(), &a.name).cmp(&(b.name.len(), &b.name)));
    Ok(devices)
}

fn describe(port: SerialPortInfo) -> DeviceListing {
    let description = match port.port_type {
        SerialPortType::UsbPort(usb) => {
            let id = format!("USB {:04x}:{:04x}", usb.vid, usb.pid);
            let facts = [usb.manufacturer, usb.product, usb.serial_number, Some(id)];
            facts.into_iter().flatten().collect::<Vec<_>>().join(", ")
        }
        SerialPortType::BluetoothPort => "Bluetooth".to_owned(),
        SerialPortType::PciPort | SerialPortType::Unknown => String::new(),
    };
    DeviceListing { name: port.port_name, description }
}
