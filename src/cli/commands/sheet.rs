//! `necscope sheet`.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::decode::refuse_terminal;
use crate::cli::args::{ModelArgs, Output};
use crate::cli::{Console, Status};
use crate::notation::Notation;
use crate::output::sheet::{self, SheetFormat};
use crate::protocol::{Address, Frame, Message};
use crate::source::destination;

const EXAMPLES: &str = "\
Examples:
  necscope sheet                                 Power, inputs, mute, volume and backlight
  necscope sheet --id 3 --notation crestron -o commands.xlsx
  necscope sheet power input contrast            Every value of each, and its poll
  necscope sheet power on volume 20 hdmi2        Just these three

Each reply is one example. Its bytes count from 1, at SOH.";

/// Write a table of ready commands for one display, with the replies to expect
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", |it| it.help("Give only the inputs and values of this model, such as M551")))]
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

    #[command(flatten)]
    model: ModelArgs,

    /// The format [default: by the extension of -o, else text]
    #[arg(long, help_heading = "Output")]
    format: Option<SheetFormat>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Overwrite an existing file
    #[arg(long, help_heading = "Output")]
    force: bool,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let style = args
        .notation
        .style()
        .context("a table cannot hold raw bytes. Choose another --notation")?;
    let rows = crate::sheet::rows(&args.words, args.id, args.model.model())?;
    let mut warnings = Vec::new();
    for row in rows.iter().filter(|_| args.model.model().is_known()) {
        let request = Message::decode(&Frame::parse(&row.request)).on(args.model.model());
        warnings.extend(super::build::model_warnings(&request));
    }
    warnings.dedup();
    warnings.iter().for_each(|warning| console.warning(warning));
    let output = Output::of(&args.output);
    let (format, name) = (output.format(args.format), output.name());
    let create = |path: &Path| Ok(destination::create(path, &[], args.force)?);
    let (out, on_screen) = output.open(&create, console)?;
    if format == SheetFormat::Xlsx {
        refuse_terminal(on_screen, "xlsx", &name)?;
    }
    let mut out = BufWriter::new(out);
    sheet::write(&rows, &style, format, &mut out)
        .and_then(|()| out.flush())
        .with_context(|| format!("cannot write to {name}"))?;
    Ok(Status::Done)
}
