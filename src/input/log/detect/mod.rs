//! Chooses how to read a file, by trying which layout finds frames in a sample from its start.

mod doubt;
mod error;
mod export;
mod labels;
mod pairing;
mod reading;
mod sample;

use std::time::Duration;

use self::reading::{Reading, Start};
use super::buffer::{InputBuffer, InputState};
use super::context::TimeSample;
use super::frame_tracker::Traffic;
use super::layout::general::GeneralLayout;
use super::layout::{LogLayout, tools};
use super::lines::{BOM, ESC, LineSplitter, LineStore, Splitter};
use super::read::text::TextPlan;
use super::read::{hexdump, raw};
use super::split::{self, Structure, office};
use crate::event::EventSink;
use crate::input::detect::ZIP_ENTRY;
use crate::input::{ColumnNames, Error, InputFormat};
use crate::notation;
use crate::protocol::wire::{CR, LF};

/// The most bytes of a sample.
const SAMPLE_SIZE: usize = 512 << 10;
/// After this much waiting, what has come so far is looked at.
const MAX_SAMPLE_WAIT: Duration = Duration::from_millis(40);
/// After this much waiting in all, the writer of a log is taken to be live, and a partial sample is
/// used. Until then it may only be slow.
const MAX_TOTAL_WAIT: Duration = Duration::from_secs(2);
/// A read of at least this size was not held up by a live writer.
const FULL_READ: usize = 4096;

pub enum ReadPlan {
    Raw { banner: usize },
    Hexdump(LineSplitter, TimeSample),
    Text(Box<TextPlan>),
}

/// Reads until a plan can be made. Text with no frame is skipped.
pub fn plan(input: &mut InputBuffer, sink: &mut EventSink) -> Result<ReadPlan, Error> {
    let (name, options) = (input.opened.name.clone(), input.opened.options.clone());
    let mut lines = LineSplitter::default();
    let mut first_line = None;
    let mut examined = None;
    loop {
        let is_first = first_line.is_none();
        fill_sample(input, sink)?;
        if options.format == InputFormat::Raw {
            return Ok(ReadPlan::Raw { banner: 0 });
        }
        if is_first && input.bytes().starts_with(ZIP_ENTRY) {
            let structure = office::unpack(input, sink)?;
            fill_sample(input, sink)?;
            return by_structure(input, structure, sink);
        }
        if is_first {
            input.detect_encoding();
        }
        if let Some(pattern) = &options.pattern {
            return by_structure(input, split::by_pattern(pattern), sink);
        }
        let (bytes, state) = (input.bytes(), input.state());
        let is_complete = is_complete(input);
        // On a live source, the lack of a frame counts only once the writer has fallen silent.
        let is_final = is_complete || input.silence().is_some();
        if examined.replace(progress(input)) == Some(progress(input)) {
            continue;
        }
        let start = Start { bytes, state };
        let (sample, size, _) = start.split(&lines);
        let may_be_raw = is_first && options.format == InputFormat::Auto;
        if let Some(stamps) = hexdump::detect(&sample).filter(|_| !is_binary(bytes)) {
            return Ok(ReadPlan::Hexdump(lines, stamps));
        }
        if let Some(error) = export::misleading(&name, &sample).filter(|_| is_first) {
            return Err(error);
        }
        let structures = if is_first { split::structures(bytes, &sample) } else { Vec::new() };
        if is_first || sample.iter().any(|line| notation::find(line.text).is_some()) {
            let trial = Trial { start, lines: &lines, sample: &sample, is_complete, may_be_raw };
            let found = trial.with_frames(&structures, &options.columns);
            match found {
                Ok(Some(Found::Raw)) => {
                    return Ok(ReadPlan::Raw { banner: raw::banner_size(bytes) });
                }
                Ok(Some(Found::Log(reading))) if is_ripe(input, &reading) => {
                    return Ok(ReadPlan::Text(reading.into_plan()));
                }
                Err(problem) if is_complete => return Err(error::columns(&name, problem)),
                Ok(Some(Found::Log(_))) | Err(_) => continue,
                Ok(None) => {}
            }
            if let Some(error) = error::lossy(&name, &sample) {
                return Err(error);
            }
        }
        if is_first && is_final {
            if let Some(error) = export::without_bytes(&name, &sample) {
                return Err(error);
            }
            let has_more = bytes.len() >= SAMPLE_SIZE;
            if let Some(plan) = without_frames(bytes, &sample, may_be_raw, has_more) {
                return Ok(plan);
            }
            let is_headed = |it: &Structure| it.is_certain || Reading::has_headings(start, it);
            if let Some(structure) = structures.into_iter().find(|it| has_more && is_headed(it)) {
                return by_structure(input, structure, sink);
            }
        }
        if is_complete {
            let shown = first_line.get_or_insert_with(|| error::first_line(&sample));
            lines.split(bytes, state, &mut |_| {});
            sink.totals.lines = lines.lines();
            if state == InputState::Ended {
                input.take_error()?;
                return Err(error::no_frames(&name, lines.lines(), shown));
            }
            input.consume(size);
            examined = None;
        }
    }
}

