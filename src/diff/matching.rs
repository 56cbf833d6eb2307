//! Matches the displays of one capture with those of the other.
//!
//! The monitor ID must be the same. Where several displays have it, the best evidence decides.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fingerprint::Fingerprint;
use crate::protocol::catalog::CommandId;
use crate::sort::Sort;
use crate::transcript::{Exchange, FrameId, Target, Transcript};

/// With more possible pairs than this, displays that nothing else tells apart are paired in order.
const MAX_CANDIDATES: usize = 10_000;

/// The exchanges of one display, group or ALL.
pub struct Track<'a> {
    pub target: &'a Target,
    pub exchanges: Vec<&'a Exchange>,
    pub fingerprints: Vec<Fingerprint>,
    serial_number: Option<u32>,
}

/// The evidence that two tracks are the same display, the strongest first.
#[derive(Clone, Copy)]
enum MatchBy {
    Device,
    SerialNumber,
    Host,
    Exchanges,
    /// The most exchanges in common; failing that, the order of first appearance.
    Similarity,
}

/// The tracks that have exchanges, in order of first appearance.
pub fn tracks<'a>(transcript: &'a Transcript, fingerprints: &[Fingerprint]) -> Vec<Track<'a>> {
    let new =
        |target| Track { target, exchanges: vec![], fingerprints: vec![], serial_number: None };
    let mut tracks: Vec<_> = transcript.targets.iter().map(new).collect();
    let command = |id| transcript.message(FrameId(id)).subject().command_id();
    let commands: Vec<_> = (0..transcript.frames.len() as u32).map(command).collect();
    for (exchange, &fingerprint) in transcript.exchanges.iter().zip(fingerprints) {
        let track = &mut tracks[exchange.target as usize];
        track.exchanges.push(exchange);
        track.fingerprints.push(fingerprint);
        let mut replies = exchange.replies.iter().map(|reply| commands[reply.frame.0 as usize]);
        if replies.any(|it| it == Some(CommandId::SerialNumberRead)) {
            track.serial_number.get_or_insert(fingerprint.replies);
        }
    }
    tracks.retain(|track| !track.exchanges.is_empty());
    tracks
}

/// Every track of either side, with its counterpart if it has one.
pub fn pair_up<'t, 'a>(
    old: &'t [Track<'a>],
    new: &'t [Track<'a>],
) -> Vec<[Option<&'t Track<'a>>; 2]> {
    use MatchBy::*;
    let mut partners = vec![None; old.len()];
    let mut is_taken = vec![false; new.len()];
    for rule in [Device, SerialNumber, Host, Exchanges, Similarity] {
        let mut groups: FxHashMap<_, [Vec<usize>; 2]> = FxHashMap::default();
        let free_old = (0..old.len()).filter(|&it| partners[it].is_none()).map(|it| (0, it));
        let free_new = (0..new.len()).filter(|&it| !is_taken[it]).map(|it| (1, it));
        for (side, index) in free_old.chain(free_new) {
            let track = &[old, new][side][index];
            if let Some(key) = rule.of(track) {
                groups.entry((track.target.address, key)).or_default()[side].push(index);
            }
        }
        for [old_group, new_group] in groups.into_values() {
            let pairs = match (rule, old_group.len() * new_group.len()) {
                // Several ports of one host say nothing about which is which.
                (Host, 2..) => continue,
                (Similarity, 2..=MAX_CANDIDATES) => {
                    by_similarity((old, &old_group), (new, &new_group))
                }
                _ => old_group.into_iter().zip(new_group).collect(),
            };
            for (old, new) in pairs {
                if partners[old].is_none() && !is_taken[new] {
                    (partners[old], is_taken[new]) = (Some(new), true);
                }
            }
        }
    }
    let known = old.iter().zip(partners).map(|(old, it)| [Some(old), it.map(|it| &new[it])]);
    let added = new.iter().zip(is_taken).filter(|it| !it.1).map(|(new, _)| [None, Some(new)]);
    known.chain(added).collect()
}

/// Every pair of one of the old and one of the new tracks, those that differ least first.
fn by_similarity(old: (&[Track], &[usize]), new: (&[Track], &[usize])) -> Vec<(usize, usize)> {
    let [old, new] = [old, new].map(|(tracks, indexes)| {
        indexes.iter().map(|&index| (index, Histogram::of(&tracks[index]))).collect::<Vec<_>>()
    });
    let pairs = old.iter().flat_map(|a| new.iter().map(move |b| (a.1.distance(&b.1), a.0, b.0)));
    let mut pairs: Vec<_> = pairs.collect();
    pairs.order_by(Ord::cmp);
    pairs.into_iter().map(|(_, old, new)| (old, new)).collect()
}

/// How often a track has each request, and each request with each list of replies.
struct Histogram {
    counts: FxHashMap<(u32, Option<u32>), usize>,
    total: usize,
}

impl Histogram {
    fn of(track: &Track<'_>) -> Self {
        let mut counts = FxHashMap::default();
        for fingerprint in &track.fingerprints {
            for replies in [None, Some(fingerprint.replies)] {
                *counts.entry((fingerprint.request, replies)).or_default() += 1;
            }
        }
        Self { counts, total: 2 * track.fingerprints.len() }
    }

    /// The sum of the differences between the counts.
    fn distance(&self, other: &Self) -> usize {
        if self.counts.len() > other.counts.len() {
            return other.distance(self);
        }
        let shared =
            self.counts.iter().filter_map(|(key, count)| Some(count.min(other.counts.get(key)?)));
        self.total + other.total - 2 * shared.sum::<usize>()
    }
}

impl MatchBy {
    fn of(self, track: &Track<'_>) -> Option<u64> {
        Some(match self {
            Self::Device => hash(track.target.device.name()),
            Self::SerialNumber => track.serial_number?.into(),
            Self::Host => hash(track.target.device.host()),
            Self::Exchanges => hash(&track.fingerprints),
            Self::Similarity => 0,
        })
    }
}

fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}
