//! `necscope wireshark`.

use crate::cli::{Console, Status};

/// Write a dissector for Wireshark
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_: &Args, _: &Console) -> anyhow::Result<Status> {
    anyhow::bail!("this is not built yet")
}
