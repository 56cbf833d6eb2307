//! Capture on network interfaces: with libpcap if the build script found it, and otherwise through
//! dumpcap or tcpdump.

mod external;
mod filter;
#[cfg(libpcap)]
mod libpcap;
mod program;
pub mod supervisor;

use program::Program;

use super::DeviceListing;
use crate::event::Note;
use crate::input::{Error, ReadOptions};
use crate::source::Source;

/// In immediate mode every packet takes a slot of this size in the kernel's buffer. It is just
/// under 64 KiB, because a slot is rounded up to a power of two.
const SNAP_LENGTH: i32 = 65_000;
const KERNEL_BUFFER: i32 = 64 << 20;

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
    use crate::sort::Sort;

    let entries = std::fs::read_dir("/sys/class/net").into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.filter_map(|it| it.file_name().into_string().ok()).collect();
    names.order_by(Ord::cmp);
    names.into_iter().map(|name| DeviceListing { name, description: String::new() }).collect()
}

fn not_promiscuous(name: &str) -> Note {
    Note::Warning(format!("{name} has no promiscuous mode: only this computer's traffic is seen"))
}

fn wrong_filter(name: &str, cause: &str) -> Error {
    let advice = "See `man pcap-filter`; an example is -f \"host 192.0.2.20 and port 7142\"";
    Error::unreadable(name, format!("the capture filter is wrong: {cause}"), advice)
}

/// The error for `name` if it is not among the `known` interfaces.
fn unknown_interface(name: &str, known: &[DeviceListing]) -> Option<Error> {
    let known: Vec<_> = known.iter().map(|device| device.name.as_str()).collect();
    let advice = format!("`necscope devices` describes those there are: {}", known.join(", "));
    let is_unknown = !known.is_empty() && !known.contains(&name);
    is_unknown.then(|| Error::unreadable(name, "no such interface", advice))
}
