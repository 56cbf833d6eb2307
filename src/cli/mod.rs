//! The command line, a file for each subcommand.

mod build;
mod check;
mod choices;
mod console;
mod decode;
mod devices;
mod diff;
mod drive;
mod explain;
mod link;
mod list;
mod manual;
mod replay;
mod selection;
mod send;
mod signals;
mod simulate;
mod source;
mod span;
mod view;

use std::io;
use std::process::ExitCode;

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use console::Console;

const EXAMPLES: &str = "\
Examples:
  necscope site.pcapng                  Browse a capture or a log
  necscope check site.pcapng            Say what is wrong and how to fix it
  necscope decode serial.log -o out.csv Export it for a spreadsheet
  necscope explain 01 30 41 30 43 30 36 02 30 30 36 30 03 03 0D
  necscope build input hdmi1 --id 3     Write a frame
  necscope --interface eth0             Watch live traffic

Exit status: 0 done, 1 something wrong was found, 2 could not run or read to the end.";

/// Protocol analyzer for the External Control protocol of NEC (Sharp NEC) displays
#[derive(Debug, Parser)]
#[command(name = "necscope", version, after_help = EXAMPLES, max_term_width = 100)]
#[command(override_usage = "necscope [OPTIONS] [FILE]...\n       necscope <COMMAND> [OPTIONS]")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten)]
    view: view::Args,

    /// When to use colour
    #[arg(
        long,
        global = true,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = "Output"
    )]
    color: clap::ColorChoice,
}

#[derive(Debug, Subcommand)]
enum Command {
    Decode(decode::Args),
    Check(check::Args),
    Explain(explain::Args),
    Build(build::Args),
    List(list::Args),
    /// List the network interfaces and serial ports
    Devices,
    Diff(diff::Args),
    Send(send::Args),
    Replay(replay::Args),
    Simulate(simulate::Args),
    Completions(manual::Completions),
    /// Write the man page
    #[command(after_help = manual::MAN_EXAMPLES)]
    Man,
}

/// How a subcommand ended, when it could run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    /// It found something wrong with what it was given.
    Faulty = 1,
    /// It could not read its input to the end, and has said why.
    Incomplete = 2,
}

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new(cli.color);
    let outcome = match cli.command {
        None => view::run(cli.view, &console),
        Some(_) if has_options_of_its_own(&matches) => {
            Err(anyhow::anyhow!("the subcommand comes first, then its source and options"))
        }
        Some(Command::Decode(args)) => decode::run(args, &console),
        Some(Command::Check(args)) => check::run(args, &console),
        Some(Command::Explain(args)) => explain::run(&args, &console),
        Some(Command::Build(args)) => build::run(&args, &console),
        Some(Command::List(args)) => list::run(&args, &console),
        Some(Command::Devices) => devices::run(&console),
        Some(Command::Diff(args)) => diff::run(&args, &console),
        Some(Command::Send(args)) => send::run(&args, &console),
        Some(Command::Replay(args)) => replay::run(&args, &console),
        Some(Command::Simulate(args)) => simulate::run(&args, &console),
        Some(Command::Completions(args)) => manual::completions(&args),
        Some(Command::Man) => manual::man(),
    };
    match outcome {
        Ok(status) => ExitCode::from(status as u8),
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&format!("{error:#}"));
            ExitCode::from(Status::Incomplete as u8)
        }
    }
}

/// Whether anything stands before the subcommand that it would not see.
fn has_options_of_its_own(matches: &ArgMatches) -> bool {
    let is_typed = |id: &str| matches.value_source(id) == Some(ValueSource::CommandLine);
    Cli::command()
        .get_arguments()
        .any(|arg| !arg.is_global_set() && is_typed(arg.get_id().as_str()))
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
