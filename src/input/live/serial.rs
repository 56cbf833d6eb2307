//! Opening serial ports.

use std::io;
use std::time::Duration;

use serialport::ErrorKind;

use super::Link;
use crate::input::Error;

/// The speed of every display's RS-232 port. The rest is 8N1, with no flow control.
pub const DEFAULT_BAUD: u32 = 9600;

pub fn open(name: &str, baud: u32) -> Result<Link, Error> {
    let opened = serialport::new(name, baud).timeout(Duration::from_secs(1)).open();
    opened.map(Link::serial).map_err(|cause| {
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
