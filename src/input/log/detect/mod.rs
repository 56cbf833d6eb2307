//! Chooses how to read a file, by trying which layout finds frames in a sample from its start.

mod error;
mod sample;

use std::time::Duration;

use self::sample::SampleStats;
use super::buffer::{InputBuffer, InputState};
use super::context::TimeSample;
use super::frame_tracker::Traffic;
use super::layout::general::GeneralLayout;
use super::layout::{LogLayout, tools};
use super::lines::{BOM, ESC, LineSplitter, LineStore};
use super::read::text::TextPlan;
use super::read::{hexdump, raw};
use crate::event::EventSink;
use crate::input::{Error, InputFormat};
use crate::notation;
use crate::protocol::wire::{CR, LF};

/// The most bytes of a sample.
const SAMPLE_SIZE: usize = 512 << 10;
/// The most lines of a sample.
const SAMPLE_LINES: usize = 16_384;
/// After this much waiting in all, the writer is taken to be live, and a partial sample is used.
const MAX_SAMPLE_WAIT: Duration = Duration::from_millis(40);
/// A read of at least this size was not held up by a live writer.
const FULL_READ: usize = 4096;
/// How many line templates are tried for frames that are logged byte by byte.
const MAX_TRIALS: usize = 4;

pub enum ReadPlan {
    Raw { banner: usize },
    Hexdump(TimeSample),
    Text(Box<TextPlan>),
}

fn text_plan(layout: Box<dyn LogLayout>, stats: SampleStats, is_reversed: bool) -> ReadPlan {
    let devices = stats.devices();
    let stamps = if devices.ignores_context { TimeSample::default() } else { stats.stamps };
    ReadPlan::Text(Box::new(TextPlan { layout, devices, stamps, is_reversed }))
}

/// Reads until a plan can be made. Text with no frame is skipped, and counted in `lines`.
pub fn plan(
    input: &mut InputBuffer,
    lines: &mut LineSplitter,
    sink: &mut EventSink,
) -> Result<ReadPlan, Error> {
    let format = input.opened.options.format;
    let mut first_line = None;
    let mut examined = 0;
    loop {
        let is_first = first_line.is_none();
        fill_sample(input, sink)?;
        if is_first && format != InputFormat::Raw {
            input.detect_encoding();
        }
        let (bytes, state) = (input.bytes(), input.state());
        let is_full = bytes.len() >= SAMPLE_SIZE;
        let is_complete = is_full || state == InputState::Ended;
        // On a live source, the lack of a frame counts only once the writer has fallen silent.
        let is_final = is_complete || input.silence().is_some();
        if std::mem::replace(&mut examined, bytes.len()) == bytes.len() && !is_final {
            continue;
        }
        if format == InputFormat::Raw {
            return Ok(ReadPlan::Raw { banner: 0 });
        }
        let (mut sample, mut after) = (LineStore::default(), lines.clone());
        let size = after.split(bytes, state, |line| {
            if sample.iter().len() < SAMPLE_LINES {
                sample.push(line);
            }
        });
        let may_be_raw = is_first && format == InputFormat::Auto;
        if is_first || sample.iter().any(|line| notation::find(line.text).is_some()) {
            if let Some(plan) = with_frames(bytes, &mut sample, may_be_raw, is_complete) {
                return Ok(plan);
            }
            if let Some(error) = error::lossy(&input.opened.name, &sample) {
                return Err(error);
            }
        }
        if is_first
            && is_final
            && let Some(plan) = without_frames(bytes, &sample, may_be_raw, is_full)
        {
            return Ok(plan);
        }
        if is_complete {
            let shown = first_line.get_or_insert_with(|| error::first_line(&sample));
            sink.totals.lines = after.count;
            if state == InputState::Ended {
                input.take_error()?;
                return Err(error::no_frames(&input.opened.name, after.count, shown));
            }
            *lines = after;
            input.consume(size);
            examined = 0;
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

/// The plan that finds frames in the sample, if there is one.
fn with_frames(
    bytes: &[u8],
    sample: &mut LineStore,
    may_be_raw: bool,
    is_complete: bool,
) -> Option<ReadPlan> {
    let banner = raw::banner_size(bytes);
    let has_raw_frames = notation::has_header(bytes);
    if may_be_raw && !has_raw_frames && is_binary(bytes) && (is_complete || bytes.len() >= 16) {
        return Some(ReadPlan::Raw { banner });
    }
    if let Some(stamps) = hexdump::detect(sample) {
        return Some(ReadPlan::Hexdump(stamps));
    }
    if let Some(layout) = tools::detect(sample) {
        let stats = SampleStats::of(&*layout, sample);
        if stats.has_frames() {
            return Some(text_plan(layout, stats, false));
        }
    }
    let (mut general, mut stats) = general(sample);
    // Unescaped frames count as a log only if most of them have a time or a direction.
    let is_annotated = !stats.has_only_titles() && banner <= BOM.len();
    let is_log = stats.has_frames()
        && if general.has_raw_bytes() {
            is_annotated && stats.annotated_lines() * 2 > Traffic::of(bytes).frames()
        } else {
            !is_binary(bytes) && stats.total.frames() >= Traffic::of(bytes).frames()
        };
    if may_be_raw && has_raw_frames && !is_log {
        return Some(ReadPlan::Raw { banner });
    }
    let is_reversed = is_complete && stats.stamps.run_backwards() && !stats.has_shared_contexts;
    if is_reversed {
        sample.reverse();
        (general, stats) = self::general(sample);
    }
    stats.has_frames().then(|| text_plan(Box::new(general), stats, is_reversed))
}

/// The general layout, with the templates that make it find the most frames.
fn general(sample: &LineStore) -> (GeneralLayout, SampleStats) {
    let mut general = GeneralLayout::learn(sample);
    let mut stats = SampleStats::of(&general, sample);
    if stats.lines_used >= sample.iter().len() as u64 {
        return (general, stats);
    }
    for template in general.first_byte_templates(sample).iter().take(MAX_TRIALS) {
        let trial = general.with(template);
        let outcome = SampleStats::of(&trial, sample);
        if outcome.total.valid_bccs > stats.total.valid_bccs {
            (general, stats) = (trial, outcome);
        }
    }
    // What a display sends at the wrong baud rate has no frame in it, but is evidence.
    if general.learn_unframed(sample, false) {
        stats = SampleStats::of(&general, sample);
    }
    (general, stats)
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
        let stats = SampleStats::of(&*layout, sample);
        let is_dump = stats.lines_used * 4 >= sample.iter().len() as u64 * 3;
        // The display's lines may still come after those of other devices.
        let is_all = !has_more || is_dump && stats.devices().is_one_display();
        if stats.total.bytes > 0 && (is_dump || stats.has_directions()) && is_all {
            return Some(text_plan(layout, stats, false));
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
