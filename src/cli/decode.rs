//! `necscope decode`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Context;

use super::drive::{drive, totals};
use super::selection::{Selection, Sieve};
use super::source::Source;
use super::{Console, Status};
use crate::analysis::counted;
use crate::output::{Format, Look, destination};

const EXAMPLES: &str = "\
Examples:
  necscope decode site.pcapng
  necscope decode -v serial.log
  necscope decode site.pcapng -Y 'monitor == 3 && finding'
  necscope decode site.pcapng -o frames.csv
  tcpdump -U -w - tcp port 7142 | necscope decode - --format jsonl";

/// List or export the frames, decoded and paired
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    pub source: Source,

    #[command(flatten)]
    pub selection: Selection,

    /// The format [default: by the extension of -o, else text]
    #[arg(long, help_heading = "Output")]
    pub format: Option<Format>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,

    /// Overwrite an existing file
    #[arg(long, help_heading = "Output")]
    pub force: bool,

    /// Add the fields of each frame to the listing
    #[arg(short, long, help_heading = "Output")]
    pub verbose: bool,
}

pub fn run(args: Args, console: &Console) -> anyhow::Result<Status> {
    let filter = args.selection.filter()?;
    let mut session = args.source.open()?;
    let path = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let format = args.format.or_else(|| path.and_then(Format::of_path)).unwrap_or_default();
    let out: Box<dyn Write> = match path {
        Some(path) => Box::new(destination::create(path, &args.source.inputs(), args.force)?),
        None => Box::new(io::stdout().lock()),
    };
    let on_screen = path.is_none() && io::stdout().is_terminal();
    let mut export =
        format.exporter(out, Look { paint: console.paint(on_screen), verbose: args.verbose });
    let mut sieve = Sieve::new(&filter, &mut *export);
    let status = drive(&mut session, &mut sieve, on_screen, console).with_context(|| {
        format!(
            "cannot write to {}",
            path.map_or("standard output".into(), |path| path.display().to_string())
        )
    })?;
    if session.analyzer.counts().records > 0 || session.about().live && status == Status::Done {
        let kept = format!("; the filter kept {}", counted(sieve.passed, "record"));
        console.info(&(totals(&session) + if filter.is_blank() { "" } else { &kept }));
    }
    Ok(status)
}
