//! The start with no argument on a terminal, as by a double click.

use std::io::{self, Write};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Context;

use super::{Console, Status, signals};
use crate::live::{DeviceListing, interface, serial};

/// An interface or a serial port on offer, with the option that opens it.
struct Choice {
    option: &'static str,
    name: String,
}

/// Asks what to open until the answer is empty, so that every message stays on the screen.
pub fn run(console: &Console) -> anyhow::Result<Status> {
    let mut out = console.stdout();
    writeln!(out, "necscope {}: a protocol analyzer for NEC displays", env!("CARGO_PKG_VERSION"))?;
    let choices = offer(&mut out, console)?;
    // Ctrl-C ends the menu only at its prompt, so that the last messages of a run can be read.
    let is_asking = Arc::new(AtomicBool::new(true));
    signals::on_ctrl_c(&Arc::default(), &is_asking)?;
    loop {
        is_asking.store(true, Ordering::Relaxed);
        writeln!(out, "\nDrag a capture, a log or a folder into this window, or type its path.")?;
        if !choices.is_empty() {
            writeln!(out, "For live traffic, type a number from the list; two for a serial tap.")?;
        }
        write!(out, "`help` lists the commands. Enter alone quits.\n> ")?;
        out.flush()?;
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).context("cannot read the answer")?;
        if ["", "q", "quit", "exit"].contains(&answer.trim()) {
            return Ok(Status::Done);
        }
        is_asking.store(false, Ordering::Relaxed);
        // The terminal interface keeps its signal handlers and its thread that reads the keys, so
        // each answer gets a process of its own.
        let mut necscope = Command::new(std::env::current_exe()?);
        match &arguments(answer.trim(), &choices)[..] {
            [] => {}
            arguments => _ = necscope.args(arguments).status().context("cannot start necscope")?,
        }
    }
}

/// Lists the interfaces and the serial ports, with a number for each.
fn offer(out: &mut dyn Write, console: &Console) -> io::Result<Vec<Choice>> {
    let interfaces = interface::obstacle().map_or_else(interface::list, Err);
    let mut choices = Vec::new();
    for (heading, option, devices) in [
        ("Network interfaces", "--interface", interfaces),
        ("Serial ports", "--serial", serial::list()),
    ] {
        writeln!(out, "\n{heading}")?;
        match devices {
            Ok(devices) if devices.is_empty() => writeln!(out, "  none found")?,
            Ok(devices) => {
                for (device, line) in devices.iter().zip(DeviceListing::lines(&devices)) {
                    choices.push(Choice { option, name: device.name.clone() });
                    writeln!(out, "{:4}  {line}", choices.len())?;
                }
            }
            Err(error) => console.warning(&error.to_string()),
        }
    }
    Ok(choices)
}

/// The arguments for an answer: a path, numbers or names from the list, or a command line.
fn arguments(answer: &str, choices: &[Choice]) -> Vec<String> {
    let choice = |word: &str| match word.parse::<usize>() {
        Ok(number) => choices.get(number.checked_sub(1)?),
        Err(_) => choices.iter().find(|choice| choice.name.eq_ignore_ascii_case(word)),
    };
    let mut words = split(answer);
    if choice(answer).is_some() {
        words = vec![answer.to_owned()];
    }
    if let Some(chosen) = words.iter().map(|word| choice(word)).collect::<Option<Vec<_>>>() {
        return chosen.iter().map(|it| format!("{}={}", it.option, it.name)).collect();
    }
    if Path::new(answer).exists() {
        return vec!["--".to_owned(), answer.to_owned()];
    }
    words.into_iter().skip_while(|word| word == "necscope").collect()
}

/// Splits at spaces, and undoes the quoting with which a terminal pastes a dropped file.
fn split(answer: &str) -> Vec<String> {
    let (mut words, mut quote) = (vec![String::new()], None);
    let mut letters = answer.chars();
    while let Some(letter) = letters.next() {
        let last = words.len() - 1;
        // Windows leaves a path such as C:\O'Neill\site.log unquoted.
        let opens_quote = letter == '"' || letter == '\'' && (cfg!(unix) || words[last].is_empty());
        match quote {
            Some(mark) if letter == mark => quote = None,
            None if opens_quote => quote = Some(letter),
            None if letter == ' ' => words.push(String::new()),
            None if letter == '\\' && cfg!(unix) => words[last].extend(letters.next()),
            _ => words[last].push(letter),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_answer_is_a_choice_a_path_or_a_command_line() {
        let choices = [("--interface", "Ethernet 2"), ("--serial", "COM3"), ("--serial", "COM4")]
            .map(|(option, name)| Choice { option, name: name.to_owned() });
        for (answer, expected) in [
            ("1", &["--interface=Ethernet 2"][..]),
            ("ethernet 2", &["--interface=Ethernet 2"]),
            ("2 com4", &["--serial=COM3", "--serial=COM4"]),
            ("0", &["0"]),
            ("\"a b.log\"  'c d.log'", &["a b.log", "c d.log"]),
            ("necscope check site.log", &["check", "site.log"]),
            #[cfg(unix)]
            (r"a\ b.log 'O'\''Neill.log'", &["a b.log", "O'Neill.log"]),
        ] {
            assert_eq!(arguments(answer, &choices), expected);
        }
    }
}