fn is_complete(input: &InputBuffer) -> bool {
    input.bytes().len() >= SAMPLE_SIZE || input.state() == InputState::Ended
}

/// Everything about a sample that can change the plan for it.
fn progress(input: &InputBuffer) -> (usize, [bool; 3]) {
    let is_overdue = input.total_wait >= MAX_TOTAL_WAIT;
    (input.bytes().len(), [is_complete(input), input.silence().is_some(), is_overdue])
}

/// Whether to settle on `reading`, or else wait for more of the sample.
fn is_ripe(input: &InputBuffer, reading: &Reading) -> bool {
    is_complete(input) || input.total_wait >= MAX_TOTAL_WAIT || {
        let Traffic { requests, replies, .. } = reading.stats.total;
        input.silence().is_some() && requests.started.min(replies.started) >= 32
    }
}

/// The plan for an input whose structure is known. Rows before the first frame are skipped.
fn by_structure(
    input: &mut InputBuffer,
    mut structure: Structure,
    sink: &mut EventSink,
) -> Result<ReadPlan, Error> {
    let (name, given) = (input.opened.name.clone(), input.opened.options.given_columns());
    loop {
        let (start, is_complete) =
            (Start { bytes: input.bytes(), state: input.state() }, is_complete(input));
        let outcome = Reading::rows(start, &structure, &given, is_complete);
        match outcome {
            Ok((reading, _)) if reading.stats.total.bytes > 0 && is_ripe(input, &reading) => {
                return Ok(ReadPlan::Text(reading.into_plan()));
            }
            _ if input.state() == InputState::Ended => {
                let broken_line = start.split(&*structure.splitter).2.broken_line();
                input.take_error()?;
                if let Some(line) = broken_line {
                    return Err(error::broken(&name, structure.name, line));
                }
                return Err(error::no_rows(
                    &name,
                    structure.name,
                    input.opened.options.pattern.is_some(),
                    outcome.err(),
                ));
            }
            _ if is_complete => {
                let (_, size, after) = start.split(&*structure.splitter);
                structure.splitter = after;
                input.consume(size);
            }
            _ => {}
        }
        let examined = progress(input);
        fill_sample(input, sink)?;
        while progress(input) == examined && !self::is_complete(input) {
            fill_sample(input, sink)?;
        }
    }
}

/// Reads until the sample is full, the input ends, or its writer keeps us waiting.
fn fill_sample(input: &mut InputBuffer, sink: &mut EventSink) -> Result<(), Error> {
    let (mut waited, mut short_reads) = (Duration::ZERO, 0);
    loop {
        let size = input.bytes().len();
        input.fill(sink)?;
        if input.bytes().len() - size < FULL_READ {
            waited += input.waited;
            short_reads += 1;
        }
        let is_slow = waited >= MAX_SAMPLE_WAIT && short_reads > 2;
        if input.state() != InputState::Flowing || input.bytes().len() >= SAMPLE_SIZE || is_slow {
            return Ok(());
        }
    }
}

enum Found {
    Raw,
    Log(Box<Reading>),
}

struct Trial<'a> {
    start: Start<'a>,
    lines: &'a LineSplitter,
    sample: &'a LineStore,
    is_complete: bool,
    may_be_raw: bool,
}

