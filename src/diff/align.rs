//! Lines up two lists of exchanges with the fewest differences.
//!
//! Text diffs know only insertion and deletion. Among a thousand equal polls, one changed answer
//! would be an insertion here and a deletion anywhere. So the search is Ukkonen's, for an edit
//! distance in which another answer to the same question is a single edit.

use std::time::Instant;

use similar::{Algorithm, DiffTag};

use super::fingerprint::Gist;

/// The search gives up after this many differences, which take 16 MB to trace back.
const MAX_EDITS: usize = 2048;
/// It also gives up after this many comparisons for each exchange, which keeps its time linear.
const WORK_PER_EXCHANGE: usize = 256;

/// What becomes of the next exchange on either side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Both have the same question; the answers may differ.
    Both,
    OnlyOld,
    OnlyNew,
}

/// The steps through both lists, and whether no other steps would give fewer differences.
pub fn align(old: &[Gist], new: &[Gist], deadline: Instant) -> (Vec<Step>, bool) {
    match fewest_edits(old, new) {
        Some(steps) => (steps, true),
        None => (by_question(old, new, deadline), old.is_empty() || new.is_empty()),
    }
}

/// For a number of edits, how far into `old` each diagonal gets. Diagonal `k` holds the places
/// where `new` is `k` ahead of `old`; with `d` edits they run from `-d` to `d`.
struct Front(Vec<u32>);

const UNREACHED: u32 = u32::MAX;

impl Front {
    fn reach(&self, diagonal: isize) -> Option<usize> {
        let reach = *self.0.get((self.0.len() / 2).checked_add_signed(diagonal)?)?;
        (reach != UNREACHED).then_some(reach as usize)
    }

    /// The edit that gets furthest on `diagonal`, and where in `old` it arrives.
    fn best_edit(&self, diagonal: isize, old: &[Gist], new: &[Gist]) -> Option<(Step, usize)> {
        let in_new = |place: usize| place.wrapping_add_signed(diagonal);
        let same_question = |&place: &usize| {
            old.get(place)
                .zip(new.get(in_new(place)))
                .is_some_and(|(a, b)| a.question == b.question)
        };
        let edits = [
            self.reach(diagonal - 1).map(|place| (Step::OnlyNew, place)),
            self.reach(diagonal + 1).map(|place| (Step::OnlyOld, place + 1)),
            self.reach(diagonal).filter(same_question).map(|place| (Step::Both, place + 1)),
        ];
        let fits = |edit: &(Step, usize)| edit.1 <= old.len() && in_new(edit.1) <= new.len();
        edits.into_iter().flatten().filter(fits).max_by_key(|edit| edit.1)
    }
}

fn fewest_edits(old: &[Gist], new: &[Gist]) -> Option<Vec<Step>> {
    let goal = new.len() as isize - old.len() as isize;
    let mut work = WORK_PER_EXCHANGE * (old.len() + new.len() + 1);
    let mut slide = |place: usize, diagonal: isize| {
        let pairs = old[place..].iter().zip(&new[place.wrapping_add_signed(diagonal)..]);
        let equal = pairs.take_while(|(a, b)| a == b).count();
        work = work.checked_sub(equal + 1)?;
        Some((place + equal) as u32)
    };
    let mut fronts = vec![Front(vec![slide(0, 0)?])];
    while let Some(last) = fronts.last().filter(|last| last.reach(goal) != Some(old.len())) {
        if fronts.len().max(goal.unsigned_abs()) > MAX_EDITS {
            return None;
        }
        let edits = fronts.len() as isize;
        let next = (-edits..=edits).map(|diagonal| match last.best_edit(diagonal, old, new) {
            Some((_, place)) => slide(place, diagonal),
            None => Some(UNREACHED),
        });
        fronts.push(Front(next.collect::<Option<_>>()?));
    }

    let (mut steps, mut diagonal, mut place) = (Vec::new(), goal, old.len());
    for front in fronts.iter().rev().skip(1) {
        let (step, arrival) = front.best_edit(diagonal, old, new)?;
        steps.extend(std::iter::repeat_n(Step::Both, place - arrival).chain([step]));
        diagonal += isize::from(step == Step::OnlyOld) - isize::from(step == Step::OnlyNew);
        place = front.reach(diagonal)?;
    }
    steps.extend(std::iter::repeat_n(Step::Both, place));
    steps.reverse();
    Some(steps)
}

/// For lists that differ a great deal: a text diff of the questions alone.
fn by_question(old: &[Gist], new: &[Gist], deadline: Instant) -> Vec<Step> {
    let [old, new] = [old, new].map(|it| it.iter().map(|it| it.question).collect::<Vec<_>>());
    let mut steps = Vec::new();
    for op in similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(deadline)) {
        let (tag, old, new) = op.as_tag_tuple();
        if tag == DiffTag::Equal {
            steps.extend(old.map(|_| Step::Both));
        } else {
            steps.extend(old.map(|_| Step::OnlyOld).chain(new.map(|_| Step::OnlyNew)));
        }
    }
    steps
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// The differences along `steps`, which must use up both lists.
    fn cost(steps: &[Step], old: &[Gist], new: &[Gist]) -> usize {
        let (mut old, mut new) = (old.iter(), new.iter());
        let differs = |step: &&Step| match step {
            Step::OnlyOld => old.next().map(|_| true).unwrap(),
            Step::OnlyNew => new.next().map(|_| true).unwrap(),
            Step::Both => {
                let (a, b) = (old.next().unwrap(), new.next().unwrap());
                assert_eq!(a.question, b.question);
                a != b
            }
        };
        let cost = steps.iter().filter(differs).count();
        assert_eq!((old.len(), new.len()), (0, 0));
        cost
    }

    /// The textbook table.
    fn distance(old: &[Gist], new: &[Gist]) -> usize {
        let mut row: Vec<_> = (0..=new.len()).collect();
        for a in old {
            let mut next = vec![row[0] + 1];
            for (j, b) in new.iter().enumerate() {
                let both = if a.question == b.question { usize::from(a != b) } else { 2 };
                next.push((row[j] + both).min(row[j + 1] + 1).min(next[j] + 1));
            }
            row = next;
        }
        row[new.len()]
    }

    fn soon() -> Instant {
        Instant::now() + Duration::from_secs(60)
    }

    #[test]
    fn finds_as_few_differences_as_the_full_table() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let [old, new] = [(); 2].map(|()| {
                let size = random.usize(..14);
                let gist = |_| Gist { question: random.u32(..3), answer: random.u32(..2) };
                (0..size).map(gist).collect::<Vec<_>>()
            });
            let (steps, is_exact) = align(&old, &new, soon());
            assert!(is_exact);
            assert_eq!(cost(&steps, &old, &new), distance(&old, &new), "{old:?} {new:?}");
        }
    }

    #[test]
    fn past_its_limit_it_still_pairs_the_questions() {
        let polls = |answer| (0..9000).map(move |it| Gist { question: it % 3, answer });
        let old: Vec<_> = polls(0).collect();
        let mut new: Vec<_> = polls(1).collect();
        new.insert(4000, Gist { question: 7, answer: 7 });
        let (steps, is_exact) = align(&old, &new, soon());
        assert_eq!((cost(&steps, &old, &new), is_exact), (9001, false));
    }
}
