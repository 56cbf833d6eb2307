//! `necscope completions` and `necscope man`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::{Cli, Status};

const EXAMPLES: &str = "\
Examples:
  necscope completions bash > ~/.local/share/bash-completion/completions/necscope
  necscope completions zsh > ~/.zfunc/_necscope
  necscope completions fish > ~/.config/fish/completions/necscope.fish
  necscope completions powershell >> $PROFILE";

pub const MAN_EXAMPLES: &str = "\
Examples:
  necscope man | man -l -
  necscope man > ~/.local/share/man/man1/necscope.1";

/// Write the completion script for a shell
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    shell: Shell,
}

pub fn completions(args: &Completions) -> anyhow::Result<Status> {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "necscope", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Status::Done)
}

/// One page, with a section for each subcommand.
pub fn man() -> anyhow::Result<Status> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    examples(&command, &mut page)?;
    for subcommand in command.get_subcommands() {
        let (man, mut body) = (Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut body)?;
        man.render_options_section(&mut body)?;
        examples(subcommand, &mut body)?;
        let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
        writeln!(page, ".SH \"NECSCOPE {}\"\n{about}.", subcommand.get_name().to_uppercase())?;
        page.extend(String::from_utf8_lossy(&body).replace("\n.SH ", "\n.SS ").bytes());
    }
    io::stdout().write_all(&page)?;
    Ok(Status::Done)
}

/// The examples as they are in `--help`, not filled into paragraphs.
fn examples(command: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
    let Some(text) = command.get_after_help().map(ToString::to_string) else { return Ok(()) };
    let text = text.trim_start_matches("Examples:\n").replace('\\', r"\e").replace('-', r"\-");
    writeln!(page, ".SH EXAMPLES\n.nf\n{}\n.fi", text.replace('\'', r"\(aq"))
}
