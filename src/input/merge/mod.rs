//! Merges several inputs by time: captures by their [`packets`], and anything else by [`events`].

mod cursor;
pub mod events;
pub mod packets;
mod streams;

pub use cursor::{BatchSource, Cursor, Poll};
