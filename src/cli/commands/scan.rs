//! `necscope scan`.

use std::io::Write;
use std::ops::RangeInclusive;
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};

use super::simulate::parse_ids;
use crate::analysis::{Record, Settings};
use crate::check::Check;
use crate::cli::args::{LinkArgs, ModelArgs, span};
use crate::cli::run::{ForEach, run_session};
use crate::cli::{Console, Status};
use crate::diagnosis::{Medium, id_ranges};
use crate::filter::Filter;
use crate::lab::scan;
use crate::live::Endpoint;
use crate::output::report::scan::ScanState;
use crate::protocol::{Address, Role};
use crate::session::Limits;
use crate::time::TimeStyle;

const EXAMPLES: &str = "\
Examples:
  necscope scan tcp:192.0.2.20
  necscope scan serial:COM3 --id 1-9          Quicker, where the IDs are known to be low
  necscope scan tcp:192.0.2.20 --format json

It sends only reads, and only to that endpoint.
Exit status: 0 displays answered, 1 none did or something is wrong, 2 could not run to the end.";

/// Find out which displays are on a line
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The line: tcp:HOST[:PORT] or serial:PORT
    endpoint: Endpoint,

    /// The monitor IDs to ask one by one, after ALL
    #[arg(long, value_name = "IDS", default_value = "1-100")]
    #[arg(value_delimiter = ',', value_parser = parse_ids)]
    id: Vec<RangeInclusive<u8>>,

    /// How long to wait for each ID before asking the next. A later reply still counts
    #[arg(long, value_name = "TIME", default_value = "120ms", value_parser = span::parse)]
    wait: Duration,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    link: LinkArgs,

    /// The format
    #[arg(long, default_value = "text", help_heading = "Output")]
    format: ScanFormat,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ScanFormat {
    /// A table
    Text,
    /// One object, whose displays have the keys of `check`
    Json,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let ids: Vec<u8> =
        (1..=u8::MAX).filter(|id| args.id.iter().any(|it| it.contains(id))).collect();
    let monitors = ids.iter().copied().filter_map(Address::of_monitor).collect();
    let timeout = Settings::default().timeout.max(args.wait);
    let settings = Settings { model: args.model.model(), timeout, ..Settings::default() };
    let start = || scan::run(&args.endpoint, args.link.speed.baud, monitors, args.wait);
    let mut session = args.link.session(&[], settings, Limits::default(), console, start)?;
    console.info(&format!("asking ALL, then {}, on {}", id_ranges(&ids), args.endpoint));

    let (mut check, mut state) = (Check::new(Filter::default(), false), ScanState::default());
    let style = ProgressStyle::with_template("{bar:30} {msg}");
    let bar = ProgressBar::new(ids.len() as u64).with_style(style?);
    let on_record = |record: &Record<'_>| {
        check.record(record);
        let address = record.address().unwrap_or(Address::ALL);
        if state.add(record) {
            bar.suspend(|| console.info(&format!("{address} answers")));
        }
        if let Some(request) = record.message().filter(|it| it.role() == Role::Request) {
            let done = ids.iter().position(|&id| Some(id) == address.monitor());
            bar.set_position(done.map_or(0, |it| it as u64 + 1).max(bar.position()));
            bar.set_message(format!("{address}: {}", request.action()));
        }
    };
    let outcome = run_session(&mut session, &mut ForEach(on_record), true, console);
    bar.finish_and_clear();
    let is_stopped = session.limits.interrupt.load(Ordering::Relaxed);
    let status = if is_stopped { Status::Incomplete } else { outcome? };
    if session.analyzer.counts().frames == 0 {
        return Ok(Status::Incomplete);
    }

    let (name, is_complete) = (args.endpoint.to_string(), status == Status::Done);
    let report =
        check.finish(name, session.totals, &session.analyzer, is_complete, &TimeStyle::default());
    let medium = match args.endpoint {
        Endpoint::Tcp { .. } | Endpoint::Listen(_) => Medium::Network,
        Endpoint::Serial(_) | Endpoint::Pty(_) => Medium::Serial,
    };
    let (found, mut out) = (state.finish(&report, medium), console.stdout());
    let written = match args.format {
        ScanFormat::Text => {
            out.write_all(found.text(console.stdout_palette(), console.width()).as_bytes())
        }
        ScanFormat::Json => found.write_json(&mut out),
    };
    written.and_then(|()| out.flush()).context("cannot write the result")?;
    Ok(status.max(Status::faulty_if(found.is_faulty())))
}
