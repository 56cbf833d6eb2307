//! `-w` and `--force`.

use std::io::IsTerminal;
use std::path::PathBuf;

use anyhow::bail;

use crate::cli::console::{Console, PipeGuard};
use crate::source::destination;

#[derive(clap::Args)]
pub struct RecordingArgs {
    /// Record the traffic
    #[arg(short, long, value_name = "FILE.pcapng", help_heading = "Output")]
    pub write: Option<PathBuf>,

    /// Overwrite an existing file
    #[arg(long, help_heading = "Output")]
    pub force: bool,
}

impl RecordingArgs {
    /// Creates the file of `-w`, which must not be one of `inputs`, and gives it with its name.
    pub fn create(
        &self,
        inputs: &[PathBuf],
        console: &Console,
    ) -> anyhow::Result<Option<(String, PipeGuard)>> {
        let Some(path) = &self.write else { return Ok(None) };
        if path.as_os_str() == "-" {
            bail!("-w needs a file");
        }
        let file = destination::create(path, inputs, self.force)?;
        if file.is_terminal() {
            bail!("{}: this is a terminal or a serial port. Give -w a file", path.display());
        }
        Ok(Some((path.display().to_string(), console.guard(file))))
    }
}
