//! The groups of arguments that several subcommands share.

mod choices;
mod link;
mod model;
mod output;
mod reading;
mod source;
pub mod span;
mod zone;

pub use link::{LinkArgs, ListingArgs};
pub use model::ModelArgs;
pub use output::Output;
pub use reading::{PinArgs, ReadingArgs};
pub use source::{FilterArgs, SourceArgs};
