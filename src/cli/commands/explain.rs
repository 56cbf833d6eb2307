//! `necscope explain`.

use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::sync::Arc;

use anyhow::{Context, anyhow, bail};
use serde_json::json;

use crate::analysis::Severity;
use crate::cli::args::{ModelArgs, PinArgs};
use crate::cli::{Console, Status};
use crate::event::Stream;
use crate::lint::{self, Item, Options};
use crate::notation::{Notation, ReadError};
use crate::output::explain::{Explanation, copyable};
use crate::protocol::wire::{CR, SOH};
use crate::protocol::{Address, Frame, Mask};
use crate::text::counted;

/// Larger input is a log, which is for `decode`.
const MAX_INPUT: u64 = 256 * 1024;

const EXAMPLES: &str = r#"Examples:
  necscope explain 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D
  necscope explain "\x010A0E0A\x0200600011\x03\x74\r"
  necscope explain SOH-0-A-0-A-0-C-STX-C-2-0-3-D-6-0-0-0-1-ETX-BCC-CR
  necscope explain C203D60001                  Part of a frame
  necscope explain C203D60001 --id 3 --notation amx
  necscope explain < snippet.txt               Lines of code. Not in PowerShell

Quote anything with \ or &. Except in cmd, a $ needs single quotes."#;

/// Explain a pasted frame, or part of one, field by field, and correct or convert it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", |it| it.help("Read and check the frames for this model, such as M551")))]
pub struct Args {
    /// The bytes, in any notation [default: standard input]
    bytes: Vec<String>,

    /// Also write each frame in this notation
    #[arg(long)]
    notation: Option<Notation>,

    /// Also write each frame for this display: 1 to 100, group-a to group-j, or all
    #[arg(long)]
    id: Option<Address>,

    /// The format
    #[arg(long, default_value = "text")]
    format: WrittenFormat,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    pins: PinArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum WrittenFormat {
    Text,
    #[value(alias = "json")]
    Jsonl,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let secrets = args.pins.secrets();
    let options =
        Options { display: args.id.unwrap_or(Address::FIRST), secrets, model: args.model.model() };
    let items = lint::explain(&read_input(args, console)?, options).map_err(unreadable)?;
    let (stream, mut out) = (Arc::new(Stream::serial("pasted")), BufWriter::new(console.stdout()));
    let (palette, width) = (console.stdout_palette(), console.width());
    let asked = args.notation.and_then(Notation::style);
    if args.format == WrittenFormat::Text && items.iter().all(|item| item.given.is_empty()) {
        let size = counted(items.iter().map(|item| item.bytes.len()).sum::<usize>(), "byte");
        let name = items.first().map_or("text", |item| item.style.name());
        console.info(&format!("read {size} as {name}"));
    }
    for (n, item) in (1..).zip(&items) {
        let (record, converted) = (&item.record(n, &stream, secrets), convert(item, args));
        let (style, converted) = (asked.as_ref().unwrap_or(&item.style), converted.as_deref());
        if converted.is_none() && (args.id.is_some() || args.notation.is_some()) {
            console.warning(&format!(
                "line {}: no valid frame is known, so none is converted",
                item.place.line
            ));
        }
        match args.format {
            WrittenFormat::Text if args.notation == Some(Notation::Raw) => {
                out.write_all(converted.unwrap_or_default())?
            }
            WrittenFormat::Text => {
                let gap = if n > 1 { "\n\n" } else { "" };
                let line = if items[items.len() - 1].place.line > items[0].place.line {
                    format!("Line {}: ", item.place.line)
                } else {
                    String::new()
                };
                let converted = converted.filter(|&it| item.fix() != Some(it));
                let text = Explanation { item, record, style, converted, palette, width }.render();
                write!(out, "{gap}{line}{text}")?
            }
            WrittenFormat::Jsonl => {
                let mut object = crate::output::lint::json(item, record);
                if let Some(frame) = converted {
                    let text = copyable(frame, style, secrets);
                    object["converted"] = json!({"hex": record.hex_of(frame), "text": text});
                }
                writeln!(out, "{object}")?
            }
        }
    }
    out.flush()?;
    let is_faulty = |item: &Item| !item.is_frame || item.severity() == Some(Severity::Error);
    Ok(Status::faulty_if(items.iter().any(is_faulty)))
}

/// The sound frame of `item`, for the display that was asked for, if a conversion was.
fn convert(item: &Item, args: &Args) -> Option<Vec<u8>> {
    let own = item.frame().filter(Frame::is_sound);
    let frame = own.or(item.fix().map(Frame::parse))?;
    match args.id {
        Some(display) => frame.readdressed(display),
        None => args.notation.map(|_| frame.bytes().to_vec()),
    }
}

pub fn unreadable(error: ReadError) -> anyhow::Error {
    let advice = "Give the bytes of a frame, such as 01 30 41 30 41 30 36 02 30 31 44 36 03 74 0D, and quote any other notation";
    anyhow!("cannot read the bytes at {error}. {advice}")
}

fn read_input(args: &Args, console: &Console) -> anyhow::Result<String> {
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
    Ok(decode_text(&input))
}

/// Decodes text in any encoding. Raw bytes, as from `build --notation raw`, become hex.
fn decode_text(input: &[u8]) -> String {
    if input.starts_with(&[SOH]) {
        let raw = input.strip_suffix(b"\n").filter(|rest| rest.ends_with(&[CR]));
        return Mask::default().hex(raw.unwrap_or(input));
    }
    lint::decode_text(input).unwrap_or_else(|| String::from_utf8_lossy(input)).into_owned()
}
