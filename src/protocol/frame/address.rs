//! The source and destination addresses of a frame.

use std::fmt::{self, Write};
use std::str::FromStr;

use crate::text::{push_number, pushed};

/// An address byte. Beware that the letter `A` is monitor 1, and the digit `1` is group A.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub u8);

impl Address {
    pub const CONTROLLER: Self = Self(b'0');
    pub const ALL: Self = Self(b'*');
    /// Monitor 1, which is every display's ID when it leaves the factory.
    pub const FIRST: Self = Self(b'A');

    /// The address of monitor `id`, from 1 to 100.
    pub fn of_monitor(id: u8) -> Option<Self> {
        (1..=100).contains(&id).then(|| Self(0x40 + id))
    }

    /// The monitor ID, if this is the address of a single display.
    #[inline]
    pub fn monitor(self) -> Option<u8> {
        (0x41..=0xA4).contains(&self.0).then(|| self.0 - 0x40)
    }

    /// The group's number, from 1 for A to 10 for J.
    #[inline]
    pub fn group(self) -> Option<u8> {
        (b'1'..=b':').contains(&self.0).then(|| self.0 - b'0')
    }

    /// Whether any number of displays may answer it.
    #[inline]
    pub fn is_broadcast(self) -> bool {
        self == Self::ALL || self.group().is_some()
    }

    /// The form for a narrow column: `3`, `grp A`, `ALL`.
    pub fn brief(self) -> String {
        pushed(|out| self.push_brief(out))
    }

    pub fn push_brief(self, out: &mut String) {
        match (self.monitor(), self.group()) {
            (Some(id), _) => push_number(id, out),
            (_, Some(group)) => _ = write!(out, "grp {}", group_letter(group)),
            _ if self == Self::ALL => out.push_str("ALL"),
            _ => out.push('?'),
        }
    }

    /// Appends what `Display` gives: `monitor 3`, `group A`, `all`.
    pub fn push_name(self, out: &mut String) {
        match (self.monitor(), self.group()) {
            (Some(id), _) => {
                out.push_str("monitor ");
                push_number(id, out);
            }
            (_, Some(group)) => _ = write!(out, "group {}", group_letter(group)),
            _ if self == Self::ALL => out.push_str("all"),
            _ if self == Self::CONTROLLER => out.push_str("controller"),
            _ => _ = write!(out, "undefined {:02X}", self.0),
        }
    }
}

fn group_letter(group: u8) -> char {
    char::from(b'A' + group - 1)
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&pushed(|out| self.push_name(out)))
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected a monitor ID from 1 to 100, group-a to group-j, or all")]
pub struct AddressError;

/// Reads the address of one or more displays: `3`, `group-a` or `all`.
impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let text = text.trim().to_ascii_lowercase();
        let group = text.strip_prefix("group").map(|rest| rest.trim_start_matches(['-', '_', ' ']));
        match group.map(str::as_bytes) {
            Some(&[letter @ b'a'..=b'j']) => Ok(Self(b'1' + (letter - b'a'))),
            _ if text == "all" || text == "*" => Ok(Self::ALL),
            _ => text.parse().ok().and_then(Self::of_monitor).ok_or(AddressError),
        }
    }
}
