//! `necscope devices`.

use std::io::Write;

use crate::cli::{Console, Status};
use crate::live::{interface, serial};
use crate::text::printable;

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
                let width = devices.iter().map(|it| it.name.chars().count()).max().unwrap_or(0);
                for device in devices {
                    let line = format!("  {:width$}  {}", device.name, device.description);
                    writeln!(out, "{}", printable(line.trim_end()))?;
                }
            }
            Err(error) => status = console.fail(&error.to_string()),
        }
    }
    if let Some(obstacle) = interface::obstacle() {
        console.warning(&obstacle.to_string());
    }
    Ok(status)
}
