//! Reads a log or raw bytes to the end, once detection has chosen how.

pub mod hexdump;
pub mod raw;
pub mod text;
