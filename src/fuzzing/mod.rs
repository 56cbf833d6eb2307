//! The checks behind the fuzz targets. Each takes any bytes, and panics if an invariant breaks.
//!
//! They live in the library so that `cargo test` runs the very same code on the kept inputs.

mod archive;
mod audit;
mod capture;
mod conversation;
mod file;
mod filter;
mod frame;
mod history;
mod lint;
mod payload;
mod plan;
mod site;
mod table;

pub use capture::check as capture;
pub use conversation::check as conversation;
pub use file::log;
pub use filter::check as filter;
pub use frame::check as frame;
pub use lint::check as lint;
pub use payload::check as payload;
pub use site::check as site;
