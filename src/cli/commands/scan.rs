//! `necscope scan`.

use crate::cli::{Console, Status};

/// Find out which displays are on a line
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: &Args, _: &Console) -> anyhow::Result<Status> {
    anyhow::bail!("this is not built yet")
}
