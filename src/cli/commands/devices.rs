//! `necscope devices`.

use std::io::Write;

use crate::cli::{Console, Status};
use crate::live::{DeviceListing, interface, serial};

pub fn run(console: &Console) -> anyhow::Result<Status> {
    let (mut out, mut status) = (console.stdout(), Status::Done);
    for (heading, devices) in [
        ("Network interfaces (--interface NAME)", interface::list()),
        ("\nSerial ports (--serial PORT)", serial::list()),
    ] {
        writeln!(out, "{heading}")?;
        match devices {
            Ok(devices) if devices.is_empty() => writeln!(out, "  none found")?,
            Ok(devices) => {
                DeviceListing::lines(&devices).try_for_each(|line| writeln!(out, "  {line}"))?
            }
            Err(error) => status = console.fail(&error.to_string()),
        }
    }
    if let Some(obstacle) = interface::obstacle() {
        console.warning(&obstacle.to_string());
    }
    Ok(status)
}
