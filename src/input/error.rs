//! Why a source could not be read to its end.

use std::io;

use crate::event::Stopped;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The reader of the events has all it wants. Never shown.
    #[error("stopped")]
    Stopped,
    #[error("{name}: {cause}")]
    Io { name: String, cause: io::Error },
    /// `problem` gives the place and the cause; `advice` says what to do.
    #[error("{name}: {problem}. {advice}")]
    Unreadable { name: String, problem: String, advice: String },
}

impl From<Stopped> for Error {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

impl Error {
    pub fn io(name: &str, cause: io::Error) -> Self {
        Self::Io { name: name.to_owned(), cause }
    }

    pub fn unreadable(name: &str, problem: impl Into<String>, advice: impl Into<String>) -> Self {
        Self::Unreadable { name: name.to_owned(), problem: problem.into(), advice: advice.into() }
    }
}
