//! Lines up two lists of exchanges with the fewest differences.
//!
//! Text diffs know only insertion and deletion. Among a thousand equal polls, one changed reply
//! would be an insertion here and a deletion anywhere. So the search is Ukkonen's, for an edit
//! distance in which another reply to the same request is a single edit.

use std::cmp::Reverse;
use std::iter::repeat_n;

use rustc_hash::FxHashSet;

use super::fingerprint::Fingerprint;

/// The search gives up after this many differences, which take 16 MB to trace back.
const MAX_EDITS: usize = 2048;
/// It also gives up after this many comparisons for each exchange, which keeps its time linear.
const WORK_PER_EXCHANGE: usize = 256;
/// The comparisons that the fallback may spend on full searches: about five seconds' worth.
pub const FALLBACK_WORK: usize = 1_000_000_000;
/// After that, it looks only this many differences ahead, which keeps its time linear.
const SHORT_LOOKAHEAD: usize = 16;

/// What becomes of the next exchange on either side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edit {
    /// Both have the same request; the replies may differ.
    Both,
    OnlyOld,
    OnlyNew,
}

/// The edits that turn `old` into `new`, and whether no others would give fewer differences.
/// `work_left` is the budget of the fallback, which all the displays of a comparison share.
pub fn align(old: &[Fingerprint], new: &[Fingerprint], work_left: &mut usize) -> (Vec<Edit>, bool) {
    if old.len().abs_diff(new.len()) <= MAX_EDITS {
        let mut work = WORK_PER_EXCHANGE * (old.len() + new.len() + 1);
        if let (edits, true) = search(old, new, MAX_EDITS, &mut work) {
            return (edits, true);
        }
    }
    (align_requests(old, new, work_left), old.is_empty() || new.is_empty())
}

/// For a number of edits, how far into `old` each diagonal gets. Diagonal `k` holds the places
/// where `new` is `k` ahead of `old`; with `d` edits they run from `-d` to `d`.
struct Frontier(Vec<u32>);

const UNREACHED: u32 = u32::MAX;

impl Frontier {
    fn reach(&self, diagonal: isize) -> Option<usize> {
        let reach = *self.0.get((self.0.len() / 2).checked_add_signed(diagonal)?)?;
        (reach != UNREACHED).then_some(reach as usize)
    }

    /// The edit that gets furthest on `diagonal`, and where in `old` it arrives.
    fn best_edit(
        &self,
        diagonal: isize,
        old: &[Fingerprint],
        new: &[Fingerprint],
    ) -> Option<(Edit, usize)> {
        let in_new = |place: usize| place.wrapping_add_signed(diagonal);
        let same_request = |&place: &usize| {
            old.get(place).zip(new.get(in_new(place))).is_some_and(|(a, b)| a.request == b.request)
        };
        let edits = [
            self.reach(diagonal - 1).map(|place| (Edit::OnlyNew, place)),
            self.reach(diagonal + 1).map(|place| (Edit::OnlyOld, place + 1)),
            self.reach(diagonal).filter(same_request).map(|place| (Edit::Both, place + 1)),
        ];
        let fits = |edit: &(Edit, usize)| edit.1 <= old.len() && in_new(edit.1) <= new.len();
        edits.into_iter().flatten().filter(fits).max_by_key(|edit| edit.1)
    }
}

/// The fewest edits through both lists, and true. If `max_edits` or `work` runs out first, the
/// edits that get furthest, and false.
fn search(
    old: &[Fingerprint],
    new: &[Fingerprint],
    max_edits: usize,
    work: &mut usize,
) -> (Vec<Edit>, bool) {
    let goal = new.len() as isize - old.len() as isize;
    let equal_run = |place: usize, diagonal: isize| {
        let pairs = old[place..].iter().zip(&new[place.wrapping_add_signed(diagonal)..]);
        pairs.take_while(|(a, b)| a == b).count()
    };
    let prefix = equal_run(0, 0);
    *work = work.saturating_sub(prefix + 1);
    let (mut frontiers, mut last) = (Vec::new(), Frontier(vec![prefix as u32]));
    while last.reach(goal) != Some(old.len()) && frontiers.len() < max_edits {
        let count = frontiers.len() as isize + 1;
        let next = (-count..=count).map(|diagonal| {
            let Some((_, place)) = last.best_edit(diagonal, old, new) else {
                return Some(UNREACHED);
            };
            let equal = equal_run(place, diagonal);
            *work = work.checked_sub(equal + 1)?;
            Some((place + equal) as u32)
        });
        let Some(next) = next.collect() else {
            *work = 0;
            break;
        };
        frontiers.push(std::mem::replace(&mut last, Frontier(next)));
    }

    let count = frontiers.len() as isize;
    let ends = (-count..=count).filter_map(|diagonal| Some((diagonal, last.reach(diagonal)?)));
    let progress = |&(diagonal, place): &(isize, usize)| {
        (2 * place as isize + diagonal, Reverse(diagonal.abs_diff(goal)))
    };
    let (mut diagonal, mut place) = ends.max_by_key(progress).expect("a diagonal is reached");
    let (mut edits, is_complete) = (Vec::new(), (diagonal, place) == (goal, old.len()));
    for frontier in frontiers.iter().rev() {
        let (edit, arrival) =
            frontier.best_edit(diagonal, old, new).expect("the search came this way");
        edits.extend(repeat_n(Edit::Both, place - arrival).chain([edit]));
        diagonal += isize::from(edit == Edit::OnlyOld) - isize::from(edit == Edit::OnlyNew);
        place = arrival - usize::from(edit != Edit::OnlyNew);
    }
    edits.extend(repeat_n(Edit::Both, place));
    edits.reverse();
    (edits, is_complete)
}

