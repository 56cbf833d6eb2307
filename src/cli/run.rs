//! Running a session to its end for a subcommand, with its notes, progress and totals.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Console, Status};
use crate::analysis::{Record, Severity};
use crate::event::Note;
use crate::output::RecordWriter;
use crate::session::{Progress, Session};
use crate::text::counted;

/// Work that ends sooner than this shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(500);

/// A writer that only calls a function with each record.
pub struct ForEach<F>(pub F);

impl<F: FnMut(&Record<'_>)> RecordWriter for ForEach<F> {
    fn record(&mut self, record: &Record<'_>) -> io::Result<()> {
        (self.0)(record);
        Ok(())
    }
}

/// Passes all records to `writer`. A read error is printed here, after the records before it.
/// `on_screen` says that the records go to the terminal, where a progress bar would be in the way.
pub fn run_session(
    session: &mut Session,
    writer: &mut (impl RecordWriter + ?Sized),
    on_screen: bool,
    console: &Console,
) -> io::Result<Status> {
    let info = session.source_info();
    let size = info.size.filter(|_| !on_screen && !info.live && io::stderr().is_terminal());
    // The bar runs hidden at first, so that it has an estimate of the time left when it appears.
    let (bar, mut contents) = (ProgressBar::hidden(), Vec::new());
    let outcome = loop {
        let mut written = Ok(());
        let progress = session.step(&mut |record| {
            if written.is_ok() {
                written = writer.record(record);
            }
        });
        for note in session.notes.drain(..) {
            written = written.and_then(|()| writer.wait());
            contents.extend(bar.suspend(|| print_note(note, console)));
        }
        written.and_then(|()| writer.flush())?;
        if let Progress::Done(outcome) = progress {
            writer.wait()?;
            break outcome;
        }
        if let Some(size) = size.filter(|_| bar.is_hidden() && bar.elapsed() >= PROGRESS_DELAY) {
            show(&bar, size);
        }
        bar.set_position(session.totals.bytes);
    };
    bar.finish_and_clear();
    if let Err(error) = outcome {
        return Ok(console.fail(&error.to_string()));
    }
    if session.analyzer.counts().frames == 0 {
        console.warning(&format_no_frames(session, &contents));
    }
    Ok(Status::Done)
}

/// Prints `note`, or gives its text back if it is only for [`format_no_frames`].
pub fn print_note(note: Note, console: &Console) -> Option<String> {
    match note {
        Note::Info(text) => console.info(&text),
        Note::Detail(text) if console.is_verbose => console.info(&text),
        Note::Detail(_) => {}
        Note::Warning(text) => console.warning(&text),
        Note::Contents(text) => return Some(text),
    }
    None
}

/// The warning for a source that held no frames, but only `contents`.
pub fn format_no_frames(session: &Session, contents: &[String]) -> String {
    let held = match (contents, session.analyzer.counts().noise_bytes) {
        ([], 0) => String::new(),
        ([], noise) => {
            format!(". It holds {} that are no capture, log or frame", counted(noise, "byte"))
        }
        _ => format!(". It holds {}", contents.join("; ")),
    };
    format!("no NEC display frames in {}{held}", files_in_brief(&session.source_info().names))
}

/// The names of files, or if they are many, the first and a count.
pub fn files_in_brief(names: &[String]) -> String {
    match names {
        [first, more @ ..] if more.len() > 2 => format!("{first} and {} more files", more.len()),
        _ => names.join(", "),
    }
}

/// "119 frames in 6 streams: 5 errors, 80 warnings".
pub fn format_totals(session: &Session) -> String {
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

fn show(bar: &ProgressBar, size: u64) {
    let style = ProgressStyle::with_template(
        "{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left",
    );
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.set_length(size);
    bar.set_draw_target(ProgressDrawTarget::stderr());
}