impl Trial<'_> {
    /// The reading that finds frames in the sample, if there is one. An error says why the `given`
    /// columns do not fit.
    fn with_frames(
        &self,
        structures: &[Structure],
        given: &ColumnNames,
    ) -> Result<Option<Found>, String> {
        let Self { start, lines, sample, is_complete, may_be_raw } = *self;
        let (bytes, found) = (start.bytes, |reading| Ok(Some(Found::Log(Box::new(reading)))));
        let has_raw_frames = notation::has_header(bytes);
        let is_given = *given != ColumnNames::default();
        let mut problem = "it does not seem to have columns".to_owned();
        // A loose table must be better than the lines, and any other only as good.
        let rank = |(rows, is_loose): &(Reading, bool)| (rows.merit(), !is_loose);
        let mut table = None;
        for structure in structures {
            match Reading::rows(start, structure, given, is_complete) {
                Ok((rows, _)) if structure.is_certain && rows.merit() > 0 => return found(rows),
                Ok(rows)
                    if (is_given && rows.0.stats.total.bytes > 0 || rows.0.stats.has_frames())
                        && table.as_ref().is_none_or(|best| rank(&rows) > rank(best)) =>
                {
                    table = Some(rows);
                }
                Ok(_) => problem = "no bytes were found in its columns".into(),
                Err(missing) => problem = missing,
            }
        }
        if is_given {
            return table.map_or(Err(problem), |(rows, _)| found(rows));
        }
        let is_noise = !has_raw_frames && is_binary(bytes) && (is_complete || bytes.len() >= 16);
        if may_be_raw && is_noise && table.is_none() {
            return Ok(Some(Found::Raw));
        }
        if let Some(layout) = tools::detect(sample) {
            let reading = Reading::new(lines, layout, sample.clone());
            if reading.stats.has_frames() {
                return found(reading);
            }
        }
        let (reading, has_raw_bytes) = Reading::lines(start, lines, sample, is_complete);
        let raw_frames = Traffic::of(bytes).frames();
        let is_no_worse = |(table, is_loose): &(Reading, bool)| {
            table.merit() >= reading.merit() + u64::from(*is_loose)
                && table.stats.total.frames() * 2 > raw_frames
                && (table.stats.has_clock() || !reading.stats.has_clock())
        };
        if let Some((table, _)) = table.filter(is_no_worse) {
            return found(table);
        }
        // Unescaped frames count as a log only if most of them have a time or a direction.
        let stats = &reading.stats;
        let least = if raw::banner_size(bytes) > BOM.len() { 2 } else { 1 };
        let is_annotated = !stats.has_only_titles() && stats.annotated_lines() >= least;
        let is_log = stats.has_frames()
            && if has_raw_bytes {
                is_annotated && stats.annotated_lines() * 2 > raw_frames
            } else {
                !is_binary(bytes) && stats.total.frames() >= raw_frames
            };
        if may_be_raw && has_raw_frames && !is_log {
            return Ok(Some(Found::Raw));
        }
        if stats.has_frames() { found(reading) } else { Ok(None) }
    }
}

/// The plan for a sample with no frame, which may be a faulty serial line or another protocol.
fn without_frames(
    bytes: &[u8],
    sample: &LineStore,
    may_be_raw: bool,
    has_more: bool,
) -> Option<ReadPlan> {
    let mut general = GeneralLayout::default();
    general.learn_unframed(sample, false);
    general.learn_unframed(sample, true);
    let layouts =
        tools::detect(sample).into_iter().chain([Box::new(general) as Box<dyn LogLayout>]);
    for layout in layouts {
        let reading = Reading::new(&LineSplitter::default(), layout, sample.clone());
        let stats = &reading.stats;
        let is_dump = stats.lines_used * 4 >= sample.iter().len() as u64 * 3;
        // The display's lines may still come after those of other devices.
        let is_all = !has_more || is_dump && stats.devices().is_one_display();
        if stats.total.bytes > 0 && (is_dump || stats.has_directions()) && is_all {
            return Some(ReadPlan::Text(reading.into_plan()));
        }
    }
    (may_be_raw && (is_binary(bytes) || is_text_protocol(bytes, sample)))
        .then(|| ReadPlan::Raw { banner: raw::banner_size(bytes) })
}

/// Whether too much of `bytes` is not text. Zeros that pad the end of a log do not count.
fn is_binary(bytes: &[u8]) -> bool {
    let text = &bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)];
    let controls = text
        .iter()
        .filter(|&&byte| byte < b' ' && !byte.is_ascii_whitespace() && byte != ESC)
        .count();
    let invalid: usize = text.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let has_lines = memchr::memchr_iter(LF, text).count() * 400 > text.len();
    text.is_empty()
        || controls * 16 > text.len()
        || invalid * if has_lines { 2 } else { 8 } > text.len()
}

/// Whether the lines are the short commands of PJLink, Sharp's protocol or the like.
fn is_text_protocol(bytes: &[u8], sample: &LineStore) -> bool {
    const MAX_COMMAND: usize = 48;
    let is_command = |text: &[u8]| {
        text.len() <= 12 && !text.iter().any(u8::is_ascii_lowercase)
            || text.starts_with(b"%")
            || text.starts_with(b"PJLINK")
    };
    let ends_with_cr = memchr::memchr(LF, bytes).is_none();
    memchr::memchr(CR, bytes).is_some()
        && sample.iter().len() > 0
        && sample.iter().all(|line| {
            is_command(line.text)
                || ends_with_cr && line.text.len() <= MAX_COMMAND
                || raw::banner_size(bytes) > BOM.len()
        })
}
