//! `necscope replay`.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, bail};

use super::diff::{ReportArgs, read_transcript};
use crate::analysis::Settings;
use crate::cli::args::{LinkArgs, ModelArgs, ReadingArgs};
use crate::cli::run::run_session;
use crate::cli::{Console, Status};
use crate::diff::{DiffOptions, compare};
use crate::lab::controller::{self, Pacing};
use crate::lab::replay::{self, LeftOut};
use crate::live::Endpoint;
use crate::output::diff::write_requests;
use crate::session::Limits;
use crate::text::counted;
use crate::transcript::Transcript;

const EXAMPLES: &str = "\
Examples:
  necscope replay site.pcapng tcp:192.0.2.20 --dry-run      Show what would be sent
  necscope replay site.pcapng tcp:192.0.2.20                Send the reads, and compare the answers
  necscope replay site.pcapng tcp:localhost --allow-writes -w again.pcapng

Exit status: 0 the same answers, 1 some differ, 2 could not run to the end.";

/// Send a capture's requests to a display, and compare its answers with the captured ones
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A capture or a log
    file: PathBuf,

    /// The display: tcp:HOST[:PORT] or serial:PORT
    endpoint: Endpoint,

    /// Send every request: also writes, unknown commands and damaged frames
    #[arg(long)]
    allow_writes: bool,

    /// List what would be sent, and connect to nothing
    #[arg(long)]
    dry_run: bool,

    /// Whose requests to send, if the capture has several devices: an address or a label
    #[arg(long, value_name = "NAME")]
    device: Option<String>,

    /// Do not wait 15 s after power commands, nor 10 s after input changes and resets
    #[arg(long)]
    no_pauses: bool,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    link: LinkArgs,

    #[command(flatten)]
    reporting: ReportArgs,

    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    // A short `--timeout` is for the display, and must not hide slow replies in the capture.
    let timeout = args.reading.timeout.max(Settings::default().timeout);
    let reading = ReadingArgs { timeout, ..args.reading.clone() };
    let Some((mut captured, read_status)) =
        read_transcript(&args.file, &reading, args.model, console)?
    else {
        return Ok(Status::Incomplete);
    };
    let name = args.file.to_string_lossy();
    let settings = Settings { model: args.model.model(), ..args.reading.settings() };
    replay::keep_device(&mut captured, args.device.as_deref()).context(name.to_string())?;
    let (requests, left_out) = replay::plan(&mut captured, args.allow_writes);
    let (verb, planned) = (if args.dry_run { "would send" } else { "sending" }, requests.len());
    let (count, omissions) = (counted(planned, "request"), format_left_out(&left_out));
    console.info(&format!("{verb} {count} to {}{omissions}", args.endpoint));
    if args.dry_run {
        write_requests(&captured, args.reporting.format, settings.secrets, &mut console.stdout())?;
        return Ok(read_status);
    }
    if requests.is_empty() {
        bail!("{name}: it holds no request that is known to be a read, so nothing was sent");
    }

    let gap = settings.min_gap.unwrap_or_default();
    let pacing = Pacing { timeout: settings.timeout, gap, pauses: !args.no_pauses };
    let done = Arc::new(AtomicUsize::new(0));
    let start = || {
        controller::run(&args.endpoint, args.link.speed.baud, requests, pacing, Arc::clone(&done))
    };
    let inputs = std::slice::from_ref(&args.file);
    let mut session = args.link.session(inputs, settings, Limits::default(), console, start)?;
    let mut replayed = Transcript::default();
    let mut status = run_session(&mut session, &mut replayed, false, console)?.max(read_status);

    let done = done.load(Ordering::Relaxed);
    if done == 0 {
        return Ok(Status::Incomplete);
    } else if done < planned {
        console.warning(&format!("stopped after {done} of {planned} requests"));
        status = Status::Incomplete;
    }
    if let unknown @ 1.. = replay::keep_comparable(&mut captured, &mut replayed, done) {
        let requests = counted(unknown, "request");
        console.warning(&format!("{requests} not compared: the capture does not show the answer"));
    }
    let comparison = compare(
        &captured,
        &replayed,
        DiffOptions { volatile: args.reporting.volatile, timing: false },
    );
    if comparison.differences() > 0 && left_out.writes > 0 {
        console.info("an answer may differ because a write was left out");
    }
    let names = [&*name, &args.endpoint.to_string()];
    Ok(status.max(args.reporting.report(&comparison, names, settings.secrets, console)?))
}

/// "; left out 2 writes and 1 damaged request, which --allow-writes would send".
fn format_left_out(left_out: &LeftOut) -> String {
    let optional = [(left_out.writes, "write"), (left_out.damaged, "damaged request")];
    let optional: Vec<_> =
        optional.iter().filter(|it| it.0 > 0).map(|it| counted(it.0, it.1)).collect();
    let mut text = String::new();
    if !optional.is_empty() {
        text += &format!("; left out {}, which --allow-writes would send", optional.join(" and "));
    }
    if left_out.incomplete > 0 {
        let count = counted(left_out.incomplete, "request");
        text += &format!("; left out {count} that the capture cut short");
    }
    text
}
