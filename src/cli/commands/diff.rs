//! `necscope diff`, and what `replay` and `simulate --from` share with it.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use crate::analysis::{Code, Record, Settings};
use crate::cli::args::{ModelArgs, ReadingArgs};
use crate::cli::run::run_session;
use crate::cli::{Console, Status};
use crate::diff::{Comparison, DiffOptions, compare};
use crate::lab::replay::keep_device;
use crate::output::RecordWriter;
use crate::output::diff::{DiffFormat, DiffReport};
use crate::protocol::Secrets;
use crate::session::{Limits, Session};
use crate::transcript::Transcript;

const EXAMPLES: &str = "\
Examples:
  necscope diff before.pcapng after.pcapng
  necscope diff site.pcap serial.log            The kinds of file need not be the same
  necscope diff old.pcap new.pcap --format json

Exit status: 0 no difference, 1 some, 2 could not read a file to its end.";

/// Compare two captures by meaning
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The capture or log to compare against
    old: PathBuf,

    /// The capture or log to judge
    new: PathBuf,

    /// Compare only this device: an address or a label. A file with just one may call it anything
    #[arg(long, value_name = "NAME")]
    device: Option<String>,

    /// Leave latency and the pace of the requests out
    #[arg(long)]
    ignore_timing: bool,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    reporting: ReportArgs,

    #[command(flatten)]
    reading: ReadingArgs,
}

/// What is compared, and how the differences are shown.
#[derive(clap::Args)]
pub struct ReportArgs {
    /// Also compare values that move by themselves: clocks, temperatures, counters
    #[arg(long)]
    pub volatile: bool,

    /// The format
    #[arg(long, default_value = "text", help_heading = "Output")]
    pub format: DiffFormat,

    /// List every difference, however many
    #[arg(long, help_heading = "Output")]
    all: bool,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    if [&args.old, &args.new].iter().all(|path| path.as_os_str() == "-") {
        bail!("standard input can be only one of the two. Save the other to a file");
    }
    let read = |path| read_transcript(path, &args.reading, args.model, console);
    let Some(((mut old, old_status), (mut new, new_status))) =
        read(&args.old)?.zip(read(&args.new)?)
    else {
        return Ok(Status::Incomplete);
    };
    if old.exchanges.is_empty() && new.exchanges.is_empty() {
        bail!("nothing to compare: neither file holds a frame");
    }
    let rules = DiffOptions { volatile: args.reporting.volatile, timing: !args.ignore_timing };
    let names = [&args.old, &args.new].map(|path| path.to_string_lossy());
    if let Some(device) = &args.device {
        let [in_old, in_new] = [&mut old, &mut new].map(|it| keep_device(it, Some(device)));
        match (in_old, in_new) {
            (Ok(()), Ok(())) => {}
            (Ok(()), Err(unknown)) => {
                keep_device(&mut new, None).map_err(|_| unknown).context(names[1].to_string())?
            }
            (Err(unknown), Ok(())) => {
                keep_device(&mut old, None).map_err(|_| unknown).context(names[0].to_string())?
            }
            (Err(unknown), Err(_)) => return Err(unknown).context(names[0].to_string()),
        }
    }
    let (comparison, secrets) = (compare(&old, &new, rules), args.reading.pins.secrets());
    let status = args.reporting.report(&comparison, [&names[0], &names[1]], secrets, console)?;
    Ok(status.max(old_status).max(new_status))
}

impl ReportArgs {
    pub fn report(
        &self,
        comparison: &Comparison<'_>,
        names: [&str; 2],
        secrets: Secrets,
        console: &Console,
    ) -> io::Result<Status> {
        if !comparison.is_minimal {
            console.info("the two differ a great deal, so the list may be longer than it need be");
        }
        let report = DiffReport {
            comparison,
            names,
            palette: console.stdout_palette(),
            secrets,
            lists_all: self.all,
        };
        report.write(self.format, &mut console.stdout())?;
        Ok(Status::faulty_if(comparison.differences() > 0))
    }
}

/// Reads as much of a file as it can. Gives `None`, after printing the error, if that is nothing.
pub fn read_transcript(
    path: &Path,
    reading: &ReadingArgs,
    model: ModelArgs,
    console: &Console,
) -> anyhow::Result<Option<(Transcript, Status)>> {
    let source = crate::source::open(&[path.to_owned()], &reading.options())?;
    let name = source.info.names.join(", ");
    let settings = Settings { model: model.model(), ..reading.settings() };
    let mut session = Session::new(source, settings, Limits::default());
    let mut transcript = Transcript::default();
    let status =
        run_session(&mut session, &mut transcript, false, console).context(name.clone())?;
    if status == Status::Incomplete && transcript.exchanges.is_empty() {
        return Ok(None);
    }
    for (code, _) in session.analyzer.counts().findings() {
        if matches!(code, Code::CaptureGap | Code::OneSided | Code::LimitReached) {
            console.warning(&format!("{name}: {}, so some exchanges are incomplete", code.title()));
        }
    }
    Ok(Some((transcript, status)))
}

impl RecordWriter for Transcript {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        self.add(record).map_err(io::Error::other)
    }
}
