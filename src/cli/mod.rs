//! The command line: parses the arguments and runs a subcommand.

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod arena;
mod args;
mod commands;
mod console;
mod menu;
mod parallel;
mod run;
mod signals;
#[cfg(windows)]
mod windows;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use commands::*;
use console::{Console, Status};

use crate::live::interface::supervisor;

const EXAMPLES: &str = "\
Examples:
  necscope                               Choose a file, an interface or a serial port
  necscope site.pcapng                   Browse a capture or a log
  necscope check site.pcapng             Say what is wrong and how to fix it
  necscope timeline site.pcapng          List what changed, when, and at whose command
  necscope decode serial.log -o out.csv  Export it for a spreadsheet
  necscope scan tcp:192.0.2.20           Find out which displays answer
  necscope --interface eth0              Watch live traffic
  necscope lint driver.lua               Check the frames in source code or a table
  necscope build input hdmi1 --id 3      Write a frame
  necscope explain 01 30 41 30 43 30 36 02 30 30 36 30 03 03 0D

Exit status: 0 done, 1 something wrong was found, 2 could not run or read to the end.";

/// Protocol analyzer for the External Control protocol of NEC (Sharp NEC) displays
#[derive(Parser)]
#[command(name = "necscope", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(override_usage = "necscope [OPTIONS] [FILE]...\n       necscope <COMMAND> [OPTIONS]")]
struct Cli {
    #[command(subcommand)]
    command: Option<Subcommands>,

    #[command(flatten)]
    view: view::Args,

    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    #[arg(help_heading = "Output")]
    color: clap::ColorChoice,
}

#[derive(Subcommand)]
enum Subcommands {
    Decode(decode::Args),
    Check(check::Args),
    Timeline(timeline::Args),
    Explain(explain::Args),
    Lint(lint::Args),
    Build(build::Args),
    Sheet(sheet::Args),
    List(list::Args),
    /// List the network interfaces and serial ports
    Devices,
    Diff(diff::Args),
    Send(send::Args),
    Scan(scan::Args),
    Replay(replay::Args),
    Simulate(simulate::Args),
    Wireshark(wireshark::Args),
    Completions(completions::Args),
    /// Write the man page
    #[command(after_help = man::EXAMPLES)]
    Man,
}

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().collect();
    if let Some(status) = supervisor::run_if_asked(&arguments) {
        return status;
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    arena::share_if_limited(&arguments);
    #[cfg(windows)]
    let status = windows::run(arguments, Cli::command(), run);
    #[cfg(not(windows))]
    let status = run(arguments);
    ExitCode::from(status as u8)
}

fn run(arguments: Vec<OsString>) -> Status {
    let parsed = Cli::command().try_get_matches_from(arguments);
    let (cli, matches) = match parsed.and_then(|it| Ok((Cli::from_arg_matches(&it)?, it))) {
        Ok(parsed) => parsed,
        // The help and the version come this way too.
        Err(error) => {
            drop(error.print());
            return if error.use_stderr() { Status::Incomplete } else { Status::Done };
        }
    };
    let verbose = matches.subcommand().and_then(|(_, it)| it.try_get_one("verbose").ok()?);
    let console = Console::new(cli.color, verbose == Some(&true));
    let outcome = match cli.command {
        None => view::run(cli.view, Cli::command(), &console),
        Some(_) if has_options_before_subcommand(&matches) => {
            Err(anyhow::anyhow!("the subcommand comes first, then its source and options"))
        }
        Some(Subcommands::Decode(args)) => decode::run(args, &console),
        Some(Subcommands::Check(args)) => check::run(args, &typed_options(&matches), &console),
        Some(Subcommands::Timeline(args)) => timeline::run(args, &console),
        Some(Subcommands::Explain(args)) => explain::run(&args, &console),
        Some(Subcommands::Build(args)) => build::run(&args, &console),
        Some(Subcommands::Lint(args)) => lint::run(&args, &console),
        Some(Subcommands::Sheet(args)) => sheet::run(&args, &console),
        Some(Subcommands::List(args)) => list::run(&args, &console),
        Some(Subcommands::Devices) => devices::run(&console),
        Some(Subcommands::Diff(args)) => diff::run(&args, &console),
        Some(Subcommands::Send(args)) => send::run(&args, &console),
        Some(Subcommands::Scan(args)) => scan::run(&args, &console),
        Some(Subcommands::Wireshark(args)) => wireshark::run(&args, &console),
        Some(Subcommands::Replay(args)) => replay::run(&args, &console),
        Some(Subcommands::Simulate(args)) => simulate::run(&args, &console),
        Some(Subcommands::Completions(args)) => completions::run(&args, Cli::command(), &console),
        Some(Subcommands::Man) => man::run(Cli::command(), &console),
    };
    outcome.unwrap_or_else(|error| console.fail(&format!("{error:#}")))
}

/// Whether an argument stands before the subcommand, which would silently ignore it.
fn has_options_before_subcommand(matches: &ArgMatches) -> bool {
    let is_typed = |id: &str| matches.value_source(id) == Some(ValueSource::CommandLine);
    Cli::command()
        .get_arguments()
        .any(|arg| !arg.is_global_set() && is_typed(arg.get_id().as_str()))
}

/// The IDs of the subcommand's arguments that the user has typed.
fn typed_options(matches: &ArgMatches) -> Vec<&str> {
    let Some((name, matches)) = matches.subcommand() else { return Vec::new() };
    let command = Cli::command();
    let arguments = command.find_subcommand(name).into_iter().flat_map(|it| it.get_arguments());
    let known: Vec<_> = arguments.map(|it| it.get_id()).collect();
    let ids = matches.ids().filter(|id| known.contains(id)).map(clap::Id::as_str);
    ids.filter(|id| matches.value_source(id) == Some(ValueSource::CommandLine)).collect()
}
