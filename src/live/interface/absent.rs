//! The stand-in for a build without libpcap.

use crate::input::{Error, ReadOptions};
use crate::live::DeviceListing;
use crate::protocol::wire::PORT;
use crate::sort::Sort;
use crate::source::Source;

const REMEDY: &str = "Install libpcap (Debian: sudo apt install libpcap-dev; Fedora: sudo dnf \
                      install libpcap-devel; Windows: Npcap and its SDK) and build necscope again";

pub const UNAVAILABLE: Option<(&str, &str)> =
    Some(("this necscope was built without libpcap", REMEDY));

pub fn open(name: &str, filter: Option<&str>, options: &ReadOptions) -> Result<Source, Error> {
    let filter = filter.map_or(format!("port {}", options.port.unwrap_or(PORT)), str::to_owned);
    let (problem, remedy) = UNAVAILABLE.unwrap_or_default();
    let pipe = format!("sudo tcpdump -i {name} --immediate-mode -U -w - '{filter}' | necscope -");
    Err(Error::unreadable(name, problem, format!("{remedy}, or let tcpdump capture: {pipe}")))
}

/// Lists the interfaces from Linux's sysfs, for use with tcpdump.
pub fn list() -> Result<Vec<DeviceListing>, Error> {
    let entries = std::fs::read_dir("/sys/class/net").into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.filter_map(|it| it.file_name().into_string().ok()).collect();
    names.order_by(Ord::cmp);
    Ok(names.into_iter().map(|name| DeviceListing { name, description: String::new() }).collect())
}
