//! dumpcap and tcpdump: where they are, what they are told, and what their answers mean.

use std::env;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::thread::{self, JoinHandle};

use super::shared::{KERNEL_BUFFER, SNAP_LENGTH, unknown_interface, wrong_filter};
use super::supervisor;
use crate::input::Error;
use crate::input::capture::LinkType;
use crate::live::DeviceListing;

/// The variable that names the program, which is then used even by a build with libpcap.
const CHOICE: &str = "NECSCOPE_CAPTURE_PROGRAM";
/// The most that is kept of a program's text.
const MAX_TEXT: u64 = 1 << 20;

pub struct Program {
    path: PathBuf,
    is_tcpdump: bool,
}

impl Program {
    pub fn is_chosen() -> bool {
        env::var_os(CHOICE).is_some_and(|choice| !choice.is_empty())
    }

    /// The program that the user chose, or else dumpcap, or else tcpdump. `name` is for the error.
    pub fn find(name: &str) -> Result<Self, Error> {
        let path = match env::var_os(CHOICE).filter(|_| Self::is_chosen()).map(PathBuf::from) {
            Some(choice) => locate(&choice).ok_or_else(|| {
                let problem = format!("{CHOICE} names {}, which cannot be run", choice.display());
                Error::unreadable(name, problem, "Set it to the path of dumpcap or tcpdump")
            })?,
            None => {
                let found = ["dumpcap", "tcpdump"].iter().find_map(|it| locate(it.as_ref()));
                found.ok_or_else(|| not_installed(name))?
            }
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(Self { is_tcpdump: stem.contains("tcpdump"), path })
    }

    pub fn name(&self) -> &'static str {
        if self.is_tcpdump { "tcpdump" } else { "dumpcap" }
    }

    pub fn interfaces(&self) -> Result<Vec<DeviceListing>, Error> {
        let listing = self.ask(&["-D"]).map_err(|it| self.cannot_capture("interfaces", &it))?;
        Ok(listing.lines().filter_map(parse_interface).collect())
    }

    /// The link type of an interface, as far as it matters to the capture filter.
    pub fn link_type(&self, name: &str) -> Result<LinkType, Error> {
        let listing = self.ask(&["-i", name, "-L"]).map_err(|messages| {
            let known = self.interfaces().unwrap_or_default();
            unknown_interface(name, &known).unwrap_or_else(|| self.cannot_capture(name, &messages))
        })?;
        let first = listing.lines().find(|line| line.starts_with(' '));
        Ok(match first.and_then(|line| line.split_whitespace().next()) {
            Some("EN10MB") => LinkType::ETHERNET,
            Some("LINUX_SLL" | "LINUX_SLL2") => LinkType::LINUX_SLL,
            _ => LinkType::RAW,
        })
    }

    /// Starts to capture to standard output, and gives the child with its messages.
    pub fn capture(
        &self,
        name: &str,
        filter: &str,
        is_promiscuous: bool,
    ) -> Result<(Child, Text), String> {
        let (buffer, own): (_, &[_]) = match self.is_tcpdump {
            true => (KERNEL_BUFFER >> 10, &["--immediate-mode", "-U", "--"]),
            false => (KERNEL_BUFFER >> 20, &["-q", "-f"]),
        };
        let (buffer, snap_length) = (buffer.to_string(), SNAP_LENGTH.to_string());
        let mut arguments = vec!["-i", name, "-w", "-", "-s", &snap_length, "-B", &buffer];
        arguments.extend((!is_promiscuous).then_some("-p"));
        self.spawn(&[&arguments, own, &[filter]].concat())
    }

    /// Runs the program to its end, and gives its output or else its messages.
    fn ask(&self, arguments: &[&str]) -> Result<String, String> {
        let (mut child, messages) = self.spawn(arguments)?;
        let (output, messages) = (Text::read(child.stdout.take()).finish(), messages.finish());
        match child.wait() {
            // Older versions of tcpdump list the link types among their messages.
            Ok(status) if status.success() => Ok(if output.is_empty() { messages } else { output }),
            _ => Err(messages),
        }
    }

    fn spawn(&self, arguments: &[&str]) -> Result<(Child, Text), String> {
        let mut child = supervisor::spawn(&self.path, arguments).map_err(|it| it.to_string())?;
        let messages = Text::read(child.stderr.take());
        Ok((child, messages))
    }

    /// The error for a program that ended with `messages` before it captured anything.
    pub fn cannot_capture(&self, name: &str, messages: &str) -> Error {
        let (cause, all) = (self.cause(messages), messages.to_lowercase());
        let advice = if all.contains("permi") && cfg!(windows) {
            "Run necscope as an administrator, or install Npcap again without restricting it to \
             administrators"
        } else if all.contains("permission") && self.is_tcpdump {
            "Run necscope with sudo"
        } else if all.contains("permission") {
            "Run necscope with sudo, or join the group that may use Wireshark's dumpcap"
        } else if all.contains("npcap") || all.contains("wpcap") {
            "Install Npcap, which Wireshark's installer offers"
        } else {
            "Check that the interface is up; `necscope devices` lists the interfaces"
        };
        Error::unreadable(name, format!("{} cannot capture: {cause}", self.name()), advice)
    }

