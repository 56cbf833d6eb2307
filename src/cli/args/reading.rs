//! The arguments that say how to read and analyse traffic.

use std::time::Duration;

use regex_lite::Regex;

use super::span;
use crate::analysis::Settings;
use crate::input::{ColumnNames, DateOrder, InputFormat, ReadOptions};
use crate::protocol::Secrets;

/// How to read and analyse the traffic.
#[derive(Clone, clap::Args)]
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

    /// Name the columns of a table, such as "time=Date+Time,display=2,direction=Way,bytes=Data"
    #[arg(long, value_name = "PARTS", value_parser = columns)]
    pub columns: Option<ColumnNames>,

    /// Read each line of a log by a regular expression with the groups bytes, and perhaps time,
    /// display and direction, such as "^(?<time>\S+) (?<display>.+): (?<bytes>.+)"
    #[allow(rustdoc::invalid_html_tags, reason = "this is the text of the help")]
    #[arg(long, value_name = "REGEX", value_parser = pattern, conflicts_with = "columns")]
    pub pattern: Option<Regex>,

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
            columns: self.columns.clone().unwrap_or_default(),
            pattern: self.pattern.clone(),
            ..ReadOptions::default()
        }
    }

    pub fn settings(&self) -> Settings {
        let secrets = self.pins.secrets();
        Settings { timeout: self.timeout, min_gap: self.min_gap, secrets, ..Settings::default() }
    }
}

fn unknown_part(name: &str) -> String {
    format!("{name:?} is not a part of an entry. The parts are {}", ColumnNames::PARTS.join(", "))
}

fn columns(text: &str) -> Result<ColumnNames, String> {
    let mut columns = ColumnNames::default();
    for item in text.split(',') {
        let (name, list) =
            item.split_once('=').ok_or("write each as PART=COLUMN, such as bytes=Data")?;
        let list = list.split('+').map(str::trim).filter(|column| !column.is_empty());
        *columns.part(name.trim()).ok_or_else(|| unknown_part(name))? =
            Some(list.map(str::to_owned).collect());
    }
    Ok(columns)
}

fn pattern(text: &str) -> Result<Regex, String> {
    let pattern = Regex::new(text).map_err(|error| error.to_string())?;
    let groups: Vec<&str> = pattern.capture_names().flatten().collect();
    if let Some(name) = groups.iter().find(|name| !ColumnNames::PARTS.contains(name)) {
        return Err(unknown_part(name));
    }
    if !groups.contains(&"bytes") {
        return Err("it needs a group named bytes, such as (?<bytes>.+)".into());
    }
    Ok(pattern)
}
