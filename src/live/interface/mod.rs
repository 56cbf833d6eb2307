//! Capture on network interfaces: with libpcap if the build script found it, and otherwise through
//! dumpcap or tcpdump.

mod external;
mod filter;
#[cfg(libpcap)]
mod libpcap;
mod program;
mod shared;
pub mod supervisor;

use program::Program;

use super::DeviceListing;
use crate::input::{Error, ReadOptions};
use crate::sort::Sort;
use crate::source::Source;

/// Whether necscope captures by itself, and so knows of dropped packets at once.
pub fn uses_libpcap() -> bool {
    cfg!(libpcap) && !Program::is_chosen()
}

/// Why no interface can be captured, and what to do about it.
pub fn obstacle() -> Option<Error> {
    if uses_libpcap() { None } else { Program::find("--interface").err() }
}

/// Starts to capture the packets that match `filter`, by default those of the display port.
pub fn open(name: &str, filter: Option<&str>, options: &ReadOptions) -> Result<Source, Error> {
    #[cfg(libpcap)]
    if uses_libpcap() {
        return libpcap::open(name, filter, options);
    }
    external::open(Program::find(name)?, name, filter, options)
}

pub fn list() -> Result<Vec<DeviceListing>, Error> {
    #[cfg(libpcap)]
    if uses_libpcap() {
        return libpcap::list();
    }
    Program::find("interfaces").map_or_else(|_| Ok(list_from_sysfs()), |it| it.interfaces())
}

/// The names that Linux gives when there is no program to ask.
fn list_from_sysfs() -> Vec<DeviceListing> {
    let entries = std::fs::read_dir("/sys/class/net").into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.filter_map(|it| it.file_name().into_string().ok()).collect();
    names.order_by(Ord::cmp);
    names.into_iter().map(|name| DeviceListing { name, description: String::new() }).collect()
}
