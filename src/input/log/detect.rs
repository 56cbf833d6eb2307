//! Chooses how to read a file, by which reading of its start yields frames.

use std::time::Duration;

use super::layout::{self, General, Layout};
use super::progress::Tally;
use super::read::buffer::{More, Pump};
use super::read::lines::{ESC, Kept, Lines};
use super::read::{error, hexdump, raw};
use super::survey::Survey;
use super::timeline::Stamps;
use crate::event::EventSink;
use crate::input::{Error, InputFormat};
use crate::notation;
use crate::protocol::wire::{CR, LF};

/// How much is looked at to choose a reading.
const SAMPLE_SIZE: usize = 512 << 10;
/// The most lines of a sample.
const SAMPLE_LINES: usize = 16_384;
/// A writer that keeps us waiting this long is live, and is not waited for to fill a sample.
const PATIENCE: Duration = Duration::from_millis(40);
/// A read that gives this much was not held up by a live writer.
const FULL_READ: usize = 4096;
/// How many shapes of line are tried for frames that come byte by byte.
const MAX_TRIALS: usize = 4;

pub enum Plan {
    /// After a banner of this length.
    Raw(usize),
    Packets(Stamps),
    Text(Box<Text>),
}

pub struct Text {
    pub layout: Box<dyn Layout>,
    pub survey: Survey,
    /// The newest line is first.
    pub is_reversed: bool,
}

/// Reads until a plan can be made. Text with no frame is passed over, and counted in `lines`.
pub fn plan(pump: &mut Pump, lines: &mut Lines, sink: &mut EventSink) -> Result<Plan, Error> {
    let format = pump.opened.options.format;
    let mut first_line = None;
    let mut judged = 0;
    loop {
        let is_first = first_line.is_none();
        gather(pump, sink)?;
        if is_first && format != InputFormat::Raw {
            pump.detect_encoding();
        }
        let (bytes, more) = (pump.bytes(), pump.more());
        let is_full = bytes.len() >= SAMPLE_SIZE;
        // On a live source, the lack of a frame counts only once the writer has fallen silent.
        let is_final = is_full || more == More::Ended || pump.silence().is_some();
        if std::mem::replace(&mut judged, bytes.len()) == bytes.len() && !is_final {
            continue;
        }
        if format == InputFormat::Raw {
            return Ok(Plan::Raw(0));
        }
        let (mut sample, mut after) = (Kept::default(), lines.clone());
        let size = after.split(bytes, more, |line| {
            if sample.iter().len() < SAMPLE_LINES {
                sample.push(line);
            }
        });
        let may_be_raw = is_first && format == InputFormat::Auto;
        if is_first || sample.iter().any(|line| notation::find(line.text).is_some()) {
            if let Some(plan) =
                with_frames(bytes, &mut sample, may_be_raw, more == More::Ended || is_full)
            {
                return Ok(plan);
            }
            if let Some(error) = error::lossy(&pump.opened.name, &sample) {
                return Err(error);
            }
        }
        if let Some(plan) = (is_first && is_final)
            .then(|| without_frames(bytes, &sample, may_be_raw, is_full))
            .flatten()
        {
            return Ok(plan);
        }
        if is_full || more == More::Ended {
            let shown = first_line.get_or_insert_with(|| error::first_line(&sample));
            sink.totals.lines = after.count;
            if more == More::Ended {
                pump.outcome()?;
                return Err(error::no_frames(&pump.opened.name, after.count, shown));
            }
            *lines = after;
            pump.consume(size);
            judged = 0;
        }
    }
}

/// Reads until the sample is full, the input ends, or its writer keeps us waiting.
fn gather(pump: &mut Pump, sink: &mut EventSink) -> Result<(), Error> {
    let (mut waited, mut short_reads) = (Duration::ZERO, 0);
    loop {
        let size = pump.bytes().len();
        pump.fill(sink)?;
        if pump.bytes().len() - size < FULL_READ {
            waited += pump.waited();
            short_reads += 1;
        }
        let trickles = waited >= PATIENCE && short_reads > 2;
        if pump.more() != More::Coming || pump.bytes().len() >= SAMPLE_SIZE || trickles {
            return Ok(());
        }
    }
}

