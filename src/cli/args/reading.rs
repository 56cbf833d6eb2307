//! The arguments that say how to read and analyse traffic.

use std::time::Duration;

use super::span;
use crate::analysis::Settings;
use crate::input::{DateOrder, InputFormat, ReadOptions};
use crate::protocol::Secrets;

/// How to read and analyse it.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadingArgs {
    /// Treat this TCP or UDP port like 7142, whatever it carries
    #[arg(long, value_name = "N")]
    pub port: Option<u16>,

    /// Override what the file is detected as
    #[arg(long, value_name = "KIND", default_value = "auto")]
    pub input_format: InputFormat,

    /// Settle dates such as 03/04/2026 in a log
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<DateOrder>,

    /// How long a request may wait for its reply
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = span::parse)]
    pub timeout: Duration,

    /// Warn of requests to one display that are closer than this, such as 600ms
    #[arg(long, value_name = "TIME", value_parser = span::parse)]
    pub min_gap: Option<Duration>,

    #[command(flatten, next_help_heading = "Output")]
    pub pins: PinArgs,
}

#[derive(Clone, Copy, clap::Args)]
pub struct PinArgs {
    /// Show PINs instead of masking them
    #[arg(long)]
    show_secrets: bool,
}

impl PinArgs {
    pub fn secrets(self) -> Secrets {
        if self.show_secrets { Secrets::Show } else { Secrets::Hide }
    }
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
        let secrets = self.pins.secrets();
        Settings { timeout: self.timeout, min_gap: self.min_gap, secrets, ..Settings::default() }
    }
}
