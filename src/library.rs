//! The public API: records that own their data, and know nothing of how they were made.

use std::collections::VecDeque;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use crate::analysis::{self, Body, Settings, Severity};
use crate::event::Note;
use crate::input::ReadOptions;
use crate::protocol::{Address, compose};
use crate::session::{Limits, Progress, Session};
use crate::source::{self, Source};

/// Why an input could not be read to its end, or a request could not be built.
///
/// Its text names the file, the place, the cause and what to do.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The records of a capture or a log, in order, read as they are asked for.
///
/// An error is always the last item: all that could be decoded comes before it.
pub struct Records {
    session: Option<Session>,
    ready: VecDeque<Result<Record, Error>>,
    warnings: Vec<String>,
}

/// A frame, a run of noise, or a notice. PINs are masked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// Counts all records from 1.
    pub n: u64,
    /// What kind of record it is.
    pub kind: Kind,
    /// The connection, port or label that it is from.
    pub stream: String,
    /// The display's ID, unless it is for a group or ALL.
    pub monitor: Option<u8>,
    /// The name of its command or parameter, as in `necscope list`.
    pub name: Option<&'static str>,
    /// What it means, in one printable line.
    pub summary: String,
    /// The `n` of the request that it answers.
    pub reply_to: Option<u64>,
    /// The time since that request, if the input has times.
    pub latency: Option<Duration>,
    /// What is wrong with it, or worth knowing.
    pub findings: Vec<Finding>,
    /// Everything about it, as the line that `necscope decode --format jsonl` writes.
    pub json: String,
}

/// What a [`Record`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A frame, damaged or not.
    Frame,
    /// Bytes outside any frame.
    Noise,
    /// Something without bytes: a timeout, a reset, a gap.
    Notice,
}

/// Something worth saying about a [`Record`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its stable name, such as `bad-bcc`.
    pub code: &'static str,
    /// How bad it is.
    pub severity: Severity,
    /// A sentence on this case.
    pub message: String,
}

impl Records {
    /// Opens a file of any kind that necscope reads.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened. Faults in its content come from the iterator.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let source = source::open(&[path.as_ref().to_owned()], &ReadOptions::default());
        source.map(Self::of).map_err(|error| Error(error.to_string()))
    }

    /// Reads what such a file would hold from `reader`, on a thread of its own.
    pub fn from_reader(reader: impl Read + Send + 'static) -> Self {
        Self::of(source::from_reader(Box::new(reader)))
    }

    /// What the reader has had to skip or assume so far.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn of(source: Source) -> Self {
        let session = Session::new(source, Settings::default(), Limits::default());
        Self { session: Some(session), ready: VecDeque::new(), warnings: Vec::new() }
    }
}

impl Iterator for Records {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            let session = self.session.as_mut()?;
            let progress = session.step(&mut |record| self.ready.push_back(Ok(owned(record))));
            self.warnings.extend(session.notes.drain(..).filter_map(|note| match note {
                Note::Warning(text) => Some(text),
                Note::Info(_) | Note::Detail(_) | Note::Contents(_) => None,
            }));
            if let Progress::Done(outcome) = progress {
                self.ready.extend(outcome.err().map(|error| Err(Error(error.to_string()))));
                self.session = None;
            }
        }
        self.ready.pop_front()
    }
}

fn owned(record: &analysis::Record<'_>) -> Record {
    let finding = |it: &analysis::Finding| Finding {
        code: it.code.name(),
        severity: it.code.severity(),
        message: it.message.clone(),
    };
    Record {
        n: record.n,
        kind: match record.body {
            Body::Frame { .. } => Kind::Frame,
            Body::Noise(_) => Kind::Noise,
            Body::Notice { .. } => Kind::Notice,
        },
        stream: record.stream.name.to_string(),
        monitor: record.monitor(),
        name: record.name(),
        summary: record.summary(),
        reply_to: record.reply_to.map(|request| request.n),
        latency: record.reply_to.and_then(|request| request.latency),
        findings: record.findings.iter().map(finding).collect(),
        json: crate::output::json_line(record),
    }
}

/// The request that `necscope build` makes of `words`, for the display `id`: `"3"`, `"group-a"`
/// or `"all"`.
///
/// ```
/// let frame = necscope::build(&["backlight", "100"], "1")?;
/// assert_eq!(frame, b"\x010A0E0A\x0200100064\x03w\r");
/// # Ok::<(), necscope::Error>(())
/// ```
///
/// # Errors
///
/// For a wrong name, value or ID. The text lists the nearest right ones.
pub fn build(words: &[&str], id: &str) -> Result<Vec<u8>, Error> {
    let display: Address = id.parse().map_err(|error| Error(format!("{id:?}: {error}")))?;
    let words: Vec<_> = words.iter().map(|&word| word.to_owned()).collect();
    compose::request(&words, display).map_err(|error| Error(error.to_string()))
}