/// The fallback for lists that differ a great deal. It aligns the requests alone, and starts a new
/// search wherever the last one gave up.
fn align_requests(old: &[Fingerprint], new: &[Fingerprint], work_left: &mut usize) -> Vec<Edit> {
    let (old_indexes, old_requests) = shared_requests(old, new);
    let (new_indexes, new_requests) = shared_requests(new, old);
    let unpaired = |from: (usize, usize), to: (usize, usize)| {
        repeat_n(Edit::OnlyOld, to.0 - from.0).chain(repeat_n(Edit::OnlyNew, to.1 - from.1))
    };
    // Setting the common end aside lets one block of any size be added or missing.
    let prefix = old_requests.iter().zip(&new_requests).take_while(|(a, b)| a == b).count();
    let ends = old_requests[prefix..].iter().rev().zip(new_requests[prefix..].iter().rev());
    let suffix = ends.take_while(|(a, b)| a == b).count();
    let (old_end, new_end) = (old_requests.len() - suffix, new_requests.len() - suffix);

    let (mut edits, mut done, mut i, mut j) = (Vec::new(), (0, 0), 0, 0);
    let mut pair = |i: usize, j: usize| {
        edits.extend(unpaired(done, (old_indexes[i], new_indexes[j])).chain([Edit::Both]));
        done = (old_indexes[i] + 1, new_indexes[j] + 1);
    };
    while i < old_end && j < new_end {
        let (lookahead, work) = match *work_left {
            0 => (SHORT_LOOKAHEAD, &mut { usize::MAX }),
            _ => (MAX_EDITS, &mut *work_left),
        };
        for edit in search(&old_requests[i..old_end], &new_requests[j..new_end], lookahead, work).0
        {
            if edit == Edit::Both {
                pair(i, j);
            }
            i += usize::from(edit != Edit::OnlyNew);
            j += usize::from(edit != Edit::OnlyOld);
        }
    }
    (0..suffix).for_each(|offset| pair(old_end + offset, new_end + offset));
    edits.extend(unpaired(done, (old.len(), new.len())));
    edits
}

/// The requests of `ours` that `theirs` has too, without their replies, and their indexes.
fn shared_requests(ours: &[Fingerprint], theirs: &[Fingerprint]) -> (Vec<usize>, Vec<Fingerprint>) {
    let known: FxHashSet<_> = theirs.iter().map(|it| it.request).collect();
    let requests = ours.iter().map(|&it| Fingerprint { replies: 0, ..it }).enumerate();
    requests.filter(|it| known.contains(&it.1.request)).unzip()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The differences along `edits`, which must use up both lists.
    fn cost(edits: &[Edit], old: &[Fingerprint], new: &[Fingerprint]) -> usize {
        let (mut old, mut new) = (old.iter(), new.iter());
        let differs = |edit: &&Edit| match edit {
            Edit::OnlyOld => old.next().map(|_| true).unwrap(),
            Edit::OnlyNew => new.next().map(|_| true).unwrap(),
            Edit::Both => {
                let (a, b) = (old.next().unwrap(), new.next().unwrap());
                assert_eq!(a.request, b.request);
                a != b
            }
        };
        let cost = edits.iter().filter(differs).count();
        assert_eq!((old.len(), new.len()), (0, 0));
        cost
    }

    /// The edit distance, from the full dynamic programming table.
    fn distance(old: &[Fingerprint], new: &[Fingerprint]) -> usize {
        let mut row: Vec<_> = (0..=new.len()).collect();
        for a in old {
            let mut next = vec![row[0] + 1];
            for (j, b) in new.iter().enumerate() {
                let both = if a.request == b.request { usize::from(a != b) } else { 2 };
                next.push((row[j] + both).min(row[j + 1] + 1).min(next[j] + 1));
            }
            row = next;
        }
        row[new.len()]
    }

    #[test]
    fn finds_as_few_differences_as_the_full_table() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let [old, new] = [(); 2].map(|()| {
                let size = random.usize(..14);
                let fingerprint =
                    |_| Fingerprint { request: random.u32(..3), replies: random.u32(..2) };
                (0..size).map(fingerprint).collect::<Vec<_>>()
            });
            let (edits, is_exact) = align(&old, &new, &mut 0);
            assert!(is_exact);
            cost(&align_requests(&old, &new, &mut random.usize(..40)), &old, &new);
            assert_eq!(cost(&edits, &old, &new), distance(&old, &new), "{old:?} {new:?}");
        }
    }

    #[test]
    fn past_its_limit_it_still_pairs_the_requests() {
        let polls = |replies| (0..9000).map(move |it| Fingerprint { request: it % 3, replies });
        let old: Vec<_> = polls(0).collect();
        let mut new: Vec<_> = polls(1).collect();
        new.insert(4000, Fingerprint { request: 7, replies: 7 });
        new.splice(6001..6001, [new[0]; 5]);
        new.remove(10);
        let (edits, is_exact) = align(&old, &new, &mut { FALLBACK_WORK });
        assert_eq!((cost(&edits, &old, &new), is_exact), (9006, false));
        assert_eq!(cost(&align_requests(&old, &new, &mut 0), &old, &new), 9006);
    }
}
