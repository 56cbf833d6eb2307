//! What a shell and its terminal do on Unix, and a program must do for itself on Windows.

use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::{ArgMatches, ColorChoice, Command};

use super::{Console, Status};

/// The options whose values people put in quotes.
const QUOTED_OPTIONS: [&str; 6] =
    ["-Y", "--filter", "-f", "--capture-filter", "--bpf", "--pattern"];

/// Calls `run` with the arguments that a Unix shell would have passed.
pub fn run(arguments: Vec<OsString>, command: Command, run: fn(Vec<OsString>) -> Status) -> Status {
    let console = Console::new(ColorChoice::Auto, false);
    // A subcommand may be part of a script, which nobody watches.
    let is_watched = arguments.get(1).is_none_or(|first| command.find_subcommand(first).is_none());
    let would_vanish = is_watched && has_own_window();
    let status = match remove_single_quotes(arguments, &console) {
        Ok(arguments) => run(expand_paths(arguments, command)),
        Err(error) => console.fail(&error),
    };
    if would_vanish && status == Status::Incomplete {
        console.info("Press Enter to close this window.");
        drop(io::stdin().read_line(&mut String::new()));
    }
    status
}

/// Whether the window was opened for this program, as when a file is dropped on its icon. Under a
/// shell, the cursor has left the corner. cmd also sets `PROMPT`.
fn has_own_window() -> bool {
    let screen = winapi_util::console::screen_buffer_info(io::stderr());
    screen.is_ok_and(|screen| screen.cursor_position() == (0, 0))
        && io::stdin().is_terminal()
        && std::env::var_os("PROMPT").is_none()
}

/// cmd passes single quotes on, and they would make a whole filter a phrase to search for.
fn remove_single_quotes(
    mut arguments: Vec<OsString>,
    console: &Console,
) -> Result<Vec<OsString>, String> {
    let mut previous = String::new();
    for argument in &mut arguments {
        let text = argument.to_string_lossy().into_owned();
        // With white space it was in double quotes, so the single ones are meant.
        if let Some((before, rest)) = text.split_once('\'')
            && !text.contains(char::is_whitespace)
            && let option = if before.is_empty() { &previous } else { before.trim_end_matches('=') }
            && QUOTED_OPTIONS.contains(&option)
        {
            if !rest.contains('\'') {
                return Err(format!(
                    "{option} '{rest}: cmd does not take single quotes. Put the value in double quotes"
                ));
            }
            if let Some(value) = rest.strip_suffix('\'').filter(|it| !it.contains('\'')) {
                console.info(&format!("{option} '{rest} is read as {option} \"{value}\""));
                *argument = format!("{before}{value}").into();
            }
        }
        previous = text;
    }
    Ok(arguments)
}

/// Expands the wildcards in the arguments that name inputs, and in no filter or pattern.
fn expand_paths(arguments: Vec<OsString>, command: Command) -> Vec<OsString> {
    let Ok(matches) = command.clone().ignore_errors(true).try_get_matches_from(&arguments) else {
        return arguments;
    };
    let paths = input_paths(&command, &matches);
    let expand = |it: OsString| if paths.contains(&&*it) { expand(it) } else { vec![it] };
    arguments.into_iter().flat_map(expand).collect()
}

fn input_paths<'a>(command: &Command, matches: &'a ArgMatches) -> Vec<&'a OsStr> {
    if let Some((name, matches)) = matches.subcommand()
        && let Some(command) = command.find_subcommand(name)
    {
        return input_paths(command, matches);
    }
    let values = |it: &clap::Arg| matches.try_get_many::<PathBuf>(it.get_id().as_str()).ok()?;
    command.get_positionals().filter_map(values).flatten().map(|it| it.as_os_str()).collect()
}

/// The files that `path` matches, by name. If there is none, it is left for the reader to report.
fn expand(path: OsString) -> Vec<OsString> {
    // In "C:\Site logs\" the backslash escapes the quote, which no name can hold.
    let Some(text) = path.to_str().map(|it| it.trim_end_matches('"')) else { return vec![path] };
    if !text.contains(['*', '?']) || Path::new(text).exists() {
        return vec![text.into()];
    }
    // Brackets are ordinary letters of a name here.
    let pattern = text.replace('[', "[[]");
    let options = glob::MatchOptions { case_sensitive: false, ..Default::default() };
    let found = glob::glob_with(&pattern, options).into_iter().flatten();
    // A folder that cannot be listed is passed on too, so that it is reported.
    let found = found.map(|it| it.unwrap_or_else(|error| error.path().to_owned()));
    let found: Vec<_> = found.map(PathBuf::into_os_string).collect();
    if found.is_empty() { vec![path] } else { found }
}
