//! Reads a log or raw bytes to the end, once detection has chosen how.

pub mod buffer;
pub mod error;
pub mod hexdump;
pub mod lines;
pub mod raw;
pub mod text;
