//! `necscope replay`.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, bail};

use super::diff::{Reporting, transcribe};
use super::drive::drive;
use super::link::Link;
use super::source::ReadingArgs;
use super::{Console, Status};
use crate::analysis::Settings;
use crate::diff::{Rules, compare};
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
#[derive(Debug, clap::Args)]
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
    link: Link,

    #[command(flatten)]
    reporting: Reporting,

    #[command(flatten)]
    reading: ReadingArgs,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    // Less patience with the display is no reason to miss the slow replies in the capture.
    let timeout = args.reading.timeout.max(Settings::default().timeout);
    let reading = ReadingArgs { timeout, ..args.reading };
    let Some((mut captured, read)) = transcribe(&args.file, &reading, console)? else {
        return Ok(Status::Incomplete);
    };
    let (name, settings) = (args.file.to_string_lossy(), args.reading.settings());
    replay::keep_device(&mut captured, args.device.as_deref()).context(name.to_string())?;
    let (requests, left_out) = replay::plan(&mut captured, args.allow_writes);
    let (verb, planned) = (if args.dry_run { "would send" } else { "sending" }, requests.len());
    console.info(&format!(
        "{verb} {} to {}{}",
        counted(planned, "request"),
        args.endpoint,
        told(&left_out)
    ));
    if args.dry_run {
        write_requests(&captured, args.reporting.format, settings.secrets, io::stdout().lock())?;
        return Ok(read);
    }
    if requests.is_empty() {
        bail!("{name}: it holds no request that is known to be a read, so nothing was sent");
    }

    let gap = settings.min_gap.unwrap_or_default();
    let pacing = Pacing { timeout: settings.timeout, gap, pauses: !args.no_pauses };
    let done = Arc::new(AtomicUsize::new(0));
    let start =
        || controller::run(&args.endpoint, args.link.baud, requests, pacing, Arc::clone(&done));
    let inputs = std::slice::from_ref(&args.file);
    let mut session = args.link.session(inputs, settings, Limits::default(), start)?;
    let mut replayed = Transcript::default();
    let mut status = drive(&mut session, &mut replayed, false, console)?.max(read);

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
    let found =
        compare(&captured, &replayed, Rules { volatile: args.reporting.volatile, timing: false });
    if found.differences() > 0 && left_out.writes > 0 {
        console.info("an answer may differ because a write was left out");
    }
    let names = [&*name, &args.endpoint.to_string()];
    Ok(status.max(args.reporting.report(&found, names, settings.secrets, console)?))
}

/// "; left out 2 writes and 1 damaged request, which --allow-writes would send".
fn told(left_out: &LeftOut) -> String {
    let optional = [(left_out.writes, "write"), (left_out.damaged, "damaged request")];
    let optional: Vec<_> =
        optional.iter().filter(|it| it.0 > 0).map(|it| counted(it.0, it.1)).collect();
    let mut text = String::new();
    if !optional.is_empty() {
        text += &format!("; left out {}, which --allow-writes would send", optional.join(" and "));
    }
    if left_out.incomplete > 0 {
        text += &format!(
            "; left out {} that the capture cut short",
            counted(left_out.incomplete, "request")
        );
    }
    text
}
