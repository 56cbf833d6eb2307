//! The arguments that name a source, and say how to filter it.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::bail;
use clap::ArgAction;
use jiff::tz::TimeZone;
use same_file::is_same_file;

use super::link::{RecordingArgs, SpeedArgs};
use super::model::ModelArgs;
use super::reading::ReadingArgs;
use super::{span, zone};
use crate::analysis::Settings;
use crate::cli::{Console, signals};
use crate::filter::{self, Filter};
use crate::input::ReadOptions;
use crate::live::{Endpoint, bridge, interface, tap};
use crate::session::{Limits, Session};
use crate::source::destination;
use crate::time::TimeStyle;

/// Where the traffic comes from, and for how long.
#[derive(clap::Args)]
#[command(next_help_heading = "Source", mut_args(|arg| match arg.get_long() {
    Some("baud") => arg.help("The speed of serial ports, which are set to 8N1"),
    Some("write") => arg.help("Record all of the traffic, whatever the filter"),
    _ => arg,
}))]
pub struct SourceArgs {
    /// Captures or logs of any kind, or folders, zips and tars of them; several are merged by time. - is standard input
    #[arg(value_name = "FILE", help_heading = None)]
    pub files: Vec<PathBuf>,

    /// Capture on a network interface; `necscope devices` lists them
    #[arg(short, long, value_name = "NAME", conflicts_with_all = ["files", "serial", "bridge"])]
    pub interface: Option<String>,

    /// What to capture on the interface, in tcpdump's syntax [default: port 7142, or --port]
    #[arg(short = 'f', long, alias = "bpf", value_name = "BPF")]
    #[arg(requires = "interface", conflicts_with_all = ["files", "serial", "bridge"])]
    capture_filter: Option<String>,

    /// Listen to a serial port; twice for a tap with a port for each direction
    #[arg(long, value_name = "PORT", conflicts_with_all = ["files", "bridge"])]
    serial: Vec<String>,

    /// Forward between a controller and a display, each one of listen:[ADDRESS:]PORT,
    /// tcp:HOST[:PORT], serial:PORT and pty:PATH
    #[arg(long, num_args = 2, value_names = ["CONTROLLER", "DISPLAY"], action = ArgAction::Set)]
    #[arg(conflicts_with = "files")]
    bridge: Vec<Endpoint>,

    #[command(flatten)]
    speed: SpeedArgs,

    /// Keep reading a file as it grows
    #[arg(long, conflicts_with_all = ["interface", "serial", "bridge"])]
    follow: bool,

    /// Stop after this many frames
    #[arg(short, long, value_name = "FRAMES")]
    count: Option<u64>,

    /// Stop after this long, such as 30s or 5m
    #[arg(long, value_name = "TIME", value_parser = span::parse)]
    duration: Option<Duration>,

    #[command(flatten)]
    pub recording: RecordingArgs,

    #[command(flatten, next_help_heading = "Reading")]
    pub model: ModelArgs,

    #[command(flatten)]
    reading: ReadingArgs,

    /// Show times in this zone: local, a name such as Europe/Berlin, or an offset such as +01:00
    #[arg(long, value_name = "ZONE", value_parser = zone::parse, allow_hyphen_values = true)]
    #[arg(help_heading = "Output")]
    time_zone: Option<TimeZone>,
}

impl SourceArgs {
    pub fn is_given(&self) -> bool {
        !self.files.is_empty() || self.is_on_line()
    }

    /// Whether it is an interface, a tap or a bridge.
    fn is_on_line(&self) -> bool {
        self.interface.is_some() || !self.serial.is_empty() || !self.bridge.is_empty()
    }

    pub fn time_style(&self) -> TimeStyle {
        TimeStyle { zone: self.time_zone.clone(), has_dates: false }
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
        let limits = Limits { duration: self.duration, ..Limits::default() };
        // A bridge forwards as soon as it starts, and a signal must not lose what it has seen.
        if self.is_on_line() {
            signals::catch(&limits.interrupt)?;
        }
        let source = self.start()?;
        if source.info.live && !self.is_on_line() {
            signals::catch(&limits.interrupt)?;
        }
        let settings = Settings {
            max_frames: self.count.unwrap_or(u64::MAX),
            model: self.model.model(),
            ..self.reading.settings()
        };
        let mut session = Session::new(source, settings, limits);
        if session.source_info().live {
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
            (_, ports @ [_, ..], _) => tap::open(ports, self.speed.baud),
            (_, _, [controller, display]) => bridge::open(controller, display, self.speed.baud),
            _ if self.inputs().is_empty() => {
                bail!("no source. Name a capture or a log, or see --help for live traffic")
            }
            _ => crate::source::open(&self.inputs(), &options),
        };
        Ok(source?)
    }
}

#[derive(clap::Args)]
pub struct FilterArgs {
    /// Keep only the records that match, such as "monitor == 3 && latency_ms > 500"
    #[arg(short = 'Y', long, value_name = "EXPR", help_heading = "Output")]
    filter: Option<String>,
}

impl FilterArgs {
    pub fn is_given(&self) -> bool {
        self.filter.is_some()
    }

    pub fn filter(&self, source: &SourceArgs) -> Result<Filter, filter::Error> {
        let filter = Filter::parse(self.filter.as_deref().unwrap_or_default())?;
        Ok(filter.in_zone(&source.time_style()))
    }
}
