//! What the HTML page needs from the records, gathered in bounded memory.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::axis::Axis;
use super::band::{Band, State};
use crate::analysis::{Cause, Code, DisplayId, Record, Severity};
use crate::diagnosis::Place;
use crate::protocol::catalog::Model;
use crate::protocol::{Direction, Frame, Mask, Message, Role};
use crate::sort::Sort;
use crate::time::Time;
use crate::timeline::{Change, What};

/// The slices of the latency plot. When the capture outgrows them, each becomes twice as long.
const SLICES: usize = 192;
/// The spans that all bands share, and the least and the most that one may keep.
const SHARED_SPANS: usize = 60_000;
const SPANS_PER_BAND: (usize, usize) = (8, 300);
/// The most changes kept with a command, and the most without. They are counted apart, so that
/// many routine commands cannot push out the changes that no command explains.
const MAX_CHANGES: usize = 200;
/// The most records kept of each symptom, in all and on one display.
const MAX_EXCERPTS: u32 = 48;
const MAX_EXCERPTS_PER_DISPLAY: u32 = 6;
/// How many requests back an excerpt can find the one that it concerns.
const RECENT_REQUESTS: usize = 2048;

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
    /// The request that it answers or concerns.
    pub request: Option<Box<Excerpt>>,
}

#[derive(Default)]
pub struct Activity {
    /// It covers the records that passed the filter: their times if any has one, else their numbers.
    pub axis: Option<Axis>,
    /// The position of the latest record, and whether that is a time.
    position: i64,
    has_times: bool,
    bands: Vec<Option<Box<Band>>>,
    /// The start of the first slice. Each is `1 << scale` long.
    origin: i64,
    scale: u32,
    latencies: Vec<Option<LatencyRange>>,
    /// The first changes without a command and with one, and the number of all.
    changes: [Vec<Change>; 2],
    pub change_count: u64,
    pub excerpts: Vec<Excerpt>,
    excerpt_counts: FxHashMap<(Cause, Code, Option<Option<DisplayId>>), u32>,
    requests: VecDeque<(u64, Option<Time>, Vec<u8>, Model)>,
}

impl Activity {
    /// Takes every record. One that is not `is_selected` still tells the state of its display.
    pub fn add(&mut self, record: &Record<'_>, is_selected: bool) {
        if record.at.time.is_some() && !std::mem::replace(&mut self.has_times, true) {
            // What came before the first time has no place on an axis of times.
            (self.axis, self.bands) = (None, Vec::new());
        }
        self.position = self.position_of(record.n, record.at.time);
        if let Some((reply, id)) = record.detail.info.zip(record.display)
            && reply.role() != Role::Request
            && !record.detail.is_corrupt
        {
            let (at, room) = (self.position, self.room());
            self.band_mut(id).on_reply(at, reply, room);
        }
        if is_selected {
            self.add_selected(record);
        }
    }

    pub fn add_change(&mut self, change: &Change, is_selected: bool) {
        if change.what == What::ContactLost {
            let (at, room) = (self.position_of(change.at.n, change.at.time), self.room());
            self.band_mut(change.display).enter(at, State::Lost, room);
        }
        let kept = &mut self.changes[usize::from(change.by().is_some())];
        kept.extend((is_selected && kept.len() < MAX_CHANGES).then(|| change.clone()));
        self.change_count += u64::from(is_selected);
    }

    pub fn band(&self, id: DisplayId) -> Option<&Band> {
        self.bands.get(id.0 as usize)?.as_deref()
    }

    /// The changes that were kept, in order.
    pub fn changes(&self) -> Vec<&Change> {
        let mut changes: Vec<_> = self.changes.iter().flatten().collect();
        changes.order_by_key(|change| change.at.n);
        changes
    }

    /// The slices that have latencies, each with the position of its middle.
    pub fn latencies(&self) -> impl Iterator<Item = (i64, LatencyRange)> {
        let middle = |slice| {
            self.origin.saturating_add(((slice + 0.5) * 2f64.powi(self.scale as i32)) as i64)
        };
        let slices = self.latencies.iter().enumerate();
        slices.filter_map(move |(slice, range)| Some((middle(slice as f64), (*range)?)))
    }

    fn position_of(&self, n: u64, time: Option<Time>) -> i64 {
        if self.has_times { time.map_or(self.position, |time| time.nanos) } else { n as i64 }
    }

    fn band_mut(&mut self, id: DisplayId) -> &mut Band {
        let index = id.0 as usize;
        self.bands.resize(self.bands.len().max(index + 1), None);
        self.bands[index].get_or_insert_default()
    }

    fn room(&self) -> usize {
        (SHARED_SPANS / self.bands.len().max(1)).clamp(SPANS_PER_BAND.0, SPANS_PER_BAND.1)
    }

    fn add_selected(&mut self, record: &Record<'_>) {
        let (at, clock) = (self.position, record.at.time.map(|time| time.clock));
        if self.axis.is_none() && clock.is_some() == self.has_times {
            self.axis = Some(Axis { clock, start: at, end: at });
            (self.origin, self.scale, self.latencies) = (at, 0, vec![None; SLICES]);
        }
        if let Some(axis) = &mut self.axis {
            (axis.start, axis.end) = (axis.start.min(at), axis.end.max(at));
        }
        if let Some(latency) = record.latency_ms().filter(|_| self.axis.is_some()) {
            let slice = self.slice();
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
            self.requests.push_back((record.n, record.at.time, bytes, record.model()));
        }
    }

    /// The slice of the latest record.
    fn slice(&mut self) -> usize {
        let offset = self.position.saturating_sub(self.origin).max(0);
        while offset >> self.scale >= SLICES as i64 {
            self.scale += 1;
            let halved = self.latencies.chunks(2).map(|pair| join(pair[0], pair[1]));
            self.latencies = halved.chain([None; SLICES / 2]).collect();
        }
        (offset >> self.scale) as usize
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
            |(n, time, bytes, model)| Excerpt {
                n: *n,
                time: *time,
                direction: Some(Direction::Request),
                summary: Message::decode(&Frame::parse(bytes)).on(*model).summary(),
                hex: Mask::find(bytes, record.secrets).hex(bytes),
                findings: Vec::new(),
                place: Place::of(record),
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
            request: request.map(Box::new),
        });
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
