//! `necscope simulate`.

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};

use super::diff::read_transcript;
use crate::analysis::{Record, Settings};
use crate::cli::args::{LinkArgs, ListingArgs, ModelArgs, ReadingArgs, span};
use crate::cli::run::{ForEach, format_totals, run_session};
use crate::cli::{Console, Status};
use crate::lab::replay::keep_device;
use crate::lab::simulator::{self, Chain, Faults, Script, Simulator};
use crate::live::Endpoint;
use crate::protocol::Address;
use crate::session::Limits;
use crate::sort::Sort;

/// No driver waits longer than this for a reply.
const MAX_DELAY: Duration = Duration::from_secs(3600);

const EXAMPLES: &str = "\
Examples:
  necscope simulate listen:7142
  necscope simulate pty:/tmp/display --id 1-9 --group a      On Linux
  necscope simulate listen:7142 --model M551
  necscope simulate listen:7142 --from site.pcapng
  necscope simulate listen:7142 --delay 20ms..2s --drop 5% --split 50% --seed 7
  necscope simulate listen:7142 --id 1-9 --drop 100% --only 4-9 --during 30s..2m

It models the manuals, and no particular device. Ctrl-C ends it.";

/// Play one or more displays, to develop a driver against
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", |it| it.help("Have the inputs, maxima and refusals of this model, such as M551")))]
pub struct Args {
    /// Where to answer: listen:[ADDRESS:]PORT, serial:PORT or pty:PATH
    endpoint: Endpoint,

    /// The monitor IDs, such as 1,3,5-9 [default: 1, or those of --from]
    #[arg(long, value_name = "IDS", value_delimiter = ',', value_parser = parse_ids)]
    id: Vec<RangeInclusive<u8>>,

    /// The groups that they are in, such as a,c
    #[arg(long, value_name = "GROUPS", value_delimiter = ',', value_parser = parse_group)]
    group: Vec<Address>,

    #[command(flatten)]
    model: ModelArgs,

    /// Answer as the displays in this capture or log did
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,

    /// Which to be, if that file has several devices: an address or a label
    #[arg(long, value_name = "NAME", requires = "from")]
    device: Option<String>,

    /// Stop after this long, such as 30s or 5m
    #[arg(long, value_name = "TIME", value_parser = span::parse)]
    duration: Option<Duration>,

    #[command(flatten)]
    link: LinkArgs,

    /// Do not list the traffic
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    #[command(flatten)]
    listing: ListingArgs,

    #[command(flatten)]
    faults: FaultArgs,

    #[command(flatten)]
    reading: ReadingArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Faults")]
struct FaultArgs {
    /// Answer after this time, or after a random one within a range such as 20ms..2s
    #[arg(long, value_name = "TIME", value_parser = parse_delay)]
    delay: Option<RangeInclusive<Duration>>,

    /// Lose this share of the replies, such as 0.1 or 10%
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    drop: Option<f64>,

    /// Send this share of the replies in two pieces
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    split: Option<f64>,

    /// Give this share of the replies a wrong BCC
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    bad_bcc: Option<f64>,

    /// Turn this share of the requests down with the null message
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    null: Option<f64>,

    /// Have the faults only in this time after the first request, such as 30s..2m or 30s..
    #[arg(long, value_name = "FROM..TO", value_parser = parse_period)]
    during: Option<Range<Duration>>,

    /// Give the faults only to these monitor IDs, such as 4-9
    #[arg(long, value_name = "IDS", value_delimiter = ',', value_parser = parse_ids)]
    only: Vec<RangeInclusive<u8>>,

