//! `necscope sheet`.

use std::io::{BufWriter, Write};

use anyhow::Context;

use crate::cli::{Console, Status};
use crate::notation::Notation;
use crate::output::sheet::{self, SheetFormat};
use crate::protocol::Address;

const EXAMPLES: &str = "\
Examples:
  necscope sheet                                 Power, inputs, mute, volume and backlight
  necscope sheet --id 3 --notation crestron --format csv > commands.csv
  necscope sheet power input contrast            Every value of each, and its poll
  necscope sheet power on volume 20 hdmi2        Just these three

Each reply is one example. Its bytes count from 1, at SOH.";

/// Write a table of ready commands for one display, with the replies to expect
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Names as in `necscope build`, each with or without values [default: the common commands]
    #[arg(value_name = "NAME", allow_negative_numbers = true)]
    words: Vec<String>,

    /// The display: 1 to 100, group-a to group-j, or all
    #[arg(long, default_value = "1")]
    id: Address,

    /// How to spell the bytes
    #[arg(long, default_value = "hex")]
    notation: Notation,

    /// The format
    #[arg(long, default_value = "text")]
    format: SheetFormat,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let style = args
        .notation
        .style()
        .context("a table cannot hold raw bytes. Choose another --notation")?;
    let rows = crate::sheet::rows(&args.words, args.id)?;
    let mut out = BufWriter::new(console.stdout());
    sheet::write(&rows, &style, args.format, &mut out).and_then(|()| out.flush())?;
    Ok(Status::Done)
}
