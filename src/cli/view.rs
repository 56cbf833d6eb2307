//! `necscope` without a subcommand: the terminal interface, or the listing when piped.

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Context, bail};
use clap::CommandFactory;

use super::drive::{no_frames, totals};
use super::selection::Selection;
use super::source::SourceArgs;
use super::{Cli, Console, Status, decode};
use crate::event::Note;
use crate::tui::{self, Outcome};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    selection: Selection,

    /// The memory for records in the terminal interface; past it, the oldest give way
    #[arg(long, value_name = "MB", default_value_t = 256, help_heading = "Output")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    history: u32,
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let Args { source, selection, history } = args;
    if !source.is_given() && !selection.is_given() && io::stdin().is_terminal() {
        Cli::command().print_help()?;
        return Ok(Status::Done);
    }
    if let Some(meant) = source.files.first().and_then(|first| mistyped_subcommand(first)) {
        bail!(
            "{}: no such file or subcommand. Did you mean `necscope {meant}`?",
            source.files[0].display()
        );
    }
    if !io::stdout().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        let listing =
            decode::Args { source, selection, format: None, output: None, verbose: false };
        return decode::run(listing, console);
    }
    let options = tui::TuiOptions {
        filter: selection.filter()?,
        colour: console.out().colour,
        history: (history as usize).saturating_mul(1_000_000),
        counts_drops: source.interface.is_some(),
        protected: source.inputs().into_iter().chain(source.write.clone()).collect(),
    };
    if source.files.iter().any(|file| file.as_os_str() == "-") || !source.is_given() {
        await_input(console)?;
    }
    let parting = tui::run(source.open()?, options)
        .context("cannot use the terminal (`necscope decode` needs none)")?;
    Ok(take_leave(parting, console))
}

/// The subcommand that `word` is a slip away from, if there is no such file.
fn mistyped_subcommand(word: &Path) -> Option<String> {
    let word = word.to_str().filter(|_| !word.exists())?;
    let is_near = |name: &&str| strsim::damerau_levenshtein(word, name) <= name.len() / 4;
    Cli::command().get_subcommands().map(clap::Command::get_name).find(is_near).map(str::to_owned)
}

/// Leaves the terminal alone until standard input has something to read, because the program
/// that writes it may first ask for a password there, as ssh and sudo do.
#[cfg(unix)]
fn await_input(console: &Console) -> anyhow::Result<()> {
    use std::os::fd::AsFd;

    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

    /// In milliseconds.
    const MOMENT: u16 = 100;
    let stdin = io::stdin();
    anyhow::ensure!(!stdin.is_terminal(), "no source. Name a capture or a log, or pipe one in");
    let waiting = &mut [PollFd::new(stdin.as_fd(), PollFlags::POLLIN)];
    if poll(waiting, MOMENT)? == 0 {
        console.info("waiting for standard input");
        poll(waiting, PollTimeout::NONE)?;
    }
    Ok(())
}

#[cfg(not(unix))]
fn await_input(_: &Console) -> anyhow::Result<()> {
    Ok(())
}

/// Repeats what must outlast the screen.
fn take_leave(parting: Outcome, console: &Console) -> Status {
    let mut contents = Vec::new();
    for note in parting.notes {
        match note {
            Note::Info(text) => console.info(&text),
            Note::Warning(text) => console.warning(&text),
            Note::Contents(text) => contents.push(text),
        }
    }
    if let Some(failure) = parting.failure {
        console.error(&failure);
        return Status::Incomplete;
    }
    if parting.is_barren {
        console.warning(&no_frames(&parting.session, &contents));
    } else if parting.session.source_info().live {
        console.info(&totals(&parting.session));
    }
    Status::Done
}
