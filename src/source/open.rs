//! Starts the thread that reads files, or any other reader.

use std::io::Read;
use std::path::PathBuf;

use super::file::{InputFile, is_stdin};
use super::nonblocking::{Retrying, Timed};
use super::{Source, SourceInfo, StopFlag, merge};
use crate::input::{Error, ReadOptions, identify};

/// The most files in one source.
const MAX_FILES: usize = 10_000;

/// Starts to read `paths`, merged by time. `-` is standard input.
///
/// # Errors
///
/// When there is one file and it cannot be opened. Any other error comes from the source, after
/// its events.
pub fn open(paths: &[PathBuf], options: &ReadOptions) -> Result<Source, Error> {
    if paths.len() > MAX_FILES {
        let problem = format!("the limit is {MAX_FILES} at once");
        let advice = "Join the captures with Wireshark's mergecap, or open fewer";
        return Err(Error::unreadable(&format!("{} files", paths.len()), problem, advice));
    }
    if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
        return Err(Error::unreadable("standard input", "it is named twice", "Give - only once"));
    }
    let stop = StopFlag::default();
    let inputs: Vec<_> = paths
        .iter()
        .zip(0..)
        .map(|(path, file)| InputFile::new(path, file, options, &stop))
        .collect();
    let info = SourceInfo {
        names: inputs.iter().map(|input| input.name.clone()).collect(),
        size: inputs.iter().map(|input| input.size).sum(),
        live: inputs.iter().any(InputFile::is_live),
    };
    if let [only] = &inputs[..] {
        only.check()?;
    }
    let options = options.clone();
    let source = Source::spawn(info, move |sink| match &inputs[..] {
        [only] => only.read(sink),
        several => merge::read(several, &options, sink),
    });
    Ok(source.stopped_by(stop))
}

/// Starts to read what a file would hold from `reader`, which may be as slow as a socket.
pub fn from_reader(reader: Box<dyn Read + Send>) -> Source {
    let (stop, options) = (StopFlag::default(), ReadOptions::default());
    let reader = Box::new(Retrying { reader, until: stop.clone() });
    let source = Source::spawn(SourceInfo::default(), move |sink| {
        identify("input", 0, reader, &options, &|it| Box::new(Timed(it)))?.read(sink)
    });
    source.stopped_by(stop)
}
