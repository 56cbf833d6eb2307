//! The limits on what archives may cost in time and memory.

use std::io::{self, Read};

/// The most files and folders in all the folders and archives of a source.
pub const MAX_ENTRIES: usize = 10_000;
/// The most archives inside one another.
pub const MAX_DEPTH: usize = 3;
/// An archive may unpack to this much, or to [`MAX_RATIO`] times its own size if that is more.
const MIN_ALLOWANCE: u64 = 1 << 30;
const MAX_RATIO: u64 = 100;
/// The most memory for what cannot be read in place.
const MAX_HELD: u64 = 256 << 20;
/// The most bytes to be unpacked and dropped on the way to the files that are not held.
const MAX_SKIPPED: u64 = 16 << 30;

/// Why an archive was not listed to its end.
pub enum Failure {
    /// None of it is read. The text says which limit it passed.
    Limit(String),
    /// The files before the damage are read.
    Damage(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Damage(error)
    }
}

/// What has been spent.
#[derive(Clone, Copy, Default)]
pub struct Budget {
    entries: usize,
    allowance: u64,
    unpacked: u64,
    skipped: u64,
    pub held: u64,
}

impl Budget {
    /// Starts on an outermost archive of `size` bytes.
    pub fn start(&mut self, size: u64) {
        (self.allowance, self.unpacked) = (MIN_ALLOWANCE.max(size.saturating_mul(MAX_RATIO)), 0);
    }

    pub fn add_entries(&mut self, count: usize) -> Result<(), Failure> {
        self.entries = self.entries.saturating_add(count);
        within(self.entries <= MAX_ENTRIES, || {
            format!("it passes the limit of {MAX_ENTRIES} files")
        })
    }

    pub fn add_unpacked(&mut self, size: u64) -> Result<(), Failure> {
        self.unpacked = self.unpacked.saturating_add(size);
        within(self.unpacked <= self.allowance, || {
            format!("it unpacks to more than the limit of {} MiB", self.allowance >> 20)
        })
    }

    /// Unpacks all of `reader`, only to count it. Returns its size, and how it ended.
    pub fn measure(&mut self, reader: &mut dyn Read) -> Result<(u64, io::Result<()>), Failure> {
        let most = (self.allowance - self.unpacked).saturating_add(1);
        let mut reader = reader.take(most);
        let outcome = io::copy(&mut reader, &mut io::sink()).map(drop);
        let size = most - reader.limit();
        self.add_unpacked(size).map(|()| (size, outcome))
    }

    pub fn add_skipped(&mut self, size: u64) -> Result<(), Failure> {
        self.skipped = self.skipped.saturating_add(size);
        within(self.skipped <= MAX_SKIPPED, || {
            let limit = MAX_SKIPPED >> 30;
            format!("reaching each of its files would unpack more than the limit of {limit} GiB")
        })
    }

    /// Reads all of `reader` into memory. Returns its bytes, and how it ended.
    pub fn hold(&mut self, reader: &mut dyn Read) -> Result<(Vec<u8>, io::Result<()>), Failure> {
        let mut bytes = Vec::new();
        let outcome = reader.take(MAX_HELD - self.held + 1).read_to_end(&mut bytes).map(drop);
        self.held += bytes.len() as u64;
        within(!outcome.as_ref().is_err_and(|it| it.kind() == io::ErrorKind::OutOfMemory), || {
            "what is piped or nested is held in memory, and there is not enough of that".into()
        })?;
        within(self.held <= MAX_HELD, || {
            let limit = MAX_HELD >> 20;
            format!(
                "what is piped or nested is held in memory, and it passes the limit of {limit} MiB"
            )
        })?;
        Ok((bytes, outcome))
    }
}

fn within(holds: bool, problem: impl FnOnce() -> String) -> Result<(), Failure> {
    if holds { Ok(()) } else { Err(Failure::Limit(problem())) }
}
