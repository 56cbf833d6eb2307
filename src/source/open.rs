//! Starts the thread that reads files, or any other reader.

use std::io::Read;
use std::path::PathBuf;

use super::file::{InputFile, is_stdin};
use super::inputs::Inputs;
use super::nonblocking::{Retrying, Timed, TimeoutReader};
use super::{Source, SourceInfo, StopFlag, merge};
use crate::event::EventSink;
use crate::input::archive::Survey;
use crate::input::{Error, InputFormat, ReadOptions, identify};

/// The most files in one source.
const MAX_FILES: usize = 10_000;

/// Starts to read `paths`, merged by time. `-` is standard input, and a folder or an archive
/// stands for the files in it.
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
    let (mut inputs, mut survey) = (Inputs::new(options, &stop, 0), Survey::new(options));
    paths.iter().for_each(|path| inputs.add_path(path, &mut survey));
    let files = &inputs.files;
    let info = SourceInfo {
        names: match files.is_empty() {
            true => paths.iter().map(|path| path.display().to_string()).collect(),
            false => files.iter().map(|file| file.name.clone()).collect(),
        },
        size: files.iter().map(|file| file.size).sum(),
        live: files.iter().any(InputFile::is_live),
    };
    if let ([_], [only]) = (paths, &files[..]) {
        only.check()?;
    }
    Ok(Source::spawn(info, move |sink| merge::read(inputs, sink)).stopped_by(stop))
}

/// Starts to read what a file would hold from `reader`, which may be as slow as a socket.
pub fn from_reader(reader: Box<dyn Read + Send>) -> Source {
    let (stop, options) = (StopFlag::default(), ReadOptions::default());
    let reader = Box::new(Retrying { reader, until: stop.clone() });
    let members = Inputs::new(&options, &stop, 0);
    let source = Source::spawn(SourceInfo::default(), move |sink| {
        let input = identify("input", 0, reader, &options, &|it| Box::new(Timed(it)))?;
        merge::read_one(input, members, sink)
    });
    source.stopped_by(stop)
}

/// Reads the capture that a program writes to `pipe`, until the program closes it.
pub fn read_pipe(
    name: &str,
    pipe: Box<dyn Read + Send>,
    options: &ReadOptions,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let options = ReadOptions { format: InputFormat::Capture, ..options.clone() };
    let input = identify(name, 0, pipe, &options, &|it| {
        Box::new(TimeoutReader::new(it, StopFlag::default(), StopFlag::default()))
    })?;
    input.read(sink)
}
