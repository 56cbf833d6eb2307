//! Sources of every kind, turned into the same [`Event`](crate::event::Event)s.

pub mod capture;
pub mod decompress;
pub mod detect;
mod error;
mod faults;
pub mod log;
pub mod merge;
mod open;
mod opened;
mod options;
pub mod recording;

pub use error::Error;
use faults::DeferredError;
pub use open::read;
pub use opened::{Blocking, ByteSource, Fill, Opened};
pub use options::{DateOrder, InputFormat, ReadOptions};
