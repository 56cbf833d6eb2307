//! Bytes as people spell them, read and written.
//!
//! A log has one [`Spelling`] line after line, which [`find`] works out from the start of a
//! frame. Text that a person pasted is less regular, and goes through [`read`].

pub mod control;
mod escape;
mod find;
mod item;
mod list;
mod paste;
mod source;
mod spelling;
mod style;
mod undo;
mod write;

pub use escape::{Escape, closing};
pub use find::{find, has_header};
pub use list::List;
pub use paste::{Pasted, read};
pub use spelling::ByteFormat;
pub use style::Style;
pub use undo::undo;
pub use write::Notation;
