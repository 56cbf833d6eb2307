//! `necscope wireshark`.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use crate::cli::args::Output;
use crate::cli::{Console, Status};
use crate::output::wireshark::{SIGNATURE, dissector};
use crate::source::destination;

const FILE_NAME: &str = "necscope.lua";

const EXAMPLES: &str = "\
Examples:
  necscope wireshark --install
  necscope wireshark -o necscope.lua
  tshark -X lua_script:necscope.lua -r site.pcapng -Y \"nec.monitor == 3\"";

/// Write a dissector for Wireshark, or install it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Put it in Wireshark's personal plug-in folder, or in this folder
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["output", "force"])]
    install: Option<Option<PathBuf>>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Overwrite an existing file with -o
    #[arg(long)]
    force: bool,
}

pub fn run(args: &Args, console: &Console) -> anyhow::Result<Status> {
    if let Some(folder) = &args.install {
        let folder = folder.clone().or_else(plugin_folder).context(
            "cannot tell where your home folder is. Give --install the folder that Wireshark \
             shows under Help > About Wireshark > Folders > Personal Lua Plugins",
        )?;
        let path = install(&folder)?;
        console.info(&format!(
            "Installed {}. Restart Wireshark, or choose Analyze > Reload Lua Plugins",
            path.display()
        ));
        return Ok(Status::Done);
    }
    let output = Output::of(&args.output);
    let create = |path: &Path| Ok(destination::create(path, &[], args.force)?);
    let (mut out, _) = output.open(&create, console)?;
    let written = out.write_all(dissector().as_bytes()).and_then(|()| out.flush());
    written.with_context(|| format!("cannot write to {}", output.name()))?;
    Ok(Status::Done)
}

/// Wireshark's personal folder for Lua plug-ins. macOS has the same one as Linux.
fn plugin_folder() -> Option<PathBuf> {
    let folder = match cfg!(windows) {
        true => Path::new(&std::env::var_os("APPDATA")?).join(r"Wireshark\plugins"),
        false => std::env::home_dir()?.join(".local/lib/wireshark/plugins"),
    };
    folder.is_absolute().then_some(folder)
}

/// Writes the dissector into `folder`, over an earlier one but over no other file.
fn install(folder: &Path) -> anyhow::Result<PathBuf> {
    let path = folder.join(FILE_NAME);
    let exists = fs::symlink_metadata(&path).is_ok();
    if exists && !is_ours(&path).with_context(|| format!("cannot read {}", path.display()))? {
        bail!(
            "{}: this file was not written by necscope, and is never overwritten. Move it away first",
            path.display()
        );
    }
    fs::create_dir_all(folder)
        .and_then(|()| if exists { File::create(&path) } else { File::create_new(&path) })
        .and_then(|mut file| file.write_all(dissector().as_bytes()))
        .with_context(|| format!("cannot write to {}", path.display()))?;
    Ok(path)
}

fn is_ours(path: &Path) -> io::Result<bool> {
    let mut start = Vec::new();
    // Opening a FIFO would block.
    if path.is_file() {
        File::open(path)?.take(SIGNATURE.len() as u64).read_to_end(&mut start)?;
    }
    Ok(start == SIGNATURE.as_bytes())
}
