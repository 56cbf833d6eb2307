//! Opens files by path, and reads them on a thread.

use std::path::PathBuf;

use super::file::{Input, is_stdin};
use super::{Source, SourceInfo, StopFlag};
use crate::input::{Error, ReadOptions, merge};

/// The most files in one source.
const MAX_FILES: usize = 10_000;

/// Starts to read `paths`, merged by time. `-` is standard input.
///
/// # Errors
///
/// When there is one file and it cannot be opened. Any other fault comes from the source, after its events.
pub fn open(paths: &[PathBuf], options: &ReadOptions) -> Result<Source, Error> {
    if paths.len() > MAX_FILES {
        let problem = format!("the limit is {MAX_FILES} at once");
        let advice = "Join the captures with Wireshark's mergecap, or open fewer";
        return Err(Error::unreadable(&format!("{} files", paths.len()), problem, advice));
    }
    if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
        return Err(Error::unreadable("standard input", "it is named twice", "Give - only once"));
    }
    let options = &ReadOptions { stop: StopFlag::default(), ..options.clone() };
    let inputs: Vec<_> =
        paths.iter().zip(0..).map(|(path, file)| Input::new(path, file, options)).collect();
    let about = SourceInfo {
        names: inputs.iter().map(|input| input.name.clone()).collect(),
        size: inputs.iter().map(|input| input.size).sum(),
        live: inputs.iter().any(Input::is_live),
    };
    if let [only] = &inputs[..] {
        only.check()?;
    }
    let (options, stop) = (options.clone(), options.stop.clone());
    let source = Source::spawn(about, move |sink| match &inputs[..] {
        [only] => only.open()?.read(sink),
        several => merge::read(several, &options, sink),
    });
    Ok(source.stopped_by(stop))
}
