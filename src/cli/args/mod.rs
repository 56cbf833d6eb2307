//! The groups of arguments that several subcommands share.

mod choices;
mod link;
mod source;
pub mod span;
mod zone;

pub use link::{LinkArgs, ListingArgs};
pub use source::{FilterArgs, PinArgs, ReadingArgs, SourceArgs};
