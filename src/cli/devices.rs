//! `necscope devices`.

use std::io::{self, Write};

use super::{Console, Status};
use crate::live::{interface, serial};
use crate::text::printable;

pub fn run(console: &Console) -> anyhow::Result<Status> {
    let (mut out, mut status) = (io::stdout().lock(), Status::Done);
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
            Err(error) => {
                console.error(&error.to_string());
                status = Status::Incomplete;
            }
        }
    }
    if let Some((problem, remedy)) = interface::UNAVAILABLE {
        console.warning(&format!("{problem}, so --interface does not work. {remedy}"));
    }
    Ok(status)
}
