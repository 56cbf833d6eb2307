//! Reads one file of any kind, on the caller's thread.

use std::io::Read;

use super::{Error, ReadOptions};
use crate::event::EventSink;
use crate::source::file::identify;

/// Reads one file of any kind to its end. `name` is for messages.
///
/// # Errors
///
/// When it cannot be read to its end. All before the fault has been fed and flushed.
pub fn read(
    name: &str,
    reader: impl Read + Send + 'static,
    options: &ReadOptions,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let outcome = identify(name, 0, reader, false, options)?.read(sink);
    sink.flush()?;
    outcome
}
