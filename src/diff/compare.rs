//! The comparison itself.

use std::time::{Duration, Instant};

use super::align::{Step, align};
use super::findings::News;
use super::fingerprint::Gists;
use super::matching;
use super::matching::Thread;
use super::{Shift, Tally};
use crate::transcript::{Exchange, Party, Transcript};

/// How long captures that differ a great deal are searched for what they have in common.
const MAX_SEARCH: Duration = Duration::from_secs(5);

/// What counts as a difference, besides requests and answers.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// Values that move by themselves: clocks, temperatures and counters.
    pub volatile: bool,
    /// Latency, and findings about the controller's pace.
    pub timing: bool,
}

/// One exchange that differs.
#[derive(Clone, Copy, Debug)]
pub enum Change<'a> {
    Added(&'a Exchange),
    Missing(&'a Exchange),
    /// The old and the new exchange have the same request, and other answers.
    Changed(&'a Exchange, &'a Exchange),
}

/// The changes of one display, in order of time.
pub struct Changes<'a> {
    /// The display as the old and as the new capture knows it.
    pub parties: [Option<&'a Party>; 2],
    pub changes: Vec<Change<'a>>,
}

pub struct Comparison<'a> {
    pub old: &'a Transcript,
    pub new: &'a Transcript,
    /// The displays that have changes.
    pub displays: Vec<Changes<'a>>,
    pub new_findings: Vec<Tally>,
    pub shifts: Vec<Shift<'a>>,
    /// Findings that only the old capture has. They are good news, and no difference.
    pub resolved: Vec<Tally>,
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

pub fn compare<'a>(old: &'a Transcript, new: &'a Transcript, rules: Rules) -> Comparison<'a> {
    let mut gists = Gists::default();
    let threads = [old, new].map(|it| matching::threads(it, &gists.of(it, rules.volatile)));
    let mut walk = Walk {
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
        appeared: News::new(new, old, rules.timing),
        vanished: News::new(old, new, rules.timing),
        rules,
        deadline: Instant::now() + MAX_SEARCH,
    };
    for pair in matching::pair_up(&threads[0], &threads[1]) {
        walk.through(pair);
    }
    let (new_findings, resolved) = (walk.appeared.finish(), walk.vanished.finish());
    Comparison { new_findings, resolved, ..walk.found }
}

struct Walk<'a> {
    found: Comparison<'a>,
    appeared: News,
    vanished: News,
    rules: Rules,
    deadline: Instant,
}

impl<'a> Walk<'a> {
    /// Compares the old and the new thread of one display.
    fn through(&mut self, threads: [Option<&Thread<'a>>; 2]) {
        let [old_gists, new_gists] = threads.map(|it| it.map_or(&[][..], |it| &it.gists));
        let (steps, is_minimal) = align(old_gists, new_gists, self.deadline);
        self.found.is_minimal &= is_minimal;

        let transcripts = [self.found.old, self.found.new];
        let [mut old, mut new] = [0, 1].map(|side| {
            let entries =
                threads[side].into_iter().flat_map(|it| it.exchanges.iter().zip(&it.gists));
            entries.map(move |(&index, gist)| (&transcripts[side].exchanges[index], gist))
        });
        let (mut changes, mut latencies) = (Vec::new(), [Vec::new(), Vec::new()]);
        for step in steps {
            let old = if step == Step::OnlyNew { None } else { old.next() };
            let new = if step == Step::OnlyOld { None } else { new.next() };
            match (old, new) {
                (Some((old, a)), Some((new, b))) if a == b => self.agree(old, new, &mut latencies),
                (Some((old, _)), Some((new, _))) => changes.push(Change::Changed(old, new)),
                (old, new) => {
                    changes.extend(old.map(|it| Change::Missing(it.0)));
                    changes.extend(new.map(|it| Change::Added(it.0)));
                }
            }
        }
        if !changes.is_empty() {
            let parties = threads.map(|thread| thread.map(|it| it.party));
            self.found.displays.push(Changes { parties, changes });
        }

        let resolution = self.found.old.resolution.max(self.found.new.resolution).unwrap_or(0);
        if let Some(thread) = threads[1].filter(|_| self.rules.timing) {
            let resolution = Duration::from_nanos(resolution.unsigned_abs());
            self.found.shifts.extend(Shift::find(thread.party, latencies, resolution));
        }
    }

    fn agree(&mut self, old: &Exchange, new: &Exchange, latencies: &mut [Vec<Duration>; 2]) {
        self.found.same += 1;
        self.appeared.add(new, old);
        self.vanished.add(old, new);
        if let [Some(old), Some(new)] = [old, new].map(|it| it.replies.first()?.latency()) {
            latencies[0].push(old);
            latencies[1].push(new);
        }
    }
}
