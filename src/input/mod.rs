//! Sources of every kind, turned into the same [`Event`]s.

pub mod capture;
mod error;
mod event;
mod feed;
pub mod log;
mod opened;
mod options;
mod source;

pub use error::Error;
pub use event::*;
pub use feed::{Batch, Feed, Note, Totals};
pub use opened::Opened;
pub use options::{DateOrder, Format, Options};
pub use source::{About, Poll, Source};
