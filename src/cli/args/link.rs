//! The arguments of the subcommands that send: `send`, `replay` and `simulate`.

use std::path::PathBuf;

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::recording::RecordingArgs;
use crate::analysis::Settings;
use crate::cli::{Console, signals};
use crate::input;
use crate::live::DEFAULT_BAUD;
use crate::output::{RecordFormat, RecordWriter, TextOptions};
use crate::session::{Limits, Session};
use crate::source::Source;

#[derive(clap::Args)]
pub struct SpeedArgs {
    /// The speed of a serial port, which is set to 8N1
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BAUD)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: u32,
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
        let options = TextOptions { palette: console.stdout_palette(), verbose: self.verbose };
        self.format.writer(console.stdout(), options)
    }
}
