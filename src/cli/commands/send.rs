//! `necscope send`.

use std::time::Duration;

use anyhow::{Context, ensure};

use crate::analysis::{Code, Settings, Severity};
use crate::cli::args::{LinkArgs, ListingArgs, ModelArgs, PinArgs, span};
use crate::cli::run::run_session;
use crate::cli::{Console, Status};
use crate::lab::controller::{self, Pacing, PlannedRequest};
use crate::lint;
use crate::live::Endpoint;
use crate::protocol::{Address, Frame, Message, compose};
use crate::session::Limits;

/// The most bytes that `--raw` sends.
const MAX_RAW: usize = 4096;

const EXAMPLES: &str = "\
Examples:
  necscope send tcp:192.0.2.20 power on
  necscope send tcp:192.0.2.20 backlight 80 --id 3
  necscope send serial:COM3 model_name_read --id all
  necscope send tcp:192.0.2.20 --raw 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D

Names and values are those of `necscope build`.
Exit status: 0 answered, 1 no reply, a null message or a refusal, 2 could not send.";

/// Send one request to a display, and show its reply
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", |it| it.help("Use the values of this model, such as M551")))]
pub struct Args {
    /// The display: tcp:HOST[:PORT] or serial:PORT
    endpoint: Endpoint,

    /// A command, a parameter or a raw code, then values, each bare or as FIELD=VALUE
    #[arg(value_name = "NAME [VALUE]", required = true, allow_negative_numbers = true)]
    words: Vec<String>,

    /// Take the words as bytes in any notation, and send them unchanged, right or wrong
    #[arg(long, conflicts_with = "id")]
    raw: bool,

    /// The monitor: 1 to 100, group-a to group-j, or all
    #[arg(long, default_value = "1")]
    id: Address,

    /// How long to wait for the reply
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = span::parse)]
    timeout: Duration,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    link: LinkArgs,

    #[command(flatten)]
    listing: ListingArgs,

    #[command(flatten, next_help_heading = "Output")]
    pins: PinArgs,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let model = args.model.model();
    let bytes = if args.raw {
        raw_bytes(&args.words)?
    } else {
        compose::request_on(&args.words, args.id, model)?
    };
    let display = if args.raw { Frame::parse(&bytes).display() } else { Some(args.id) };
    let broadcast = display.filter(|it| it.is_broadcast());
    let message = Message::decode(&Frame::parse(&bytes)).on(model);
    super::build::model_warnings(&message).iter().for_each(|warning| console.warning(warning));
    let is_read = message.is_read();
    let requests = vec![PlannedRequest { bytes, replies: None }];
    let pacing = Pacing { timeout: args.timeout, gap: Duration::ZERO, pauses: false };
    let settings = Settings {
        timeout: args.timeout,
        secrets: args.pins.secrets(),
        model,
        ..Settings::default()
    };
    let start = || {
        controller::run(&args.endpoint, args.link.speed.baud, requests, pacing, Default::default())
    };
    let mut session = args.link.session(&[], settings, Limits::default(), console, start)?;
    let status = run_session(&mut session, &mut *args.listing.writer(console), true, console)?;

    let counts = session.analyzer.counts();
    let has_failed = counts.findings().any(|(code, _)| {
        code.severity() == Severity::Error || matches!(code, Code::NullReply | Code::Refused)
    });
    let is_answered = session.analyzer.displays().iter().any(|(_, display)| display.answered > 0);
    if let Some(address) = broadcast.filter(|_| status == Status::Done && !is_answered) {
        console.warning(&format!("no display answered for {address}, which may be a setting"));
    }
    // A display may carry out a write to a group without replying.
    let is_missed = !is_answered && (is_read || broadcast.is_none());
    Ok(status.max(Status::faulty_if(has_failed || is_missed)))
}

fn raw_bytes(words: &[String]) -> anyhow::Result<Vec<u8>> {
    let bytes = lint::literal_bytes(&words.join(" ")).map_err(super::explain::unreadable)?;
    let bytes = bytes
        .context("the bytes have a placeholder or a variable. `necscope explain` fills it in")?;
    ensure!(bytes.len() <= MAX_RAW, "--raw sends at most {MAX_RAW} bytes");
    Ok(bytes)
}
