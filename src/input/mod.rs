//! The readers, which turn every kind of input into the same [`Event`](crate::event::Event)s.

pub mod archive;
pub mod capture;
mod decompress;
mod detect;
mod error;
pub mod log;
mod lru_map;
pub mod merge;
mod open;
mod opened;
pub mod recording;
pub mod workbook;

pub use error::{DeferredError, Error};
pub use open::{Identified, identify, read};
pub use opened::{
    Blocking, ByteSource, ColumnNames, DateOrder, Fill, InputFormat, Opened, ReadOptions,
};
