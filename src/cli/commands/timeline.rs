//! `necscope timeline`.

use std::io;
use std::path::PathBuf;

use anyhow::Context;

use super::decode::refuse_terminal;
use crate::analysis::Record;
use crate::cli::args::{FilterArgs, Output, SourceArgs};
use crate::cli::console::PipeGuard;
use crate::cli::run::run_session;
use crate::cli::{Console, Status};
use crate::filter::Filter;
use crate::output::RecordWriter;
use crate::output::timeline::{TimelineFormat, TimelineWriter};
use crate::text::counted;
use crate::timeline::Timeline;

const EXAMPLES: &str = "\
Examples:
  necscope timeline site.pcapng --time-zone local
  necscope timeline site.pcapng -Y \"monitor == 4\"
  necscope timeline site.pcapng -o changes.xlsx
  necscope timeline --interface eth0";

/// List what changed on each display, when, and at whose command
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    selection: FilterArgs,

    /// The format [default: by the extension of -o, else text]
    #[arg(long, help_heading = "Output")]
    format: Option<TimelineFormat>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let filter = args.selection.filter(&args.source)?;
    let output = Output::of(&args.output);
    let (format, name) = (output.format(args.format), output.name());
    let mut session = args.source.open(console)?;
    let (out, on_screen) = output.open(&|path| args.source.create(path), console)?;
    if format == TimelineFormat::Xlsx {
        refuse_terminal(on_screen, "xlsx", &name)?;
    }
    let writer =
        TimelineWriter::new(format, out, console.palette(on_screen), args.source.time_style());
    let mut changes = Changes { timeline: Timeline::default(), filter, writer, all: 0, kept: 0 };
    let status = run_session(&mut session, &mut changes, on_screen, console)
        .and_then(|status| changes.writer.finish().map(|()| status))
        .with_context(|| format!("cannot write to {name}"))?;
    let frames = session.analyzer.counts().frames;
    let rest = match changes {
        Changes { all: 0, .. } => {
            ". A change shows only where a value is set, or is read twice".into()
        }
        Changes { kept, filter, .. } if !filter.is_blank() => format!("; the filter kept {kept}"),
        _ => String::new(),
    };
    if frames > 0 {
        let (frames, all) = (counted(frames, "frame"), counted(changes.all, "change"));
        console.info(&format!("{frames}, {all}{rest}"));
    }
    Ok(status)
}

/// Follows all records, and writes each change whose record passes the filter.
struct Changes {
    timeline: Timeline,
    filter: Filter,
    writer: TimelineWriter<PipeGuard>,
    all: u64,
    kept: u64,
}

impl RecordWriter for Changes {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        let mut written = Ok(());
        self.timeline.record(record, &mut |change, record| {
            self.all += 1;
            if written.is_ok() && self.filter.matches(record) {
                self.kept += 1;
                written = self.writer.change(change);
            }
        });
        written
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
