//! Compares two transcripts, display by display.

use std::time::Duration;

use super::align::{Edit, FALLBACK_WORK, align};
use super::findings::UniqueFindings;
use super::fingerprint::Fingerprinter;
use super::latency::LatencyShift;
use super::matching::{self, Track};
use crate::transcript::{Exchange, Occurrences, Target, Transcript};

/// What counts as a difference, besides requests and replies.
#[derive(Clone, Copy)]
pub struct DiffOptions {
    /// Values that change by themselves: clocks, temperatures and counters.
    pub volatile: bool,
    /// Latency, and findings about the controller's timing.
    pub timing: bool,
}

/// One exchange that differs.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    Added(&'a Exchange),
    Missing(&'a Exchange),
    /// The old and the new exchange have the same request, and different replies.
    Changed(&'a Exchange, &'a Exchange),
}

/// The changes of one display, in order of time.
pub struct DisplayChanges<'a> {
    /// The display as the old and as the new capture knows it.
    pub targets: [Option<&'a Target>; 2],
    pub changes: Vec<Change<'a>>,
}

pub struct Comparison<'a> {
    pub old: &'a Transcript,
    pub new: &'a Transcript,
    /// The displays that have changes.
    pub displays: Vec<DisplayChanges<'a>>,
    pub new_findings: Vec<Occurrences>,
    pub shifts: Vec<LatencyShift<'a>>,
    /// Findings that only the old capture has. They do not count as differences.
    pub resolved: Vec<Occurrences>,
    /// How many exchanges are the same in both.
    pub same: usize,
    /// Whether no other alignment would give fewer changes.
    pub is_minimal: bool,
}

impl<'a> Comparison<'a> {
    pub fn changes(&self) -> impl Iterator<Item = Change<'a>> {
        self.displays.iter().flat_map(|display| &display.changes).copied()
    }

    pub fn differences(&self) -> usize {
        self.changes().count() + self.new_findings.len() + self.shifts.len()
    }
}

pub fn compare<'a>(
    old: &'a Transcript,
    new: &'a Transcript,
    options: DiffOptions,
) -> Comparison<'a> {
    let mut fingerprinter = Fingerprinter::default();
    let tracks = [old, new].map(|it| matching::tracks(it, &fingerprinter.of(it, options.volatile)));
    let mut comparer = Comparer {
        found: Comparison {
            old,
            new,
            displays: Vec::new(),
            new_findings: Vec::new(),
            shifts: Vec::new(),
            resolved: Vec::new(),
            same: 0,
            is_minimal: true,
        },
        appeared: UniqueFindings::new(new, old, options.timing),
        vanished: UniqueFindings::new(old, new, options.timing),
        options,
        work_left: FALLBACK_WORK,
    };
    for pair in matching::pair_up(&tracks[0], &tracks[1]) {
        comparer.compare_tracks(pair);
    }
    let (new_findings, resolved) = (comparer.appeared.finish(), comparer.vanished.finish());
    Comparison { new_findings, resolved, ..comparer.found }
}

struct Comparer<'a> {
    found: Comparison<'a>,
    appeared: UniqueFindings,
    vanished: UniqueFindings,
    options: DiffOptions,
    work_left: usize,
}

impl<'a> Comparer<'a> {
    /// Compares the old and the new track of one display.
    fn compare_tracks(&mut self, tracks: [Option<&Track<'a>>; 2]) {
        let [old, new] = tracks.map(|it| it.map_or(&[][..], |it| &it.fingerprints));
        let (edits, is_minimal) = align(old, new, &mut self.work_left);
        self.found.is_minimal &= is_minimal;

        let [mut old, mut new] = tracks.map(|track| {
            track.into_iter().flat_map(|it| it.exchanges.iter().copied().zip(&it.fingerprints))
        });
        let (mut changes, mut latencies) = (Vec::new(), [Vec::new(), Vec::new()]);
        for edit in edits {
            let old = if edit == Edit::OnlyNew { None } else { old.next() };
            let new = if edit == Edit::OnlyOld { None } else { new.next() };
            match (old, new) {
                (Some((old, a)), Some((new, b))) if a == b => {
                    self.add_equal(old, new, &mut latencies)
                }
                (Some((old, _)), Some((new, _))) => changes.push(Change::Changed(old, new)),
                (old, new) => {
                    changes.extend(old.map(|it| Change::Missing(it.0)));
                    changes.extend(new.map(|it| Change::Added(it.0)));
                }
            }
        }
        if !changes.is_empty() {
            let targets = tracks.map(|track| track.map(|it| it.target));
            self.found.displays.push(DisplayChanges { targets, changes });
        }

        let resolution = self.found.old.resolution.max(self.found.new.resolution).unwrap_or(0);
        if let Some(track) = tracks[1].filter(|_| self.options.timing) {
            let resolution = Duration::from_nanos(resolution.unsigned_abs());
            self.found.shifts.extend(LatencyShift::find(track.target, latencies, resolution));
        }
    }

    fn add_equal(&mut self, old: &Exchange, new: &Exchange, latencies: &mut [Vec<Duration>; 2]) {
        self.found.same += 1;
        self.appeared.add(new, old);
        self.vanished.add(old, new);
        if let [Some(old), Some(new)] = [old, new].map(|it| it.replies.first()?.latency()) {
            latencies[0].push(old);
            latencies[1].push(new);
        }
    }
}
