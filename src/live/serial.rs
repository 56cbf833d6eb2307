//! Opening and listing serial ports.

use std::io;

use serialport::{ErrorKind, SerialPortInfo, SerialPortType};

use super::link::WRITE_TIMEOUT;
use super::{DeviceListing, Link};
use crate::input::Error;
use crate::sort::Sort;

/// The speed of every display's RS-232 port. The rest is 8N1, with no flow control.
pub const DEFAULT_BAUD: u32 = 9600;

pub(super) fn open(name: &str, baud: u32) -> Result<Link, Error> {
    let opened = serialport::new(name, baud).timeout(WRITE_TIMEOUT).open();
    opened.map(Link::Serial).map_err(|cause| {
        let is_missing = cfg!(unix) && !std::path::Path::new(name).exists();
        let advice = match cause.kind() {
            ErrorKind::Io(io::ErrorKind::PermissionDenied) if cfg!(unix) => {
                "Join the group that owns it (`sudo usermod -aG dialout $USER`), and log in again"
            }
            ErrorKind::NoDevice if !is_missing => {
                "Close the program that is using it. `necscope devices` lists the ports"
            }
            _ => "`necscope devices` lists the serial ports",
        };
        Error::unreadable(name, format!("cannot open it as a serial port: {cause}"), advice)
    })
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
