//! `necscope decode`.

use std::io;
use std::path::PathBuf;

use anyhow::{Context, bail};

use crate::analysis::Record;
use crate::cli::args::{FilterArgs, Output, SourceArgs};
use crate::cli::parallel::ParallelWriter;
use crate::cli::run::{ForEach, format_totals, run_session};
use crate::cli::{Console, Status};
use crate::filter::Filter;
use crate::output::{RecordFormat, RecordWriter, TextOptions};
use crate::text::counted;

/// A file up to this size is read to its end even after the output has closed, so that its damage
/// always shows in the exit status. A larger one would keep `decode | head` waiting.
const SMALL_FILE_SIZE: u64 = 16 << 20;

const EXAMPLES: &str = "\
Examples:
  necscope decode site.pcapng
  necscope decode -v serial.log
  necscope decode site.pcapng -Y \"monitor == 3 && finding\"
  necscope decode site.pcapng -o frames.xlsx
  necscope decode --bridge listen:7142 tcp:192.0.2.20 -w site.pcapng
  tcpdump -U -w - tcp port 7142 | necscope decode - --format jsonl    On Linux";

/// List or export the frames, decoded and paired
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    pub source: SourceArgs,

    #[command(flatten)]
    pub selection: FilterArgs,

    /// The format [default: by the extension of -o, else text]
    #[arg(long, help_heading = "Output")]
    pub format: Option<RecordFormat>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,

    /// Add the fields of each frame to the listing
    #[arg(short, long, help_heading = "Output")]
    pub verbose: bool,
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let filter = args.selection.filter(&args.source)?;
    let output = Output::of(&args.output);
    let format = args.format.or_else(|| RecordFormat::of_path(output.path?)).unwrap_or_default();
    let (name, mut session) = (output.name(), args.source.open(console)?);
    let (out, on_screen) = output.open(&|path| args.source.create(path), console)?;
    if session.source_info().size.is_none_or(|size| size > SMALL_FILE_SIZE) {
        session.stop_on(&console.pipe_closed);
    }
    let options = TextOptions {
        palette: console.palette(on_screen),
        verbose: args.verbose,
        times: args.source.time_style(),
    };
    let writer: Box<dyn RecordWriter> = if let Some(lines) = format.line_format(options.clone()) {
        Box::new(ParallelWriter::new(lines, out))
    } else {
        refuse_terminal(on_screen, format.extensions()[0], &name)?;
        if format == RecordFormat::Pcapng && filter.is_blank() {
            // Without a filter, the export can be a recording, which keeps more than the records do.
            session.record(name.clone(), out);
            Box::new(ForEach(|_: &Record<'_>| {}))
        } else {
            format.writer(out, options)
        }
    };
    let mut filtered = Filtered { filter: &filter, writer, passed: 0 };
    let status = run_session(&mut session, &mut filtered, on_screen, console)
        .and_then(|status| filtered.writer.finish().map(|()| status))
        .with_context(|| format!("cannot write to {name}"))?;
    if session.analyzer.counts().records > 0 || session.source_info().live && status == Status::Done
    {
        let kept = format!("; the filter kept {}", counted(filtered.passed, "record"));
        console.info(&(format_totals(&session) + if filter.is_blank() { "" } else { &kept }));
    }
    Ok(status)
}

/// Fails if a binary `format` would go to the terminal called `name`.
pub fn refuse_terminal(on_screen: bool, format: &str, name: &str) -> anyhow::Result<()> {
    if on_screen {
        bail!("{format} is binary, and {name} is a terminal. Name a file with -o, or pipe it");
    }
    Ok(())
}

/// Passes on the records that match, and counts them.
struct Filtered<'a> {
    filter: &'a Filter,
    writer: Box<dyn RecordWriter>,
    passed: u64,
}

impl RecordWriter for Filtered<'_> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        if !self.filter.matches(record) {
            return Ok(());
        }
        self.passed += 1;
        self.writer.record(record)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }

    fn wait(&mut self) -> io::Result<()> {
        self.writer.wait()
    }
}
