//! Frames that people have written: in source code and tables for `lint`, and pasted for `explain`.
//!
//! `notation` finds the bytes. Here they are completed, judged and placed. Nothing is paired.

mod file;
mod item;
mod judge;
mod kind;
mod language;
mod name;
mod part;
mod paste;
mod source;

pub use file::{Skipped, decode_text, each_page, pages};
pub use item::{Excerpt, Item, Options, Place};
pub use kind::is_written_by_hand;
pub use language::Language;
pub use paste::{explain, literal_bytes};
