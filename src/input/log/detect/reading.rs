//! The ways to read a sample, as lines or as rows, and the evidence for each.

use super::sample::SampleStats;
use super::{doubt, labels};
use crate::event::Note;
use crate::input::ColumnNames;
use crate::input::log::buffer::InputState;
use crate::input::log::context::TimeSample;
use crate::input::log::layout::LogLayout;
use crate::input::log::layout::general::GeneralLayout;
use crate::input::log::layout::table::TableLayout;
use crate::input::log::lines::{LineSplitter, LineStore, LogLine, Splitter};
use crate::input::log::read::text::TextPlan;
use crate::input::log::route::LabelRule;
use crate::input::log::row;
use crate::input::log::split::Structure;
use crate::input::log::split::wrap::{self, Unwrapper, Wrapping};
use crate::notation;

/// The most entries of a sample, and the most memory that they take.
const SAMPLE_LINES: usize = 16_384;
const SAMPLE_MEMORY: usize = 8 << 20;
/// How many line templates are tried for frames that are logged byte by byte.
const MAX_TRIALS: usize = 8;
/// No logger cuts its lines shorter than this.
const MIN_CUT: usize = 64;
const OVERRULE: &str = "See how it was read with -v, and overrule that with --columns or --pattern";

/// The start of the input.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub bytes: &'a [u8],
    pub state: InputState,
}

impl Start<'_> {
    /// Its entries, the length of their text, and the splitter that goes on after them.
    pub fn split(self, splitter: &dyn Splitter) -> (LineStore, usize, Box<dyn Splitter>) {
        let (mut sample, mut after) = (LineStore::default(), splitter.fork());
        let mut keep = |line: LogLine| {
            if sample.iter().len() < SAMPLE_LINES && sample.size() < SAMPLE_MEMORY {
                sample.push(line);
            }
        };
        let size = after.split(self.bytes, self.state, &mut keep);
        // A splitter may be holding entries back until it has seen what follows.
        after.fork().split(&[], InputState::Idle, &mut keep);
        (sample, size, after)
    }
}

pub struct Reading {
    splitter: Box<dyn Splitter>,
    layout: Box<dyn LogLayout>,
    sample: LineStore,
    pub stats: SampleStats,
    is_reversed: bool,
    notes: Vec<Note>,
}

impl Reading {
    pub fn new(splitter: &dyn Splitter, layout: Box<dyn LogLayout>, sample: LineStore) -> Self {
        let stats = SampleStats::of(&*layout, &sample, &LabelRule::default());
        Self {
            splitter: splitter.fork(),
            layout,
            sample,
            stats,
            is_reversed: false,
            notes: Vec::new(),
        }
    }

    /// How many frames are whole, with those that also have their CR counted twice.
    pub fn merit(&self) -> u64 {
        let total = self.stats.total;
        total.valid_bccs + (total.requests.with_cr + total.replies.with_cr).min(total.valid_bccs)
    }

    /// Reads lines by the general layout, and also returns that.
    fn of_lines(
        splitter: &dyn Splitter,
        mut sample: LineStore,
        is_complete: bool,
    ) -> (Self, GeneralLayout) {
        let (mut general, mut stats) = general(&sample);
        let is_reversed = is_complete && stats.runs_backwards();
        if is_reversed {
            sample.reverse();
            (general, stats) = self::general(&sample);
        }
        let (splitter, layout) = (splitter.fork(), Box::new(general.clone()));
        (Self { splitter, layout, sample, stats, is_reversed, notes: Vec::new() }, general)
    }

    /// The best reading of `sample` as lines, with any wrapping undone, and whether its bytes are
    /// unescaped.
    pub fn lines(
        start: Start,
        lines: &LineSplitter,
        sample: &LineStore,
        is_complete: bool,
    ) -> (Self, bool) {
        let (mut best, general) = Self::of_lines(lines, sample.clone(), is_complete);
        if general.has_raw_bytes() {
            return (best, true);
        }
        let is_sound = best.stats.lines_used >= sample.iter().len() as u64
            && best.stats.damaged() == 0
            && best.stats.total.frames() * 2 > sample.iter().len() as u64
            && !best.stats.has_shared_contexts;
        for unwrapper in Unwrapper::candidates(sample, lines, !is_sound) {
            let is_blocks = unwrapper.wrapping == Wrapping::Blocks;
            let is_quoted = unwrapper.wrapping == Wrapping::Quoted;
            let joined = start.split(&unwrapper).0;
            if joined.iter().len() == sample.iter().len() && !is_quoted {
                continue;
            }
            let (mut trial, _) = Self::of_lines(&unwrapper, joined, is_complete);
            let (new, old) = (&trial.stats, &best.stats);
            let is_one_each = new.total.frames() <= 2 * new.context_lines;
            // Fewer frames are better if a block only repeated its frame.
            let is_tidier = is_blocks
                && is_one_each
                && new.damaged() <= old.damaged()
                && trial.merit() * 3 > best.merit();
            let loses_times = is_blocks && !is_one_each && old.stamps.count() > new.stamps.count();
            // The wrapping may have parted only a label or a time from its bytes.
            let is_fuller = match unwrapper.wrapping {
                Wrapping::Blocks => false,
                Wrapping::Quoted => new.has_directions() || new.has_clock(),
                _ if new.has_clock() && !old.has_clock() => {
                    new.stamps.count() as u64 * 2 > new.total.frames()
                }
                _ => new.stamps.count() >= old.stamps.count() && new.tails() > old.tails(),
            };
            let is_fuller =
                is_fuller && trial.merit() == best.merit() && new.total.bytes <= old.total.bytes;
            if trial.merit() > best.merit() && !loses_times || is_tidier || is_fuller {
                trial.notes.push(Note::Info(unwrapper.wrapping.describe()));
                best = trial;
            }
        }
        if best.notes.is_empty() && best.stats.damaged() >= 3 {
            best.try_cut(general);
        }
        (best, false)
    }

