//! `necscope check`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::drive::{Watch, drive};
use super::selection::Selection;
use super::source::SourceArgs;
use super::{Console, Status};
use crate::analysis::{Record, Severity};
use crate::check::Check;
use crate::output::TextOptions;
use crate::output::report::{html, json, text};

const EXAMPLES: &str = "\
Examples:
  necscope check site.pcapng
  necscope check tx.log rx.log -o report.html
  necscope check --interface eth0 --duration 2m
  necscope check site.pcapng --format json --fail-on warning";

/// Say what is wrong, why, and what to do about it
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    selection: Selection,

    /// The format [default: by the extension of -o, else text]
    #[arg(long, help_heading = "Output")]
    format: Option<Format>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Give every diagnosis and every display in full
    #[arg(short, long, help_heading = "Output")]
    verbose: bool,

    /// The least severity that makes the exit status 1
    #[arg(long, value_name = "SEVERITY", default_value = "error", help_heading = "Output")]
    fail_on: FailOn,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A diagnosis that fits on a screen
    #[default]
    Text,
    /// One object, for scripts
    Json,
    /// One self-contained page, with charts
    #[value(alias = "htm")]
    Html,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum FailOn {
    Error,
    Warning,
    Never,
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let filter = args.selection.filter()?;
    let mut session = args.source.open()?;
    let path = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let implied = |path: &Path| clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok();
    let format = args.format.or_else(|| path.and_then(implied)).unwrap_or_default();
    let out: Box<dyn Write> = match path {
        Some(path) => Box::new(args.source.create(path)?),
        None => Box::new(io::stdout().lock()),
    };

    let mut check = Check::new(filter, format == Format::Html);
    let watch = |record: &Record<'_>| check.record(record);
    let status = drive(&mut session, &mut Watch(watch), false, console)?;
    if status == Status::Incomplete && session.analyzer.counts().records == 0 {
        return Ok(status);
    }

    let name = session.source_info().names.join(", ");
    let report =
        check.finish(name, session.totals, &session.analyzer, status != Status::Incomplete);
    let look = TextOptions {
        palette: if path.is_some() { console.palette(false) } else { console.out() },
        verbose: args.verbose,
    };
    let mut out = BufWriter::new(out);
    let written = match format {
        Format::Text => out.write_all(text::render(&report, look, console.width()).as_bytes()),
        Format::Json => json::write(&report, &mut out),
        Format::Html => out.write_all(html::render(&report).as_bytes()),
    };
    written.and_then(|()| out.flush()).context("cannot write the report")?;

    let fails = match args.fail_on {
        FailOn::Error => report.severity() >= Some(Severity::Error),
        FailOn::Warning => report.severity() >= Some(Severity::Warning),
        FailOn::Never => false,
    };
    Ok(status.max(if fails { Status::Faulty } else { Status::Done }))
}
