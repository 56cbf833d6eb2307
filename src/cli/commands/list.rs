//! `necscope list`.

use std::io::Write;

use anyhow::bail;

use crate::cli::args::ModelArgs;
use crate::cli::{Console, Status};
use crate::output::reference::{self, ReferenceItem};
use crate::protocol::{compose, everyday};
use crate::sort::Sort;
use crate::text::simplify;

/// With this many matches or fewer, each is shown in full.
const MAX_SHOWN_IN_FULL: usize = 4;

const EXAMPLES: &str = "\
Examples:
  necscope list                 Everything, a line each
  necscope list findings        One section: commands, parameters, models or findings
  necscope list tile            Whatever mentions a word or a code
  necscope list input --model M551
  necscope list input           An exact name is shown in full, with its fields or values";

/// List the commands, parameters, models and findings that necscope knows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", |it| it.help("Show the titles and values of this model, such as M551")))]
pub struct Args {
    /// A section, a name, a code, or part of one
    #[arg(value_name = "WORD")]
    words: Vec<String>,

    /// Show every match in full
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    model: ModelArgs,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let word = simplify(&args.words.concat());
    let is_section = |entry: &ReferenceItem| {
        [word.clone(), format!("{word}s")].contains(&simplify(entry.section()))
    };
    let meant = everyday::meanings(&args.words);
    let is_meant = |entry: &ReferenceItem| meant.contains(&entry.name());
    let mut matches: Vec<_> = match ReferenceItem::all().any(|entry| is_section(&entry)) {
        true => ReferenceItem::all().filter(is_section).collect(),
        false => ReferenceItem::all().filter(|it| it.mentions(&word) || is_meant(it)).collect(),
    };
    if matches.is_empty() {
        let mut nearest = compose::suggestions(&word);
        let best = crate::text::nearest(&word, ReferenceItem::all().map(ReferenceItem::name));
        nearest.extend(best.first().filter(|name| !nearest.contains(name)));
        bail!("nothing mentions {:?}. Nearest: {}", args.words.join(" "), nearest.join(", "));
    }
    matches.order_by_key(|entry| !is_meant(entry));
    let in_full = |entry: ReferenceItem| {
        args.verbose
            || is_meant(&entry)
            || matches!(entry, ReferenceItem::Family(_)) && !word.is_empty()
            || matches.len() <= MAX_SHOWN_IN_FULL
            || simplify(entry.name()) == word
    };
    let text = reference::list(
        &matches,
        in_full,
        args.model.model(),
        console.stdout_palette(),
        console.width(),
    );
    console.stdout().write_all(text.as_bytes())?;
    Ok(Status::Done)
}
