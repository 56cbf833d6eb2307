//! The groups of arguments that several subcommands share.

mod choices;
mod link;
mod recording;
mod selection;
mod source;
pub mod span;

pub use link::{LinkArgs, ListingArgs};
pub use selection::FilterArgs;
pub use source::{PinArgs, ReadingArgs, SourceArgs};
