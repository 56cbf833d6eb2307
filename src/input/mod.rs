//! Sources of every kind, turned into the same [`Event`]s.

pub mod capture;
mod detect;
mod error;
mod event;
mod faults;
mod feed;
mod file;
pub mod live;
pub mod log;
mod merge;
mod open;
mod opened;
mod options;
mod parcel;
pub mod recording;
mod source;
mod stop;
mod unpack;
mod waiting;

pub use error::Error;
pub use event::*;
use faults::Faults;
pub use feed::{Batch, Feed, Note, Totals};
pub use open::{open, read};
pub use opened::Opened;
pub use options::{DateOrder, Format, Options};
pub use source::{About, Poll, Source};
pub use stop::Stop;
