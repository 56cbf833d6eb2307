//! Why a source could not be read to its end.

use std::io;

use crate::event::{EventSink, Note, Stopped};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The consumer wants no more events. This is never shown to the user.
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

/// Lets the other files be read when one fails. It keeps the first error for the end of the
/// source, and turns any later one into a warning.
#[derive(Default)]
pub struct DeferredError(Option<Error>);

impl DeferredError {
    /// Gives the value of `outcome`, or keeps its error.
    ///
    /// # Errors
    ///
    /// Only [`Error::Stopped`], which ends all reading.
    pub fn check<T>(
        &mut self,
        outcome: Result<T, Error>,
        sink: &mut EventSink,
    ) -> Result<Option<T>, Error> {
        match outcome {
            Ok(value) => return Ok(Some(value)),
            Err(Error::Stopped) => return Err(Error::Stopped),
            Err(error) if self.0.is_some() => sink.note(Note::Warning(error.to_string())),
            Err(error) => self.0 = Some(error),
        }
        Ok(None)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn into_result(self) -> Result<(), Error> {
        self.0.map_or(Ok(()), Err)
    }
}
