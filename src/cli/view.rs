//! `necscope` without a subcommand.

use super::selection::Selection;
use super::source::Source;
use super::{Console, Status, decode};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    source: Source,

    #[command(flatten)]
    selection: Selection,
}

impl Args {
    pub fn is_given(&self) -> bool {
        self.source.is_given() || self.selection.is_given()
    }
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let listing = decode::Args {
        source: args.source,
        selection: args.selection,
        format: None,
        output: None,
        verbose: false,
    };
    decode::run(listing, console)
}
