//! `necscope lint`.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::bail;
use walkdir::{DirEntry, WalkDir};

use super::explain::WrittenFormat;
use crate::analysis::Severity;
use crate::cli::args::{ModelArgs, PinArgs};
use crate::cli::{Console, Status};
use crate::event::Stream;
use crate::lint::{self, Language, Options, Skipped};
use crate::output::lint::{Linter, json};
use crate::protocol::Address;
use crate::text::counted;

/// The folders in which version control keeps its own copies.
const VERSION_CONTROL: [&str; 3] = [".git", ".hg", ".svn"];

const EXAMPLES: &str = "\
Examples:
  necscope lint driver.lua commands.xlsx
  necscope lint src --quiet             Only the faults, in a whole folder
  necscope lint . --format jsonl

Exit status: 0 no error, 1 a frame has an error, 2 a file could not be read.";

/// Check every frame in source code, configuration, tables and notes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("model", |it| it.help("Read and check the frames for this model, such as M551")))]
pub struct Args {
    /// Files or folders. - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Show only errors and warnings
    #[arg(short, long)]
    quiet: bool,

    /// The display for which parts of frames are completed
    #[arg(long, default_value = "1")]
    id: Address,

    /// The format
    #[arg(long, default_value = "text")]
    format: WrittenFormat,

    #[command(flatten)]
    model: ModelArgs,

    #[command(flatten)]
    pins: PinArgs,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    let options =
        Options { display: args.id, secrets: args.pins.secrets(), model: args.model.model() };
    let mut linter = Linter::new(console.stdout_palette(), console.width(), options.secrets);
    let mut out = BufWriter::new(console.stdout());
    let (mut status, mut files, mut binary) = (Status::Done, 0, 0);
    for root in &args.files {
        let frames = linter.frames;
        let mut is_read = false;
        for path in files_under(root) {
            let (path, mut input) = match path.and_then(|path| open(&path).map(|it| (path, it))) {
                Ok(file) => file,
                Err(error) => {
                    status = console.fail(&error.to_string());
                    continue;
                }
            };
            let file = Arc::new(Stream::serial(path.display().to_string()));
            let mut written = Ok(());
            let skipped = lint::each_page(&mut input, is_workbook(&path), &mut |page| {
                written = page.lint(Language::of(&path), options).iter().try_for_each(|item| {
                    let record = linter.count(item, &file);
                    match args.format {
                        _ if args.quiet && item.severity() < Some(Severity::Warning) => Ok(()),
                        WrittenFormat::Text => write!(out, "{}", linter.text(item, &record)),
                        WrittenFormat::Jsonl => writeln!(out, "{}", json(item, &record)),
                    }
                });
                written.is_ok()
            });
            written.and_then(|()| out.flush())?;
            match skipped {
                Some(Skipped::Binary) => binary += 1,
                Some(Skipped::Unreadable(cause)) => {
                    status = console.fail(&format!("{}: {cause}", file.name));
                }
                None => (files, is_read) = (files + 1, true),
            }
        }
        if is_read && linter.frames == frames {
            console.info(&format!("note: no NEC display frames in {}", root.display()));
        }
    }
    let skipped = if binary > 0 {
        format!("; {} skipped", counted(binary, "binary file"))
    } else {
        String::new()
    };
    console.info(&(linter.totals(files) + &skipped));
    Ok(status.max(Status::faulty_if(linter.total(Severity::Error) > 0)))
}

/// `root` itself, or the files in it in the order of their names. Links are not followed.
fn files_under(root: &Path) -> Box<dyn Iterator<Item = anyhow::Result<PathBuf>>> {
    if !root.is_dir() {
        return Box::new(std::iter::once(Ok(root.to_owned())));
    }
    // Excel keeps a lock file, which is no workbook, beside one that is open.
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() == 0 || !VERSION_CONTROL.contains(&&*name) && !name.starts_with("~$")
    };
    let entries = WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_wanted);
    Box::new(entries.filter_map(|entry| match entry {
        Ok(entry) => entry.file_type().is_file().then(|| Ok(entry.into_path())),
        Err(error) => Some(Err(error.into())),
    }))
}

pub fn is_workbook(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("xlsx") || it.eq_ignore_ascii_case("xlsm"))
}

fn open(path: &Path) -> anyhow::Result<Box<dyn Read>> {
    if path.as_os_str() == "-" {
        return Ok(Box::new(io::stdin()));
    }
    match File::open(path) {
        Ok(file) => Ok(Box::new(file)),
        Err(error) => bail!("{}: cannot read it: {error}", path.display()),
    }
}
