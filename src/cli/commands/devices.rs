//! `necscope devices`.

use std::io::Write;

use crate::cli::{Console, Status};
use crate::live::{DeviceListing, interface, serial};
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
            Ok(devices) => lines(&devices).try_for_each(|line| writeln!(out, "  {line}"))?,
            Err(error) => status = console.fail(&error.to_string()),
        }
    }
    if let Some(obstacle) = interface::obstacle() {
        console.warning(&obstacle.to_string());
    }
    Ok(status)
}

/// A printable line for each interface or port, with the descriptions aligned.
pub fn lines(listed: &[DeviceListing]) -> impl Iterator<Item = String> {
    let width = listed.iter().map(|it| it.name.chars().count()).max().unwrap_or(0);
    listed.iter().map(move |DeviceListing { name, description }| {
        printable(format!("{name:width$}  {description}").trim_end()).into_owned()
    })
}
