//! The errors of several files, so that one bad file does not lose the others.

use super::Error;
use crate::event::{EventSink, Note};

/// Keeps the first error for the end of the source, and turns any later one into a warning.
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
