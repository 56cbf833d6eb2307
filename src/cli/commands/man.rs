//! `necscope man`.

use std::io::{self, Write};

use clap_mangen::Man;

use crate::cli::{Console, Status};

pub const EXAMPLES: &str = "\
Examples:
  necscope man | man -l -
  necscope man > ~/.local/share/man/man1/necscope.1";

/// One page, with a section for each subcommand.
pub fn run(command: clap::Command, console: &Console) -> anyhow::Result<Status> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    write_examples(&command, &mut page)?;
    for subcommand in command.get_subcommands() {
        let (man, mut body) = (Man::new(subcommand.clone()), Vec::new());
        man.render_synopsis_section(&mut body)?;
        man.render_options_section(&mut body)?;
        write_examples(subcommand, &mut body)?;
        let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
        writeln!(page, ".SH \"NECSCOPE {}\"\n{about}.", subcommand.get_name().to_uppercase())?;
        page.extend(String::from_utf8_lossy(&body).replace("\n.SH ", "\n.SS ").bytes());
    }
    console.stdout().write_all(&page)?;
    Ok(Status::Done)
}

/// Writes the examples line by line, as `--help` shows them.
fn write_examples(command: &clap::Command, page: &mut Vec<u8>) -> io::Result<()> {
    let Some(text) = command.get_after_help().map(ToString::to_string) else { return Ok(()) };
    let text = text.trim_start_matches("Examples:\n").replace('\\', r"\e").replace('-', r"\-");
    writeln!(page, ".SH EXAMPLES\n.nf\n{}\n.fi", text.replace('\'', r"\(aq"))
}
