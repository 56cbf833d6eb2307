//! Which display of one capture is which of the other.
//!
//! The monitor ID must be the same. Where several displays have it, the best evidence decides.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::fingerprint::Gist;
use crate::transcript::FrameId;
use crate::transcript::{Party, Transcript};

/// With more possible pairs than this, displays that nothing else tells apart are paired in order.
const MAX_CANDIDATES: usize = 10_000;

/// All that was said to and by one party.
pub struct Thread<'a> {
    pub party: &'a Party,
    /// Indexes into the transcript's exchanges.
    pub exchanges: Vec<usize>,
    pub gists: Vec<Gist>,
    serial_number: Option<u32>,
}

#[derive(Clone, Copy)]
enum Evidence {
    Device,
    SerialNumber,
    Host,
    Conversation,
    /// The most exchanges in common; failing that, the order of first appearance.
    Likeness,
}

/// The parties that have exchanges, in order of first appearance.
pub fn threads<'a>(transcript: &'a Transcript, gists: &[Gist]) -> Vec<Thread<'a>> {
    let new = |party| Thread { party, exchanges: vec![], gists: vec![], serial_number: None };
    let mut threads: Vec<_> = transcript.parties.iter().map(new).collect();
    let tells_serial_number: Vec<_> = (0..transcript.frames.len() as u32)
        .map(|id| transcript.message(FrameId(id)).subject().is("serial_number_read"))
        .collect();
    for (index, (exchange, &gist)) in transcript.exchanges.iter().zip(gists).enumerate() {
        let thread = &mut threads[exchange.party()];
        thread.exchanges.push(index);
        thread.gists.push(gist);
        if exchange.replies.iter().any(|reply| tells_serial_number[reply.frame.0 as usize]) {
            thread.serial_number.get_or_insert(gist.answer);
        }
    }
    threads.retain(|thread| !thread.exchanges.is_empty());
    threads
}

/// Every thread of either side, with its counterpart if it has one.
pub fn pair_up<'t, 'a>(
    old: &'t [Thread<'a>],
    new: &'t [Thread<'a>],
) -> Vec<[Option<&'t Thread<'a>>; 2]> {
    use Evidence::*;
    let mut partners = vec![None; old.len()];
    let mut is_taken = vec![false; new.len()];
    for evidence in [Device, SerialNumber, Host, Conversation, Likeness] {
        let mut groups: FxHashMap<_, [Vec<usize>; 2]> = FxHashMap::default();
        let free_old = (0..old.len()).filter(|&it| partners[it].is_none()).map(|it| (0, it));
        let free_new = (0..new.len()).filter(|&it| !is_taken[it]).map(|it| (1, it));
        for (side, index) in free_old.chain(free_new) {
            let thread = &[old, new][side][index];
            if let Some(mark) = evidence.of(thread) {
                groups.entry((thread.party.address, mark)).or_default()[side].push(index);
            }
        }
        for [olds, news] in groups.into_values() {
            let pairs = match (evidence, olds.len() * news.len()) {
                // Several ports of one host say nothing about which is which.
                (Host, 2..) => continue,
                (Likeness, 2..=MAX_CANDIDATES) => by_likeness((old, &olds), (new, &news)),
                _ => olds.into_iter().zip(news).collect(),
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

/// Every pair of one of the old and one of the new threads, those that differ least first.
fn by_likeness(old: (&[Thread], &[usize]), new: (&[Thread], &[usize])) -> Vec<(usize, usize)> {
    let [old, new] = [old, new].map(|(threads, indexes)| {
        indexes.iter().map(|&index| (index, Census::of(&threads[index]))).collect::<Vec<_>>()
    });
    let pairs = old.iter().flat_map(|a| new.iter().map(move |b| (a.1.distance(&b.1), a.0, b.0)));
    let mut pairs: Vec<_> = pairs.collect();
    pairs.sort_unstable();
    pairs.into_iter().map(|(_, old, new)| (old, new)).collect()
}

/// How often a thread has each question, and each question with each answer.
struct Census {
    counts: FxHashMap<(u32, Option<u32>), usize>,
    total: usize,
}

impl Census {
    fn of(thread: &Thread<'_>) -> Self {
        let mut counts = FxHashMap::default();
        for gist in &thread.gists {
            for answer in [None, Some(gist.answer)] {
                *counts.entry((gist.question, answer)).or_default() += 1;
            }
        }
        Self { counts, total: 2 * thread.gists.len() }
    }

    /// How much is in only one of the two.
    fn distance(&self, other: &Self) -> usize {
        if self.counts.len() > other.counts.len() {
            return other.distance(self);
        }
        let shared =
            self.counts.iter().filter_map(|(key, count)| Some(count.min(other.counts.get(key)?)));
        self.total + other.total - 2 * shared.sum::<usize>()
    }
}

impl Evidence {
    fn of(self, thread: &Thread<'_>) -> Option<u64> {
        Some(match self {
            Self::Device => digest(thread.party.device.name()),
            Self::SerialNumber => thread.serial_number?.into(),
            Self::Host => digest(thread.party.device.host()),
            Self::Conversation => digest(&thread.gists),
            Self::Likeness => 0,
        })
    }
}

fn digest(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}
