//! `necscope completions`.

use std::io::Write;

use clap_complete::Shell;

use crate::cli::{Console, Status};

const EXAMPLES: &str = "\
Examples:
  necscope completions bash > ~/.local/share/bash-completion/completions/necscope
  necscope completions zsh > ~/.zfunc/_necscope
  necscope completions fish > ~/.config/fish/completions/necscope.fish
  necscope completions powershell >> $PROFILE";

/// Write the completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    shell: Shell,
}

pub fn run(args: &Args, mut command: clap::Command, console: &Console) -> anyhow::Result<Status> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "necscope", &mut script);
    console.stdout().write_all(&script)?;
    Ok(Status::Done)
}
