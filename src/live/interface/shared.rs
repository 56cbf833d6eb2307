//! The settings and messages that are the same for libpcap, dumpcap and tcpdump.

use crate::event::Note;
use crate::input::Error;
use crate::live::DeviceListing;

/// In immediate mode every packet takes a slot of this size in the kernel's buffer. It is just
/// under 64 KiB, because a slot is rounded up to a power of two.
pub const SNAP_LENGTH: i32 = 65_000;
pub const KERNEL_BUFFER: i32 = 64 << 20;

pub fn not_promiscuous(name: &str) -> Note {
    Note::Warning(format!("{name} has no promiscuous mode: only this computer's traffic is seen"))
}

pub fn wrong_filter(name: &str, cause: &str) -> Error {
    let advice = "See `man pcap-filter`; an example is -f \"host 192.0.2.20 and port 7142\"";
    Error::unreadable(name, format!("the capture filter is wrong: {cause}"), advice)
}

/// The error for `name` if it is not among the `known` interfaces.
pub fn unknown_interface(name: &str, known: &[DeviceListing]) -> Option<Error> {
    let known: Vec<_> = known.iter().map(|device| device.name.as_str()).collect();
    let advice = format!("`necscope devices` describes those there are: {}", known.join(", "));
    let is_unknown = !known.is_empty() && !known.contains(&name);
    is_unknown.then(|| Error::unreadable(name, "no such interface", advice))
}
