//! `necscope check`.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::analysis::{Record, Severity};
use crate::check::Check;
use crate::cli::args::{FilterArgs, SourceArgs};
use crate::cli::run::{ForEach, run_session};
use crate::cli::{Console, Status};
use crate::output::TextOptions;
use crate::output::report::{html, json, text};

const EXAMPLES: &str = "\
Examples:
  necscope check site.pcapng
  necscope check tx.log rx.log -o report.html
  necscope check --interface eth0 --duration 2m
  necscope check site.pcapng --format json --fail-on warning";

/// Say what is wrong, why, and what to do about it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    selection: FilterArgs,

    /// The format [default: by the extension of -o, else text]
    #[arg(long, help_heading = "Output")]
    format: Option<ReportFormat>,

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

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum ReportFormat {
    /// A diagnosis that fits on a screen
    #[default]
    Text,
    /// One object, for scripts
    Json,
    /// One self-contained page, with charts
    #[value(alias = "htm")]
    Html,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FailOn {
    Error,
    Warning,
    Never,
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let filter = args.selection.filter(&args.source)?;
    let mut session = args.source.open(console)?;
    let path = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let implied = |path: &Path| clap::ValueEnum::from_str(path.extension()?.to_str()?, true).ok();
    let format = args.format.or_else(|| path.and_then(implied)).unwrap_or_default();
    let file = path.map(|path| args.source.create(path)).transpose()?;
    let mut out = BufWriter::new(file.map_or_else(|| console.stdout(), |file| console.guard(file)));

    let mut check = Check::new(filter, format == ReportFormat::Html);
    let on_record = |record: &Record<'_>| check.record(record);
    let status = run_session(&mut session, &mut ForEach(on_record), false, console)?;
    if status == Status::Incomplete && session.analyzer.counts().records == 0 {
        return Ok(status);
    }

    let name = session.source_info().names.join(", ");
    let (is_complete, times) = (status != Status::Incomplete, args.source.time_style());
    let report = check.finish(name, session.totals, &session.analyzer, is_complete, &times);
    let options = TextOptions {
        palette: if path.is_some() { console.palette(false) } else { console.stdout_palette() },
        verbose: args.verbose,
        times,
    };
    let written = match format {
        ReportFormat::Text => {
            out.write_all(text::render(&report, &options, console.width()).as_bytes())
        }
        ReportFormat::Json => json::write(&report, &mut out),
        ReportFormat::Html => out.write_all(html::render(&report).as_bytes()),
    };
    written.and_then(|()| out.flush()).context("cannot write the report")?;

    let fails = match args.fail_on {
        FailOn::Error => report.severity() >= Some(Severity::Error),
        FailOn::Warning => report.severity() >= Some(Severity::Warning),
        FailOn::Never => false,
    };
    Ok(status.max(Status::faulty_if(fails)))
}
