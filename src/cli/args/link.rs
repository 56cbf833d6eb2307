//! The arguments for live traffic: its speed, its recording and its listing.

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::bail;
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::analysis::Settings;
use crate::cli::console::PipeGuard;
use crate::cli::{Console, signals};
use crate::input;
use crate::live::DEFAULT_BAUD;
use crate::output::{RecordFormat, RecordWriter, TextOptions};
use crate::session::{Limits, Session};
use crate::source::{Source, destination};

#[derive(clap::Args)]
pub struct SpeedArgs {
    /// The speed of a serial port, which is set to 8N1
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BAUD)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: u32,
}

#[derive(clap::Args)]
pub struct RecordingArgs {
    /// Record the traffic
    #[arg(short, long, value_name = "FILE.pcapng", help_heading = "Output")]
    pub write: Option<PathBuf>,

    /// Overwrite an existing file
    #[arg(long, help_heading = "Output")]
    pub force: bool,
}

impl RecordingArgs {
    /// Creates the file of `-w`, which must not be one of `inputs`, and gives it with its name.
    pub fn create(
        &self,
        inputs: &[PathBuf],
        console: &Console,
    ) -> anyhow::Result<Option<(String, PipeGuard)>> {
        let Some(path) = &self.write else { return Ok(None) };
        if path.as_os_str() == "-" {
            bail!("-w needs a file");
        }
        let file = destination::create(path, inputs, self.force)?;
        if file.is_terminal() {
            bail!("{}: this is a terminal or a serial port. Give -w a file", path.display());
        }
        Ok(Some((path.display().to_string(), console.guard(file))))
    }
}

#[derive(clap::Args)]
pub struct LinkArgs {
    #[command(flatten)]
    pub speed: SpeedArgs,

    #[command(flatten)]
    recording: RecordingArgs,
}

impl LinkArgs {
    /// Opens a session on the source that `start` gives. The recording is created first, so that
    /// nothing is sent if that fails.
    pub fn session(
        &self,
        inputs: &[PathBuf],
        settings: Settings,
        limits: Limits,
        console: &Console,
        start: impl FnOnce() -> Result<Source, input::Error>,
    ) -> anyhow::Result<Session> {
        let recording = self.recording.create(inputs, console)?;
        signals::catch(&limits.interrupt)?;
        let mut session = Session::new(start()?, settings, limits);
        if let Some((name, file)) = recording {
            session.record(name, file);
        }
        Ok(session)
    }
}

/// How the traffic is shown.
#[derive(clap::Args)]
pub struct ListingArgs {
    /// The format
    #[arg(long, default_value = "text", help_heading = "Output")]
    #[arg(value_parser = PossibleValuesParser::new(["text", "jsonl", "csv"]).try_map(|it| RecordFormat::from_str(&it, true)))]
    format: RecordFormat,

    /// Add the fields of each frame to the listing
    #[arg(short, long, help_heading = "Output")]
    verbose: bool,
}

impl ListingArgs {
    pub fn writer(&self, console: &Console) -> Box<dyn RecordWriter> {
        let options = TextOptions {
            palette: console.stdout_palette(),
            verbose: self.verbose,
            ..TextOptions::default()
        };
        self.format.writer(console.stdout(), options)
    }
}
