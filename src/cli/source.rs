//! The arguments that name a source and say how to read it.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::bail;

use super::span;
use crate::analysis::Settings;
use crate::input::{self, DateOrder, Format, Options};
use crate::protocol::Secrets;
use crate::session::{Limits, Session};

/// Where the traffic comes from, and for how long.
#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Source {
    /// Captures or logs, of any kind; several are merged by time. - is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Keep reading a file as it grows
    #[arg(long, help_heading = "Source")]
    pub follow: bool,

    /// Stop after this many frames
    #[arg(short, long, value_name = "FRAMES", help_heading = "Source")]
    pub count: Option<u64>,

    /// Stop after this long, such as 30s or 5m
    #[arg(long, value_name = "TIME", value_parser = span::parse, help_heading = "Source")]
    pub duration: Option<Duration>,

    #[command(flatten)]
    pub reading: Reading,
}

/// How to read and judge it.
#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Reading {
    /// Treat this TCP or UDP port like 7142, whatever it carries
    #[arg(long, value_name = "N", help_heading = "Reading")]
    pub port: Option<u16>,

    /// Override what the file is detected as
    #[arg(long, value_name = "KIND", default_value = "auto", help_heading = "Reading")]
    pub input_format: Format,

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

impl Reading {
    pub fn options(&self) -> Options {
        Options {
            port: self.port,
            format: self.input_format,
            date_order: self.date_order,
            ..Options::default()
        }
    }

    pub fn settings(&self) -> Settings {
        let secrets = if self.show_secrets { Secrets::Show } else { Secrets::Hide };
        Settings { timeout: self.timeout, min_gap: self.min_gap, secrets, ..Settings::default() }
    }
}

impl Source {
    pub fn is_given(&self) -> bool {
        !self.files.is_empty()
    }

    /// The files to read: those named, or else standard input if something is piped to it.
    pub fn inputs(&self) -> Vec<PathBuf> {
        if self.is_given() || io::stdin().is_terminal() {
            self.files.clone()
        } else {
            vec!["-".into()]
        }
    }

    /// Starts reading. Ctrl-C ends a live session cleanly; a second one ends the program.
    pub fn open(&self) -> anyhow::Result<Session> {
        let inputs = self.inputs();
        if inputs.is_empty() {
            bail!("no source. Name a capture or a log, or see --help for live traffic");
        }
        let source =
            input::open(&inputs, &Options { follow: self.follow, ..self.reading.options() })?;
        let limits = Limits { duration: self.duration, ..Limits::default() };
        if source.about.live {
            for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
                signal_hook::flag::register_conditional_default(signal, limits.interrupt.clone())?;
                signal_hook::flag::register(signal, limits.interrupt.clone())?;
            }
        }
        let settings =
            Settings { max_frames: self.count.unwrap_or(u64::MAX), ..self.reading.settings() };
        Ok(Session::new(source, settings, limits))
    }
}
