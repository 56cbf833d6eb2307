//! `necscope` without a subcommand: the terminal interface, or the listing when piped.

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Context, bail};

use super::decode;
use crate::cli::args::{FilterArgs, SourceArgs};
use crate::cli::console::is_dumb;
use crate::cli::run::{format_no_frames, format_totals, print_note};
use crate::cli::{Console, Status, menu};
use crate::live::interface;
use crate::tui::{self, Outcome};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    selection: FilterArgs,

    /// The memory for records in the terminal interface; past it, the oldest give way
    #[arg(long, value_name = "MB", default_value_t = 256, help_heading = "Output")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    history: u32,
}

pub fn run(args: Args, mut command: clap::Command, console: &Console) -> anyhow::Result<Status> {
    let Args { source, selection, history } = args;
    if !source.is_given() && !selection.is_given() && io::stdin().is_terminal() {
        if std::env::args_os().len() == 1 && io::stdout().is_terminal() && !is_dumb() {
            return menu::run(console);
        }
        console.stdout().ignore_closed(command.print_help())?;
        return Ok(Status::Done);
    }
    if let Some(first) = source.files.first()
        && let Some(meant) = mistyped_subcommand(first, &command)
    {
        bail!("{}: no such file or subcommand. Did you mean `necscope {meant}`?", first.display());
    }
    if !io::stdout().is_terminal() || is_dumb() {
        let listing =
            decode::Args { source, selection, format: None, output: None, verbose: false };
        return decode::run(listing, console);
    }
    let options = tui::TuiOptions {
        filter: selection.filter(&source)?,
        colour: console.stdout_palette().colour,
        times: source.time_style(),
        history: (history as usize).saturating_mul(1_000_000),
        counts_drops: source.interface.is_some() && interface::uses_libpcap(),
        protected: source.inputs().into_iter().chain(source.recording.write.clone()).collect(),
    };
    if source.files.iter().any(|file| file.as_os_str() == "-") || !source.is_given() {
        anyhow::ensure!(
            !io::stdin().is_terminal(),
            "no source. Name a capture or a log, or pipe one in"
        );
        #[cfg(unix)]
        wait_for_stdin(console)?;
    }
    let outcome = tui::run(source.open(console)?, options)
        .context("cannot use the terminal (`necscope decode` needs none)")?;
    Ok(print_outcome(outcome, console))
}

/// The subcommand that `word` is a typo of, if there is no such file.
fn mistyped_subcommand(word: &Path, command: &clap::Command) -> Option<String> {
    let text = word.to_str()?;
    let is_near = |name: &&str| strsim::damerau_levenshtein(text, name) <= name.len() / 4;
    let meant = command.get_subcommands().map(clap::Command::get_name).find(is_near)?;
    (!word.exists()).then(|| meant.to_owned())
}

/// Leaves the terminal alone until standard input has something to read, because the program
/// that writes it may first ask for a password there, as ssh and sudo do.
#[cfg(unix)]
fn wait_for_stdin(console: &Console) -> anyhow::Result<()> {
    use std::os::fd::AsFd;

    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

    const MESSAGE_DELAY_MS: u16 = 100;
    let stdin = io::stdin();
    let waiting = &mut [PollFd::new(stdin.as_fd(), PollFlags::POLLIN)];
    if poll(waiting, MESSAGE_DELAY_MS)? == 0 {
        console.info("waiting for standard input");
        poll(waiting, PollTimeout::NONE)?;
    }
    Ok(())
}

/// Prints the notes and the totals, which would otherwise vanish with the screen.
fn print_outcome(outcome: Outcome, console: &Console) -> Status {
    let notes = outcome.notes.into_iter();
    let contents: Vec<_> = notes.filter_map(|note| print_note(note, console)).collect();
    if let Some(failure) = outcome.failure {
        return console.fail(&failure);
    }
    if outcome.has_no_frames {
        console.warning(&format_no_frames(&outcome.session, &contents));
    } else if outcome.session.source_info().live {
        console.info(&format_totals(&outcome.session));
    }
    Status::Done
}
