//! The arguments that name a source and say how to read it.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::bail;
use clap::ArgAction;
use same_file::is_same_file;

use super::recording::RecordingArgs;
use super::span;
use crate::analysis::Settings;
use crate::cli::{Console, signals};
use crate::input::{DateOrder, InputFormat, ReadOptions};
use crate::live::{DEFAULT_BAUD, Endpoint, bridge, interface, tap};
use crate::protocol::Secrets;
use crate::session::{Limits, Session};
use crate::source::destination;

/// Where the traffic comes from, and for how long.
#[derive(Debug, clap::Args)]
#[command(mut_args(|arg| match arg.get_short() {
    Some('w') => arg.help("Record all of the traffic, whatever the filter"),
    _ => arg,
}))]
pub struct SourceArgs {
    /// Captures or logs, of any kind; several are merged by time. - is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Capture on a network interface; `necscope devices` lists them
    #[arg(short, long, value_name = "NAME", help_heading = "Source")]
    #[arg(conflicts_with_all = ["files", "serial", "bridge"])]
    pub interface: Option<String>,

    /// What to capture on the interface, in tcpdump's syntax [default: port 7142, or --port]
    #[arg(short = 'f', long, alias = "bpf", value_name = "BPF", help_heading = "Source")]
    #[arg(requires = "interface", conflicts_with_all = ["files", "serial", "bridge"])]
    pub capture_filter: Option<String>,

    /// Listen to a serial port; twice for a tap with a port for each direction
    #[arg(long, value_name = "PORT", conflicts_with_all = ["files", "bridge"], help_heading = "Source")]
    pub serial: Vec<String>,

    /// Forward between a controller and a display, each one of listen:[ADDRESS:]PORT,
    /// tcp:HOST[:PORT], serial:PORT and pty:PATH
    #[arg(long, num_args = 2, value_names = ["CONTROLLER", "DISPLAY"], action = ArgAction::Set)]
    #[arg(conflicts_with = "files", help_heading = "Source")]
    pub bridge: Vec<Endpoint>,

    /// The speed of serial ports, which are set to 8N1
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BAUD, help_heading = "Source")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: u32,

    /// Keep reading a file as it grows
    #[arg(long, conflicts_with_all = ["interface", "serial", "bridge"], help_heading = "Source")]
    pub follow: bool,

    /// Stop after this many frames
    #[arg(short, long, value_name = "FRAMES", help_heading = "Source")]
    pub count: Option<u64>,

    /// Stop after this long, such as 30s or 5m
    #[arg(long, value_name = "TIME", value_parser = span::parse, help_heading = "Source")]
    pub duration: Option<Duration>,

    #[command(flatten)]
    pub recording: RecordingArgs,

    #[command(flatten)]
    pub reading: ReadingArgs,
}

/// How to read and analyse it.
#[derive(Debug, clap::Args)]
pub struct ReadingArgs {
    /// Treat this TCP or UDP port like 7142, whatever it carries
    #[arg(long, value_name = "N", help_heading = "Reading")]
    pub port: Option<u16>,

    /// Override what the file is detected as
    #[arg(long, value_name = "KIND", default_value = "auto", help_heading = "Reading")]
    pub input_format: InputFormat,

    /// Settle dates such as 03/04/2026 in a log
    #[arg(long, value_name = "ORDER", help_heading = "Reading")]
    pub date_order: Option<DateOrder>,

    /// How long a request may wait for its reply
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = span::parse, help_heading = "Reading")]
    pub timeout: Duration,

    /// Warn of requests to one display that are closer than this, such as 600ms
    #[arg(long, value_name = "TIME", value_parser = span::parse, help_heading = "Reading")]
    pub min_gap: Option<Duration>,

    /// Show PINs instead of masking them
    #[arg(long, help_heading = "Output")]
    pub show_secrets: bool,
}

impl ReadingArgs {
    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            port: self.port,
            format: self.input_format,
            date_order: self.date_order,
            ..ReadOptions::default()
        }
    }

    pub fn settings(&self) -> Settings {
        let secrets = if self.show_secrets { Secrets::Show } else { Secrets::Hide };
        Settings { timeout: self.timeout, min_gap: self.min_gap, secrets, ..Settings::default() }
    }
}

impl SourceArgs {
    pub fn is_given(&self) -> bool {
        let has_port = !self.serial.is_empty() || !self.bridge.is_empty();
        !self.files.is_empty() || self.interface.is_some() || has_port
    }

    /// The files to read: those named, or else standard input if something is piped to it.
    pub fn inputs(&self) -> Vec<PathBuf> {
        if self.is_given() || io::stdin().is_terminal() {
            self.files.clone()
        } else {
            vec!["-".into()]
        }
    }

    /// Creates an output file. It never overwrites an input or the recording, and overwrites any
    /// other file only with `--force`.
    pub fn create(&self, path: &Path) -> anyhow::Result<File> {
        let is_recording =
            |recording| path.is_file() && is_same_file(recording, path).unwrap_or(false);
        if self.recording.write.as_ref().is_some_and(is_recording) {
            bail!("{}: -w is writing to this file. Choose another name", path.display());
        }
        Ok(destination::create(path, &self.inputs(), self.recording.force)?)
    }

    /// Starts reading, and recording if asked to. Ctrl-C or a closed pipe ends a live session.
    pub fn open(&self, console: &Console) -> anyhow::Result<Session> {
        if self.recording.write.as_ref().is_some_and(|path| path.as_os_str() == "-") {
            bail!("-w needs a file. To record to standard output, use decode --format pcapng");
        }
        let source = self.start()?;
        let limits = Limits { duration: self.duration, ..Limits::default() };
        let is_live = source.info.live;
        if is_live {
            signals::catch(&limits.interrupt)?;
        }
        let settings =
            Settings { max_frames: self.count.unwrap_or(u64::MAX), ..self.reading.settings() };
        let mut session = Session::new(source, settings, limits);
        if is_live {
            session.stop_on(&console.pipe_closed);
        }
        if let Some((name, file)) = self.recording.create(&self.inputs(), console)? {
            session.record(name, file);
        }
        Ok(session)
    }

    fn start(&self) -> anyhow::Result<crate::source::Source> {
        let options = ReadOptions { follow: self.follow, ..self.reading.options() };
        let source = match (&self.interface, &self.serial[..], &self.bridge[..]) {
            (Some(name), ..) => interface::open(name, self.capture_filter.as_deref(), &options),
            (_, [_, _, _, ..], _) => {
                bail!("a tap has one or two ports: give --serial at most twice")
            }
            (_, [one, other], _) if one == other => {
                bail!("--serial names {one} twice. A tap has a port for each direction")
            }
            (_, ports @ [_, ..], _) => tap::open(ports, self.baud),
            (_, _, [controller, display]) => bridge::open(controller, display, self.baud),
            _ if self.inputs().is_empty() => {
                bail!("no source. Name a capture or a log, or see --help for live traffic")
            }
            _ => crate::source::open(&self.inputs(), &options),
        };
        Ok(source?)
    }
}
