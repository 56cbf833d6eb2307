//! What the HTML page needs from the records, gathered in bounded memory.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::analysis::{Cause, Code, DisplayId, Record, Severity};
use crate::diagnosis::Place;
use crate::protocol::{Direction, Frame, Mask, Message};
use crate::time::Time;

/// The slices that the capture is cut into. When it outgrows them, each becomes twice as long.
pub const SLICES: usize = 192;
/// The most timelines of displays without a finding, and the most in all.
const QUIET_TIMELINES: usize = 200;
const ALL_TIMELINES: usize = 1000;
/// The most records kept of each symptom, in all and on one display.
const MAX_EXCERPTS: u32 = 48;
const MAX_EXCERPTS_PER_DISPLAY: u32 = 6;
/// How many requests back an excerpt can find the one that it concerns.
const RECENT_REQUESTS: usize = 2048;

/// What happened in one slice of a timeline. The worst thing wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum SliceState {
    #[default]
    Idle,
    Request,
    Answered,
    Warning,
    Error,
}

/// The latencies of one slice, in milliseconds.
#[derive(Clone, Copy, Debug)]
pub struct LatencyRange {
    pub min: f64,
    pub max: f64,
    pub sum: f64,
    pub count: u64,
}

/// A record that may be shown as evidence.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub n: u64,
    pub time: Option<Time>,
    pub direction: Option<Direction>,
    pub summary: String,
    pub hex: String,
    pub findings: Vec<(Code, String)>,
    pub place: Place,
    /// The record that a notice concerns, or else its own number.
    pub about: u64,
    /// The request that it answers or concerns.
    pub request: Option<Box<Excerpt>>,
}

#[derive(Default)]
pub struct Activity {
    /// The start of the first slice: a time if the first record has one, else record 1.
    pub start: Option<Option<Time>>,
    /// Each slice is `1 << scale` nanoseconds or records long.
    pub scale: u32,
    pub last_slice: usize,
    pub timelines: FxHashMap<DisplayId, [SliceState; SLICES]>,
    pub latencies: Vec<Option<LatencyRange>>,
    pub excerpts: Vec<Excerpt>,
    excerpt_counts: FxHashMap<(Cause, Code, Option<Option<DisplayId>>), u32>,
    requests: VecDeque<(u64, Option<Time>, Vec<u8>)>,
}

impl Activity {
    pub fn add(&mut self, record: &Record<'_>) {
        let slice = self.slice_of(record);
        let state = match record.severity() {
            Some(Severity::Error) => SliceState::Error,
            Some(Severity::Warning) => SliceState::Warning,
            _ if record.direction() == Some(Direction::Reply) => SliceState::Answered,
            _ => SliceState::Request,
        };
        let room = if state >= SliceState::Warning { ALL_TIMELINES } else { QUIET_TIMELINES };
        if let Some(id) = record
            .display
            .filter(|id| self.timelines.len() < room || self.timelines.contains_key(id))
        {
            let timeline = self.timelines.entry(id).or_insert([SliceState::Idle; SLICES]);
            timeline[slice] = timeline[slice].max(state);
        }
        if let Some(latency) = record.latency_ms() {
            let range = LatencyRange { min: latency, max: latency, sum: latency, count: 1 };
            self.latencies[slice] = join(self.latencies[slice], Some(range));
        }
        if self.is_worth_showing(record) {
            self.keep_excerpt(record);
        }
        if record.frame().and_then(Frame::direction) == Some(Direction::Request) {
            let oldest =
                (self.requests.len() == RECENT_REQUESTS).then(|| self.requests.pop_front());
            let mut bytes = oldest.flatten().map(|it| it.2).unwrap_or_default();
            record.bytes().clone_into(&mut bytes);
            self.requests.push_back((record.n, record.at.time, bytes));
        }
    }

    fn slice_of(&mut self, record: &Record<'_>) -> usize {
        self.latencies.resize(SLICES, None);
        let offset = match *self.start.get_or_insert(record.at.time) {
            Some(start) => record.at.time.map(|time| time.since(start).as_nanos() as u64),
            None => Some(record.n - 1),
        };
        let Some(offset) = offset else { return self.last_slice };
        while offset >> self.scale >= SLICES as u64 {
            self.scale += 1;
            self.last_slice /= 2;
            halve(&mut self.latencies, join);
            self.timelines.values_mut().for_each(|timeline| halve(timeline, SliceState::max));
        }
        let slice = (offset >> self.scale) as usize;
        self.last_slice = self.last_slice.max(slice);
        slice
    }

    fn is_worth_showing(&mut self, record: &Record<'_>) -> bool {
        let mut wanted = false;
        for finding in record.findings.iter().filter(|it| it.code.severity() > Severity::Info) {
            let (in_all, here) = (
                (finding.cause, finding.code, None),
                (finding.cause, finding.code, Some(record.display)),
            );
            let count = |key| self.excerpt_counts.get(&key).copied().unwrap_or(0);
            if count(in_all) < MAX_EXCERPTS && count(here) < MAX_EXCERPTS_PER_DISPLAY {
                [in_all, here]
                    .into_iter()
                    .for_each(|key| *self.excerpt_counts.entry(key).or_default() += 1);
                wanted = true;
            }
        }
        wanted
    }

    fn keep_excerpt(&mut self, record: &Record<'_>) {
        let concerned = record.about().or(record.reply_to.map(|request| request.n));
        let request = self.requests.iter().rfind(|request| Some(request.0) == concerned).map(
            |(n, time, bytes)| Excerpt {
                n: *n,
                time: *time,
                direction: Some(Direction::Request),
                summary: Message::decode(&Frame::parse(bytes)).summary(),
                hex: Mask::find(bytes, record.secrets).hex(bytes),
                findings: Vec::new(),
                place: Place::of(record),
                about: *n,
                request: None,
            },
        );
        self.excerpts.push(Excerpt {
            n: record.n,
            time: record.at.time,
            direction: record.direction(),
            summary: if record.bytes().is_empty() { String::new() } else { record.summary() },
            hex: record.hex().chars().take(3 * 64).collect(),
            findings: record.findings.iter().map(|it| (it.code, it.message.clone())).collect(),
            place: Place::of(record),
            about: record.about().unwrap_or(record.n),
            request: request.map(Box::new),
        });
    }
}

/// Merges each pair of neighbouring slices, which frees the second half.
fn halve<T: Copy + Default>(slices: &mut [T], join: impl Fn(T, T) -> T) {
    for index in 0..SLICES {
        slices[index] = slices
            .get(2 * index..2 * index + 2)
            .map_or(T::default(), |pair| join(pair[0], pair[1]));
    }
}

fn join(a: Option<LatencyRange>, b: Option<LatencyRange>) -> Option<LatencyRange> {
    let both = a.zip(b).map(|(a, b)| LatencyRange {
        min: a.min.min(b.min),
        max: a.max.max(b.max),
        sum: a.sum + b.sum,
        count: a.count + b.count,
    });
    both.or(a).or(b)
}