/// The reading that finds frames in the sample, if one does.
fn with_frames(
    bytes: &[u8],
    sample: &mut Kept,
    may_be_raw: bool,
    is_settled: bool,
) -> Option<Plan> {
    let raw = Plan::Raw(raw::banner(bytes));
    let has_raw_frames = notation::has_header(bytes);
    if may_be_raw && !has_raw_frames && is_binary(bytes) && (is_settled || bytes.len() >= 16) {
        return Some(raw);
    }
    if let Some(stamps) = hexdump::detect(sample) {
        return Some(Plan::Packets(stamps));
    }
    if let Some(layout) = layout::of_tool(sample) {
        let survey = Survey::of(&*layout, sample);
        if survey.has_frames() {
            return Some(Plan::Text(Box::new(Text { layout, survey, is_reversed: false })));
        }
    }
    let (mut general, mut survey) = general(sample);
    // Unescaped frames are a log only if its lines tell something about them.
    let is_told = !survey.has_only_titles() && raw::banner(bytes) <= 3;
    let is_log = survey.has_frames()
        && if general.has_raw_bytes() {
            is_told && survey.lines_told() * 2 > Tally::of(bytes).frames()
        } else {
            !is_binary(bytes) && survey.total.frames() >= Tally::of(bytes).frames()
        };
    if may_be_raw && has_raw_frames && !is_log {
        return Some(raw);
    }
    let is_reversed = is_settled && survey.stamps.run_backwards() && survey.has_own_contexts();
    if is_reversed {
        sample.reverse();
        (general, survey) = self::general(sample);
    }
    survey
        .has_frames()
        .then(|| Plan::Text(Box::new(Text { layout: Box::new(general), survey, is_reversed })))
}

/// The general reader, with the shapes of line that make it find the most frames.
fn general(sample: &Kept) -> (General, Survey) {
    let mut general = General::learn(sample);
    let mut survey = Survey::of(&general, sample);
    if survey.lines_used >= sample.iter().len() as u64 {
        return (general, survey);
    }
    for lesson in general.first_bytes(sample).iter().take(MAX_TRIALS) {
        let trial = general.with(lesson);
        let outcome = Survey::of(&trial, sample);
        if outcome.total.checked > survey.total.checked {
            (general, survey) = (trial, outcome);
        }
    }
    // What a display sends at the wrong baud rate has no frame in it, but is evidence.
    if general.learn_clear_bytes(sample, false) {
        survey = Survey::of(&general, sample);
    }
    (general, survey)
}

/// The reading of a sample that may be a serial line with a fault, or another protocol.
fn without_frames(bytes: &[u8], sample: &Kept, may_be_raw: bool, has_more: bool) -> Option<Plan> {
    let mut general = General::default();
    general.learn_clear_bytes(sample, false);
    general.learn_clear_bytes(sample, true);
    let layouts = layout::of_tool(sample).into_iter().chain([Box::new(general) as Box<dyn Layout>]);
    for layout in layouts {
        let survey = Survey::of(&*layout, sample);
        let is_dump = survey.lines_used * 4 >= sample.iter().len() as u64 * 3;
        // After the lines of other devices, those of the display may yet come.
        let is_all = !has_more || is_dump && survey.cast().is_one_display();
        if survey.total.bytes > 0 && (is_dump || survey.has_directions()) && is_all {
            return Some(Plan::Text(Box::new(Text { layout, survey, is_reversed: false })));
        }
    }
    (may_be_raw && (is_binary(bytes) || is_text_protocol(bytes, sample)))
        .then(|| Plan::Raw(raw::banner(bytes)))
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
fn is_text_protocol(bytes: &[u8], sample: &Kept) -> bool {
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
                || raw::banner(bytes) > 3
        })
}