    /// The same seed and the same requests give the same faults
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let mut ids: Vec<u8> = args.id.iter().cloned().flatten().collect();
    let mut script = None;
    if let Some(path) = &args.from {
        let Some((mut captured, _)) = read_transcript(path, &args.reading, args.model, console)?
        else {
            return Ok(Status::Incomplete);
        };
        keep_device(&mut captured, args.device.as_deref()).context(path.display().to_string())?;
        if captured.exchanges.iter().all(|exchange| exchange.replies.is_empty()) {
            console.warning("the capture holds no reply, so its requests will get none");
        }
        ids.extend(script.insert(Script::new(captured)).monitors());
    }
    ids.order_by(Ord::cmp);
    ids.dedup();
    if ids.is_empty() {
        ids.push(1);
    }
    let faults = args.faults.faults(&ids)?;
    let monitors = match ids[..] {
        [first, .., last] => format!("{} monitors, {first} to {last}", ids.len()),
        _ => format!("monitor {}", ids[0]),
    };
    let model = args.model.model();
    let simulator =
        Simulator { chain: Chain::new(ids, &args.group, model), script, faults, started: None };

    let limits = Limits { duration: args.duration, ..Limits::default() };
    let start = || simulator::serve(simulator, &args.endpoint, args.link.speed.baud);
    let settings = Settings { model, ..args.reading.settings() };
    let mut session = args.link.session(args.from.as_slice(), settings, limits, console, start)?;
    session.stop_on(&console.pipe_closed);
    console.info(&format!("simulating {monitors}"));
    let mut writer = match args.quiet {
        true => Box::new(ForEach(|_: &Record<'_>| {})),
        false => args.listing.writer(console),
    };
    let status = run_session(&mut session, &mut *writer, true, console)?;
    console.info(&format_totals(&session));
    Ok(status)
}

impl FaultArgs {
    /// `ids` are the monitors that are simulated.
    fn faults(&self, ids: &[u8]) -> anyhow::Result<Faults> {
        let rates = [self.drop, self.split, self.bad_bcc, self.null];
        let only: Vec<_> = self.only.iter().cloned().flatten().collect();
        let is_limited = self.during.is_some() || !only.is_empty();
        if is_limited && self.delay.is_none() && rates.iter().all(Option::is_none) {
            bail!(
                "--during and --only limit a fault, and none is given. Add one, such as --drop 100%"
            );
        }
        if !only.is_empty() && !only.iter().any(|id| ids.contains(id)) {
            bail!("--only names no monitor that is simulated. Add it with --id");
        }
        let [drop, split, bad_bcc, null] = rates.map(Option::unwrap_or_default);
        let (delay, random) = (self.delay.clone(), fastrand::Rng::with_seed(self.seed));
        let during = self.during.clone().unwrap_or(Duration::ZERO..Duration::MAX);
        Ok(Faults { delay, drop, split, bad_bcc, null, random, during, only })
    }
}

pub fn parse_ids(text: &str) -> Result<RangeInclusive<u8>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let id = |text: &str| text.parse::<Address>().ok()?.monitor();
    let range = id(first).zip(id(last)).map(|(first, last)| first..=last);
    range.filter(|it| !it.is_empty()).ok_or("expected monitor IDs from 1 to 100, as in 1,3,5-9")
}

fn parse_group(text: &str) -> Result<Address, &'static str> {
    let address = format!("group-{text}").parse::<Address>().or_else(|_| text.parse());
    address.ok().filter(|it| it.group().is_some()).ok_or("expected a group from a to j")
}

fn parse_delay(text: &str) -> Result<RangeInclusive<Duration>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    let range = span::parse(least)?..=span::parse(most)?;
    if range.is_empty() || *range.end() > MAX_DELAY {
        return Err("expected up to an hour, and the shorter time first".into());
    }
    Ok(range)
}

fn parse_period(text: &str) -> Result<Range<Duration>, String> {
    let (from, to) = text.split_once("..").ok_or("expected two times, as in 30s..2m or 30s..")?;
    let time = |text: &str, open| if text.is_empty() { Ok(open) } else { span::parse(text) };
    let period = time(from, Duration::ZERO)?..time(to, Duration::MAX)?;
    if period.is_empty() { Err("expected the earlier time first".into()) } else { Ok(period) }
}

fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
    let rate = number.parse::<f64>().ok().map(|number| number / whole);
    rate.filter(|it| (0.0..=1.0).contains(it)).ok_or("expected 0 to 1, or 0% to 100%")
}
