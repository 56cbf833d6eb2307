//! The value of `-o`.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use crate::cli::console::{Console, PipeGuard};

/// Where a subcommand writes its result: a file, or else standard output.
#[derive(Clone, Copy)]
pub struct Output<'a> {
    pub path: Option<&'a Path>,
}

impl<'a> Output<'a> {
    pub fn of(argument: &'a Option<PathBuf>) -> Self {
        Self { path: argument.as_deref().filter(|path| path.as_os_str() != "-") }
    }

    /// The format that was `given`, or else the one that the file's extension names.
    pub fn format<F: clap::ValueEnum + Default>(self, given: Option<F>) -> F {
        given
            .or_else(|| F::from_str(self.path?.extension()?.to_str()?, true).ok())
            .unwrap_or_default()
    }

    pub fn name(self) -> String {
        self.path.map_or("standard output".into(), |path| path.display().to_string())
    }

    /// Opens it, and says whether it is a terminal. `create` makes the file.
    pub fn open(
        self,
        create: &dyn Fn(&Path) -> anyhow::Result<File>,
        console: &Console,
    ) -> anyhow::Result<(PipeGuard, bool)> {
        let Some(path) = self.path else {
            return Ok((console.stdout(), io::stdout().is_terminal()));
        };
        let file = create(path)?;
        let is_terminal = file.is_terminal();
        Ok((console.guard(file), is_terminal))
    }
}
