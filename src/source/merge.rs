//! Opens several files as one source. The captures share one thread, and each log has its own.

use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::{Duration, Instant};

use super::file::InputFile;
use super::inputs::Inputs;
use super::nonblocking::READ_TIMEOUT;
use super::{Poll, Source, SourceInfo};
use crate::event::EventSink;
use crate::input::merge::packets::{self, QueuedCapture};
use crate::input::merge::{BatchSource, Cursor, events};
use crate::input::{DeferredError, Error, Identified};

/// The most logs in one source, since all are open at once.
const MAX_LOGS: usize = 200;
/// How long a pipe or an empty followed file may take to show whether it is a capture.
const FIRST_BYTES_WAIT: Duration = Duration::from_secs(1);

/// Reads all of `inputs` to their ends.
pub fn read(mut inputs: Inputs, sink: &mut EventSink) -> Result<(), Error> {
    let mut errors = DeferredError::default();
    inputs.notes.drain(..).for_each(|note| sink.note(note));
    for error in inputs.errors.drain(..) {
        errors.check::<()>(Err(error), sink)?;
    }
    let outcome = match &inputs.files[..] {
        [only] if only.can_reopen() && only.file == 0 => only.read(sink),
        [only] => {
            let members = Inputs::new(&inputs.options, &inputs.stop, only.file);
            only.open().and_then(|input| read_one(input, members, sink))
        }
        _ => read_several(&inputs, &mut errors, sink),
    };
    errors.check(outcome, sink)?;
    errors.into_result()
}

/// Reads one input. If it turns out to be a piped archive, its files are added to `members`.
pub fn read_one(input: Identified, mut members: Inputs, sink: &mut EventSink) -> Result<(), Error> {
    if !input.is_archive {
        return input.read(sink);
    }
    members.add_piped(input.opened);
    read(members, sink)
}

fn read_several(
    inputs: &Inputs,
    errors: &mut DeferredError,
    sink: &mut EventSink,
) -> Result<(), Error> {
    let Inputs { files, options, .. } = inputs;
    let (mut captures, mut cursors) = (Vec::new(), Vec::new());
    let mut first_capture = None;
    let deadline = Instant::now() + FIRST_BYTES_WAIT;
    let openings: Vec<_> = files.iter().map(|it| it.is_live().then(|| spawn_open(it))).collect();
    for (file, opening) in files.iter().zip(openings) {
        let members = Inputs::new(options, &inputs.stop, inputs.next_index);
        let left = deadline.saturating_duration_since(Instant::now());
        let input = match opening.map(|it| it.recv_timeout(left).map_err(|_| it)) {
            None => file.open(),
            Some(Ok(input)) => input,
            Some(Err(opening)) => {
                cursors.push(spawn_reader(&file.name, true, move |sink| {
                    read_one(opening.recv().map_err(|_| Error::Stopped)??, members, sink)
                }));
                continue;
            }
        };
        let Some(input) = errors.check(input, sink)? else { continue };
        if input.is_capture {
            let (.., live) = first_capture.get_or_insert((cursors.len(), &file.name, false));
            *live |= file.is_live();
            captures.push(match file.clone() {
                file if file.can_reopen() => {
                    QueuedCapture::closed(input.opened, move || Ok(file.open()?.opened))
                }
                _ => QueuedCapture::new(input.opened),
            });
        } else if cursors.len() < MAX_LOGS {
            cursors.push(spawn_reader(&file.name, file.is_live(), |sink| {
                read_one(input, members, sink)
            }));
        } else {
            let problem = format!("it is past the limit of {MAX_LOGS} logs at once");
            let error = Error::unreadable(&file.name, problem, "Join the logs, or open fewer");
            errors.check::<()>(Err(error), sink)?;
        }
    }
    if let Some((index, name, live)) = first_capture {
        let options = options.clone();
        let read = move |sink: &mut EventSink| packets::read(captures, &options, sink);
        if cursors.is_empty() {
            errors.check(read(sink), sink)?;
        } else {
            cursors.insert(index, spawn_reader(name, live, read));
        }
    }
    if !cursors.is_empty() {
        events::read(&mut cursors, errors, sink)?;
    }
    Ok(())
}

/// Opens `file` on a thread, so that one silent writer does not hold up the others.
fn spawn_open(file: &InputFile) -> Receiver<Result<Identified, Error>> {
    let ((sender, opening), file) = (channel(), file.clone());
    thread::spawn(move || sender.send(file.open()).is_ok());
    opening
}

fn spawn_reader(
    name: &str,
    live: bool,
    read: impl FnOnce(&mut EventSink<'_>) -> Result<(), Error> + Send + 'static,
) -> Cursor {
    let source = Source::spawn(SourceInfo { live, ..SourceInfo::default() }, read);
    Cursor::new(name, Box::new(ReaderThread { source, last_event: Instant::now() }))
}

struct ReaderThread {
    source: Source,
    last_event: Instant,
}

impl BatchSource for ReaderThread {
    fn poll(&mut self, may_wait: bool) -> Poll {
        let poll = self.source.poll(if may_wait { READ_TIMEOUT } else { Duration::ZERO });
        if matches!(&poll, Poll::Ready(Ok(it)) if it.has_traffic()) {
            self.last_event = Instant::now();
        }
        poll
    }

    fn silent_for(&self) -> Duration {
        if self.source.info.live { self.last_event.elapsed() } else { Duration::ZERO }
    }
}
