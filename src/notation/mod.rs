//! Reads and writes the notations in which bytes appear as text.
//!
//! A log has the same [`ByteFormat`] on every line, which [`find`] detects from the start of a
//! frame. Text that a person pasted is less regular, and goes through [`read`]. [`scan`]
//! finds the frames in a whole file of source code.

pub mod control;
mod escape;
mod find;
mod format;
mod item;
mod list;
mod mistake;
mod paste;
mod source;
mod style;
mod write;

pub use escape::{Escape, closing};
pub use find::{find, has_header};
pub use format::ByteFormat;
pub use list::{List, zero_fraction};
pub use mistake::undo;
pub use paste::{Pasted, ReadError, read, read_as_text};
pub use source::{Literal, MAX_LITERAL, scan};
pub use style::Style;
pub use write::Notation;
