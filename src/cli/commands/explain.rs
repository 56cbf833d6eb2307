//! `necscope explain`.

use std::io::{self, IsTerminal, Read, Write};

use anyhow::{Context, anyhow, bail};
use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::analysis::{self, Severity};
use crate::cli::args::PinArgs;
use crate::cli::{Console, Status};
use crate::notation::{self, Pasted};
use crate::output::explain::Explanation;
use crate::output::{self, TextOptions};
use crate::protocol::Mask;
use crate::protocol::wire::{CR, SOH};
use crate::text::counted;

/// Larger input is a log, which is for `decode`.
const MAX_INPUT: u64 = 256 * 1024;

const EXAMPLES: &str = r"Examples:
  necscope explain 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D
  necscope explain '\x010A0E0A\x0200600011\x03\x74\r'
  necscope explain SOH-0-A-0-A-0-C-STX-C-2-0-3-D-6-0-0-0-1-ETX-BCC-CR
  necscope explain < snippet.txt

Put anything with \, $ or & in single quotes, or the shell will change it.";

/// Explain pasted bytes field by field, and correct them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The bytes, in any notation [default: standard input]
    bytes: Vec<String>,

    /// The format
    #[arg(long, default_value = "text")]
    format: ExplainFormat,

    #[command(flatten)]
    pins: PinArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum ExplainFormat {
    Text,
    #[value(alias = "json")]
    Jsonl,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let pasted = read_input(args, console)?;
    if args.format == ExplainFormat::Text {
        let size = counted(pasted.bytes.len(), "byte");
        console.info(&format!("read {size} as {}", pasted.style.name()));
    }
    let secrets = args.pins.secrets();
    let (mut status, mut texts, mut written) = (Status::Done, Vec::new(), Ok(()));
    let mut objects = output::RecordFormat::Jsonl.writer(console.stdout(), TextOptions::default());
    let (style, palette, width) = (&pasted.style, console.stdout_palette(), console.width());
    analysis::analyze_standalone(&pasted.bytes, &pasted.placeholders, secrets, &mut |record| {
        if record.frame().is_none() || record.severity() == Some(Severity::Error) {
            status = Status::Faulty;
        }
        match args.format {
            ExplainFormat::Text => {
                texts.push(Explanation { record, style, palette, width }.render())
            }
            ExplainFormat::Jsonl if written.is_ok() => written = objects.record(record),
            ExplainFormat::Jsonl => {}
        }
    });
    written.and_then(|()| objects.flush())?;
    console.stdout().write_all(texts.join("\n\n").as_bytes())?;
    Ok(status)
}

fn read_input(args: &Args, console: &Console) -> anyhow::Result<Pasted> {
    let mut input = args.bytes.join(" ").into_bytes();
    if args.bytes.is_empty() || input == b"-" {
        if io::stdin().is_terminal() {
            console.info("Paste the bytes, then press Ctrl-D (Ctrl-Z and Enter on Windows).");
        }
        input.clear();
        io::stdin()
            .take(MAX_INPUT + 1)
            .read_to_end(&mut input)
            .context("cannot read standard input")?;
    }
    if input.len() as u64 > MAX_INPUT {
        let limit = MAX_INPUT / 1024;
        bail!("more than {limit} KiB were pasted. For a whole log, use `necscope decode`");
    }
    let advice = "Give the bytes of a frame, such as 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D, in single quotes";
    notation::read(&decode_text(&input))
        .map_err(|error| anyhow!("cannot read the bytes at {error}. {advice}"))
}

/// Decodes text in any encoding. Raw bytes, as from `build --notation raw`, become hex.
fn decode_text(input: &[u8]) -> String {
    if input.starts_with(&[SOH]) {
        let raw = input.strip_suffix(b"\n").filter(|rest| rest.ends_with(&[CR]));
        return Mask::default().hex(raw.unwrap_or(input));
    }
    let encoding = if str::from_utf8(input).is_ok() { UTF_8 } else { WINDOWS_1252 };
    encoding.decode(input).0.into_owned()
}