    /// The error for the user's own filter, if that is what `messages` are about.
    pub fn refused_filter(&self, name: &str, messages: &str) -> Option<Error> {
        if self.is_tcpdump {
            // It names the interface in every other error.
            return (!messages.contains(&format!("{name}: ")))
                .then(|| wrong_filter(name, self.cause(messages)));
        }
        let (_, rest) = messages.split_once("valid capture filter (")?;
        Some(wrong_filter(name, rest.lines().next()?.trim_end().trim_end_matches(").")))
    }

    /// The line of `messages` that says why the program has ended.
    pub fn cause<'a>(&self, messages: &'a str) -> &'a str {
        const ROUTINE: [&str; 7] = [
            "Capturing on",
            "File:",
            "Packets",
            "cap_set_proc",
            "listening on",
            "data link",
            "WARNING",
        ];
        let prefix = format!("{}: ", self.name());
        let mut lines = messages.lines().map(|line| line.trim_start_matches(&prefix).trim());
        let is_routine = |line: &str| {
            line.starts_with(|it: char| it.is_ascii_digit()) && line.contains(" packet")
                || ROUTINE.iter().any(|start| line.starts_with(start))
        };
        let cause = lines.find(|line| !line.is_empty() && !is_routine(line));
        let cause = cause.map_or("it gave no reason", |line| line.trim_end_matches('.'));
        // dumpcap wraps the reason in the name of the step that failed.
        let inner = cause.split_once("(pcap_activate() failed: ");
        inner.and_then(|(_, reason)| reason.strip_suffix(')')).unwrap_or(cause)
    }
}

/// What a program writes to one pipe. A thread reads it, so that the program is never held up.
pub struct Text(JoinHandle<Vec<u8>>);

impl Text {
    fn read(pipe: Option<impl Read + Send + 'static>) -> Self {
        Self(thread::spawn(move || {
            let Some(mut pipe) = pipe else { return Vec::new() };
            let mut text = Vec::new();
            drop(pipe.by_ref().take(MAX_TEXT).read_to_end(&mut text));
            drop(std::io::copy(&mut pipe, &mut std::io::sink()));
            text
        }))
    }

    /// Waits for the program to end.
    pub fn finish(self) -> String {
        String::from_utf8_lossy(&self.0.join().unwrap_or_default()).into_owned()
    }
}

fn not_installed(name: &str) -> Error {
    let (problem, advice) = match cfg!(windows) {
        true => ("capturing needs Wireshark's dumpcap.exe", "Install Wireshark with Npcap"),
        false => ("capturing without libpcap needs dumpcap or tcpdump", "Install either"),
    };
    Error::unreadable(name, problem, format!("{advice}, or set {CHOICE} to the program's path"))
}

/// Finds `program`, unless it is a path already. The current folder is not searched: it may hold
/// what a stranger has mailed.
fn locate(program: &Path) -> Option<PathBuf> {
    if program.components().count() > 1 {
        return is_executable(program).then(|| program.to_owned());
    }
    let mut folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    if cfg!(windows) {
        let roots = ["ProgramFiles", "ProgramFiles(x86)"].into_iter().filter_map(env::var_os);
        folders.extend(roots.map(|root| Path::new(&root).join("Wireshark")));
    } else {
        folders.extend(["/Applications/Wireshark.app/Contents/MacOS", "/usr/sbin"].map(Into::into));
    }
    let file = program.with_extension(env::consts::EXE_EXTENSION);
    let paths = folders.iter().filter(|folder| folder.is_absolute()).map(|it| it.join(&file));
    paths.into_iter().find(|path| is_executable(path))
}

/// Debian lets only one group run dumpcap.
fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    if nix::unistd::access(path, nix::unistd::AccessFlags::X_OK).is_err() {
        return false;
    }
    path.is_file()
}

/// Reads a line such as `4. lo (Loopback)` or `4.lo [Up, Running, Loopback]`.
fn parse_interface(line: &str) -> Option<DeviceListing> {
    let (_, rest) = line.split_once('.').filter(|(number, _)| number.parse::<u32>().is_ok())?;
    let (name, rest) = rest.trim().split_once(' ').unwrap_or((rest.trim(), ""));
    let description = rest.strip_prefix('(').and_then(|it| Some(it.rsplit_once(')')?.0));
    let (name, description) = match description {
        // dumpcap also takes the name that Windows shows, which is far easier to type.
        Some(shown) if name.starts_with(r"\Device\") => (shown, name),
        _ => (name, description.unwrap_or(rest.trim_matches(['[', ']']))),
    };
    Some(DeviceListing { name: name.to_owned(), description: description.to_owned() })
}
