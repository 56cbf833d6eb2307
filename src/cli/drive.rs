//! Running a session to its end for a subcommand, with its notes, progress and totals.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::{Console, Status};
use crate::analysis::{Record, Severity};
use crate::event::Note;
use crate::output::RecordWriter;
use crate::session::{Progress, Session};
use crate::text::counted;

/// Work that ends sooner than this shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

/// Takes records for a subcommand that only looks at them.
pub struct Watch<F>(pub F);

impl<F: FnMut(&Record<'_>)> RecordWriter for Watch<F> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        (self.0)(record);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Feeds all records to `export`. A failure to read is reported here, after what could be read.
/// `on_screen` says whether the records go to the terminal, where a progress bar would be in the way.
pub fn drive(
    session: &mut Session,
    export: &mut dyn RecordWriter,
    on_screen: bool,
    console: &Console,
) -> io::Result<Status> {
    let size = session
        .source_info()
        .size
        .filter(|_| !on_screen && !session.source_info().live && io::stderr().is_terminal());
    let (started, mut bar, mut contents) = (Instant::now(), ProgressBar::hidden(), Vec::new());
    let outcome = loop {
        let mut written = Ok(());
        let progress = session.step(&mut |record| {
            if written.is_ok() {
                written = export.record(record);
            }
        });
        for note in session.notes.drain(..) {
            bar.suspend(|| match note {
                Note::Info(text) => console.info(&text),
                Note::Warning(text) => console.warning(&text),
                Note::Contents(text) => contents.push(text),
            });
        }
        written.and_then(|()| export.flush())?;
        if let Progress::Done(outcome) = progress {
            break outcome;
        }
        if let Some(size) = size.filter(|_| bar.is_hidden() && started.elapsed() >= PROGRESS_DELAY)
        {
            bar = progress_bar(size);
        }
        bar.set_position(session.totals.bytes);
    };
    bar.finish_and_clear();
    if let Err(error) = outcome {
        console.error(&error.to_string());
        return Ok(Status::Incomplete);
    }
    if session.analyzer.counts().frames == 0 {
        console.warning(&no_frames(session, &contents));
    }
    Ok(Status::Done)
}

/// What to say of a source that had only `contents`.
pub fn no_frames(session: &Session, contents: &[String]) -> String {
    let noise = session.analyzer.counts().noise_bytes;
    let held = match contents {
        [] if noise > 0 => {
            format!(". It holds {} that are no capture, log or frame", counted(noise, "byte"))
        }
        [] => String::new(),
        _ => format!(". It holds {}", contents.join("; ")),
    };
    format!("no NEC display frames in {}{held}", session.source_info().names.join(", "))
}

/// "119 frames in 6 streams: 5 errors, 80 warnings".
pub fn totals(session: &Session) -> String {
    let counts = session.analyzer.counts();
    let of = |severity| {
        let count: u64 =
            counts.findings().filter(|it| it.0.severity() == severity).map(|it| it.1).sum();
        counted(count, severity.name())
    };
    let (frames, streams) = (counted(counts.frames, "frame"), counted(counts.streams, "stream"));
    let drops = match session.totals.drops {
        0 => String::new(),
        drops => format!("; {} dropped by the kernel", counted(drops, "packet")),
    };
    format!("{frames} in {streams}: {}, {}{drops}", of(Severity::Error), of(Severity::Warning))
}

fn progress_bar(size: u64) -> ProgressBar {
    let style = ProgressStyle::with_template(
        "{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left",
    );
    ProgressBar::new(size).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}
