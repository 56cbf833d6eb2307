//! The arguments of the subcommands that take part in a conversation.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::bail;
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::{Console, signals};
use crate::analysis::Settings;
use crate::input;
use crate::live::DEFAULT_BAUD;
use crate::output::{RecordFormat, RecordWriter, TextOptions};
use crate::session::{Limits, Session};
use crate::source::Source;
use crate::source::destination;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Link {
    /// The speed of a serial port, which is set to 8N1
    #[arg(long, value_name = "N", default_value_t = DEFAULT_BAUD)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    pub baud: u32,

    /// Record the traffic
    #[arg(short, long, value_name = "FILE.pcapng", help_heading = "Output")]
    write: Option<PathBuf>,

    /// Overwrite an existing file
    #[arg(long, help_heading = "Output")]
    force: bool,
}

impl Link {
    /// The session of the traffic that `start` sets going. The recording is created first, so that
    /// nothing is sent if it cannot be; it is never one of `inputs`.
    pub fn session(
        &self,
        inputs: &[PathBuf],
        settings: Settings,
        limits: Limits,
        start: impl FnOnce() -> Result<Source, input::Error>,
    ) -> anyhow::Result<Session> {
        let recording = self.create_recording(inputs)?;
        signals::catch(&limits.interrupt)?;
        let mut session = Session::new(start()?, settings, limits);
        if let Some((name, file)) = recording {
            session.record(name, file);
        }
        Ok(session)
    }

    fn create_recording(&self, inputs: &[PathBuf]) -> anyhow::Result<Option<(String, File)>> {
        let Some(path) = &self.write else { return Ok(None) };
        if path.as_os_str() == "-" {
            bail!("-w needs a file");
        }
        let file = destination::create(path, inputs, self.force)?;
        if file.is_terminal() {
            bail!("{}: this is a terminal or a serial port. Give -w a file", path.display());
        }
        Ok(Some((path.display().to_string(), file)))
    }
}

/// How the traffic is shown.
#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Listing {
    /// The format
    #[arg(long, default_value = "text", help_heading = "Output")]
    #[arg(value_parser = PossibleValuesParser::new(["text", "jsonl", "csv"]).try_map(|it| RecordFormat::from_str(&it, true)))]
    format: RecordFormat,

    /// Add the fields of each frame to the listing
    #[arg(short, long, help_heading = "Output")]
    verbose: bool,
}

impl Listing {
    pub fn exporter(&self, console: &Console) -> Box<dyn RecordWriter> {
        self.format
            .writer(io::stdout(), TextOptions { palette: console.out(), verbose: self.verbose })
    }
}
