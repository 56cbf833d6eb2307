//! `necscope decode`.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, bail};

use super::drive::{Watch, drive, totals};
use super::selection::{Filtered, Selection};
use super::source::SourceArgs;
use super::{Console, Status};
use crate::analysis::Record;
use crate::output::{RecordFormat, TextOptions};
use crate::text::counted;

const EXAMPLES: &str = "\
Examples:
  necscope decode site.pcapng
  necscope decode -v serial.log
  necscope decode site.pcapng -Y 'monitor == 3 && finding'
  necscope decode site.pcapng -o frames.csv
  necscope decode --bridge listen:7142 tcp:192.0.2.20 -w site.pcapng
  tcpdump -U -w - tcp port 7142 | necscope decode - --format jsonl";

/// List or export the frames, decoded and paired
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    pub source: SourceArgs,

    #[command(flatten)]
    pub selection: Selection,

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
    let filter = args.selection.filter()?;
    let path = args.output.as_deref().filter(|path| path.as_os_str() != "-");
    let format = args.format.or_else(|| path.and_then(RecordFormat::of_path)).unwrap_or_default();
    let name = path.map_or("standard output".into(), |path| path.display().to_string());
    let mut session = args.source.open()?;
    let file = path.map(|path| args.source.create(path)).transpose()?;
    let on_screen = file.as_ref().map_or(io::stdout().is_terminal(), File::is_terminal);
    let out: Box<dyn Write + Send> = match file {
        Some(file) => Box::new(file),
        None => Box::new(io::stdout()),
    };
    let mut export = match format {
        RecordFormat::Pcapng if on_screen => {
            bail!("pcapng is binary, and {name} is a terminal. Name a file with -o, or pipe it")
        }
        // With nothing left out, the export can be a recording, which keeps more than records do.
        RecordFormat::Pcapng if filter.is_blank() => {
            session.record(name.clone(), out);
            Box::new(Watch(|_: &Record<'_>| {}))
        }
        _ => format.writer(
            out,
            TextOptions { palette: console.palette(on_screen), verbose: args.verbose },
        ),
    };
    let mut sieve = Filtered::new(&filter, &mut *export);
    let status = drive(&mut session, &mut sieve, on_screen, console)
        .with_context(|| format!("cannot write to {name}"))?;
    if session.analyzer.counts().records > 0 || session.source_info().live && status == Status::Done
    {
        let kept = format!("; the filter kept {}", counted(sieve.passed, "record"));
        console.info(&(totals(&session) + if filter.is_blank() { "" } else { &kept }));
    }
    Ok(status)
}
