//! `necscope` without a subcommand.

use super::source::Source;
use super::{Console, Status, decode};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    source: Source,
}

impl Args {
    pub fn is_given(&self) -> bool {
        self.source.is_given()
    }
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let listing = decode::Args {
        source: args.source,
        format: None,
        output: None,
        force: false,
        verbose: false,
    };
    decode::run(listing, console)
}
