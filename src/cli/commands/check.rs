//! `necscope check`.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Context;

use crate::analysis::{Record, Severity};
use crate::check::Check;
use crate::cli::args::{FilterArgs, Output, SourceArgs};
use crate::cli::run::{ForEach, files_in_brief, run_session};
use crate::cli::{Console, Status};
use crate::event::Stream;
use crate::lint::{self, Item, Language, Options};
use crate::output::lint::Linter;
use crate::output::report::{html, json, text};
use crate::output::{self, Palette, TextOptions};
use crate::protocol::{Address, Secrets};
use crate::text::printable;

/// The arguments that suit source code too. Any other says that the user means traffic.
const FOR_ANY_FILE: [&str; 8] =
    ["files", "format", "output", "force", "verbose", "fail_on", "show_secrets", "model"];
/// A larger file is not looked at for source code.
const MAX_WRITTEN: u64 = 2 << 20;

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

impl FailOn {
    fn fails(self, severity: Option<Severity>) -> bool {
        match self {
            Self::Error => severity >= Some(Severity::Error),
            Self::Warning => severity >= Some(Severity::Warning),
            Self::Never => false,
        }
    }
}

/// `typed` has the IDs of the arguments that the user gave.
pub fn run(args: Args, typed: &[&str], console: &Console) -> anyhow::Result<Status> {
    let output = Output::of(&args.output);
    let format = output.format(args.format);
    let open = || output.open(&|path| args.source.create(path), console).map(|it| it.0);
    let secrets = if typed.contains(&"show_secrets") { Secrets::Show } else { Secrets::Hide };
    let options = Options { display: Address::FIRST, secrets, model: args.source.model.model() };
    if typed.iter().all(|id| FOR_ANY_FILE.contains(id))
        && let Some(files) = written_frames(&args.source.files, options)
    {
        let palette = if output.path.is_some() || format != ReportFormat::Text {
            Palette::default()
        } else {
            console.stdout_palette()
        };
        let report = lint_report(&files, format, Linter::new(palette, console.width(), secrets));
        open()?.write_all(report.as_bytes()).context("cannot write the report")?;
        let severity = files.iter().flat_map(|it| &it.1).filter_map(Item::severity).max();
        return Ok(Status::faulty_if(args.fail_on.fails(severity)));
    }

    let filter = args.selection.filter(&args.source)?;
    let mut session = args.source.open(console)?;
    let mut out = BufWriter::new(open()?);

    let mut check = Check::new(filter, format == ReportFormat::Html);
    let on_record = |record: &Record<'_>| check.record(record);
    let status = run_session(&mut session, &mut ForEach(on_record), false, console)?;
    if status == Status::Incomplete && session.analyzer.counts().records == 0 {
        return Ok(status);
    }

    let name = source_name(&session.source_info().names, format);
    let (is_complete, times) = (status != Status::Incomplete, args.source.time_style());
    let report = check.finish(name, session.totals, &session.analyzer, is_complete, &times);
    let options = TextOptions {
        palette: if output.path.is_some() {
            console.palette(false)
        } else {
            console.stdout_palette()
        },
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

    Ok(status.max(Status::faulty_if(args.fail_on.fails(report.severity()))))
}

/// The files of a report. JSON names them all, and a headline counts them if there are many.
fn source_name(names: &[String], format: ReportFormat) -> String {
    if format == ReportFormat::Json { names.join(", ") } else { files_in_brief(names) }
}

/// The frames of each of `paths`, if all of them are source code or tables of commands.
fn written_frames(paths: &[PathBuf], options: Options) -> Option<Vec<(Arc<Stream>, Vec<Item>)>> {
    let frames = |path: &PathBuf| {
        // A pipe could not be read a second time.
        path.metadata().ok().filter(|it| it.is_file() && it.len() <= MAX_WRITTEN)?;
        let (bytes, language) = (std::fs::read(path).ok()?, Language::of(path));
        let (pages, None) = lint::pages(&bytes, super::lint::is_workbook(path)) else {
            return None;
        };
        let text: Vec<&str> = pages.iter().map(|page| &*page.text).collect();
        lint::is_written_by_hand(&text.join("\n"), language, options).then_some(())?;
        let items = pages.iter().flat_map(|page| page.lint(language, options));
        Some((Arc::new(Stream::serial(path.display().to_string())), items.collect()))
    };
    paths.iter().map(frames).collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())
}

fn lint_report(
    files: &[(Arc<Stream>, Vec<Item>)],
    format: ReportFormat,
    mut linter: Linter,
) -> String {
    let names = source_name(&Vec::from_iter(files.iter().map(|it| it.0.name.to_string())), format);
    let mut text = format!(
        "{}: source code or a table of commands, not traffic. These are the results of `necscope lint`;\n\
         --input-format log reads it as a log.\n\n",
        printable(&names)
    );
    let mut records = Vec::new();
    for (file, item) in
        files.iter().flat_map(|(file, items)| items.iter().map(move |it| (file, it)))
    {
        let record = linter.count(item, file);
        text += &linter.text(item, &record);
        records.push(output::lint::json(item, &record));
    }
    text += &format!("\n{}\n", linter.totals(files.len()));
    match format {
        ReportFormat::Text => text,
        ReportFormat::Json => format!("{:#}\n", output::lint::check_json(&names, &linter, records)),
        ReportFormat::Html => output::lint::html(&names, &text),
    }
}
