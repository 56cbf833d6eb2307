//! The limits on memory at which necscope gives up bytes.

use std::fmt;

/// Stands in for a recorded name that is too long or not printable.
const UNNAMED: &[u8; 25] = b"the program that recorded";

/// A limit that was reached. Messages and the journal name it by its `Display` text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Reassembly,
    TotalReassembly,
    Detection,
    DecodeQueue,
    /// A limit of another program, named in its recording. The name is padded with NULs, and is
    /// short because every event has room for it.
    Foreign([u8; UNNAMED.len()]),
}

impl Limit {
    /// The limit that a journal calls `name`.
    pub fn named(name: &str) -> Self {
        let own = [Self::Reassembly, Self::TotalReassembly, Self::Detection, Self::DecodeQueue];
        let fits = name.len() <= UNNAMED.len() && name.bytes().all(|it| matches!(it, b' '..=b'~'));
        let padded = std::array::from_fn(|index| *name.as_bytes().get(index).unwrap_or(&0));
        let foreign = Self::Foreign(if fits { padded } else { *UNNAMED });
        own.into_iter().find(|limit| limit.to_string() == name).unwrap_or(foreign)
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Reassembly => "64 KiB of out-of-order data",
            Self::TotalReassembly => "2 MiB of out-of-order data on all connections",
            Self::Detection => "32 KiB of other data before the first frame",
            Self::DecodeQueue => "4 MiB waiting to be decoded",
            Self::Foreign(name) => str::from_utf8(name).unwrap_or("").trim_end_matches('\0'),
        })
    }
}