    /// Takes the longest lines as cut short by the logger, if that explains nearly all the damage.
    fn try_cut(&mut self, general: GeneralLayout) {
        let widths = self.sample.iter().filter(|line| notation::find(line.text).is_some());
        let column = widths.map(|line| wrap::width(line.text)).max().unwrap_or(0);
        let layout = general.cut_at(column);
        let stats = SampleStats::of(&layout, &self.sample, &LabelRule::default());
        if column >= MIN_CUT
            && stats.total.valid_bccs >= self.stats.total.valid_bccs
            && stats.cut * 10 >= self.stats.damaged() * 9
        {
            self.notes.push(Note::Warning(format!(
                "its frames break off where their lines reach column {column}, so the log was \
                 probably cut there. They are reported as dropped by the logger; save it again at \
                 full width"
            )));
            (self.layout, self.stats) = (Box::new(layout), stats);
        }
    }

    /// Reads `start` as the rows of `structure`, and also returns whether they are only loosely a
    /// table. An error says which of the `given` columns is missing.
    pub fn rows(
        start: Start,
        structure: &Structure,
        given: &ColumnNames,
        is_complete: bool,
    ) -> Result<(Self, bool), String> {
        let sample = start.split(&*structure.splitter).0;
        let read = |sample: LineStore| {
            let table = TableLayout::learn(structure.name, &sample, given)?;
            let is_loose = table.is_loose();
            Ok::<_, String>((Self::new(&*structure.splitter, Box::new(table), sample), is_loose))
        };
        let (mut reading, is_loose) = read(sample)?;
        if is_complete && reading.stats.runs_backwards() {
            reading.sample.reverse();
            reading = Self { is_reversed: true, ..read(reading.sample)?.0 };
        }
        Ok((reading, is_loose))
    }

    /// Whether the rows of `structure` have headings, which are lost if the start is skipped.
    pub fn has_headings(start: Start, structure: &Structure) -> bool {
        let sample = start.split(&*structure.splitter).0;
        let is_named = |cell: row::Cell| row::is_heading(cell.name);
        let is_headed = |row: &LogLine| row::cells(row.text).filter(|&it| is_named(it)).count() > 1;
        sample.iter().next().is_some_and(|row| row.number > 1 && is_headed(&row))
    }

    /// Chooses the labels, and notes what is doubtful.
    pub fn into_plan(self) -> Box<TextPlan> {
        let Self { splitter, layout, sample, mut stats, is_reversed, mut notes } = self;
        let mut devices = stats.devices();
        let (rule, label) = match layout.label_fields() {
            Some(fields) => (LabelRule { uses_words: false, fields }, None),
            None if devices.ignores_context => (LabelRule::default(), None),
            None => labels::choose(&stats.entries, &devices),
        };
        if rule != LabelRule::default() {
            stats = SampleStats::of(&*layout, &sample, &rule);
            devices = stats.devices();
        }
        notes.extend(doubt::marked_line(&stats, &*layout, &devices, &sample).map(Note::Detail));
        let damage = doubt::damage(&stats, &devices).map(|sign| {
            format!("{sign}, so the log was probably misread and its errors may not be the site's")
        });
        let stamps = if devices.ignores_context { TimeSample::default() } else { stats.stamps };
        let unread = || layout.unread_time().or_else(|| doubt::unread_stamp(&stats.entries));
        let is_untimed = !devices.ignores_context && stamps.timeline(None).clock.is_none();
        let stamp = is_untimed.then(unread).flatten().map(|stamp| {
            format!(
                "time stamps such as {stamp:?} were not understood, so the records have no times"
            )
        });
        let doubts = [damage, label, stamp].into_iter().flatten();
        notes.extend(doubts.map(|doubt| Note::Warning(format!("{doubt}. {OVERRULE}"))));
        Box::new(TextPlan { splitter, layout, devices, stamps, is_reversed, notes })
    }
}

/// The general layout, with the templates that make it find the most frames.
fn general(sample: &LineStore) -> (GeneralLayout, SampleStats) {
    let stats_of =
        |general: &GeneralLayout| SampleStats::of(general, sample, &LabelRule::default());
    let mut general = GeneralLayout::learn(sample);
    let mut stats = stats_of(&general);
    if stats.lines_used >= sample.iter().len() as u64 {
        return (general, stats);
    }
    for template in general.first_byte_templates(sample).iter().take(MAX_TRIALS) {
        let trial = general.with(template);
        let outcome = stats_of(&trial);
        if outcome.total.valid_bccs > stats.total.valid_bccs {
            (general, stats) = (trial, outcome);
        }
    }
    // What a display sends at the wrong baud rate has no frame in it, but is evidence.
    if general.learn_unframed(sample, false) {
        stats = stats_of(&general);
    }
    (general, stats)
}
