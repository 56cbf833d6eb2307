//! Reads and writes the notations in which bytes appear as text.
//!
//! A log has the same [`ByteFormat`] on every line, which [`find`] detects from the start of a
//! frame. Text that a person pasted is less regular, and goes through [`read`].

pub mod control;
mod escape;
mod find;
mod format;
mod item;
mod list;
mod mistake;
mod paste;
mod style;
mod write;

pub use escape::{Escape, closing};
pub use find::{find, has_header};
pub use format::ByteFormat;
pub use list::List;
pub use mistake::undo;
pub use paste::{Pasted, read};
pub use style::Style;
pub use write::Notation;
