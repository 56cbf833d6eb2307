//! Looking for the next row that holds some text, or has a problem.

use super::cursor::Motion;
use super::{App, Budget, Question, Tab};
use crate::analysis::{Record, Severity};
use crate::filter::Filter;
use crate::tui::text::Tone;

/// A search through the list of records that is under way.
pub struct Search {
    target: Target,
    /// 1 or -1.
    step: isize,
    /// The last record that was looked at, and how many have been.
    at: Option<u64>,
    seen: usize,
    has_wrapped: bool,
}

enum Target {
    Text(String, Filter),
    Problem,
}

impl Target {
    fn is_met_by(&self, record: &Record<'_>) -> bool {
        match self {
            Self::Text(_, filter) => filter.matches(record),
            Self::Problem => record.severity() >= Some(Severity::Warning),
        }
    }
}

impl App {
    pub(super) fn next_match(&mut self, step: isize) {
        let Some(text) = self.answers_to(&Question::Search).next().map(str::to_owned) else {
            return self.ask(Question::Search, None);
        };
        if self.tab == Tab::Frames {
            return self.start_search(Target::Text(text.clone(), Filter::search(&text)), step);
        }
        let ((cursor, len), lower) = (self.list(), text.to_lowercase());
        let index =
            |turn: isize| (cursor.index as isize + turn * step).rem_euclid(len as isize) as usize;
        let found = (1..=len as isize).map(index).find(|&index| match self.tab {
            Tab::Displays => self.displays.mentions(index, &lower),
            _ => self.findings.mentions(index, &lower),
        });
        match found {
            Some(index) => self.move_in_list(Motion::To(index)),
            None => self.complain(format!("No row holds \"{text}\"")),
        }
    }

    pub(super) fn next_problem(&mut self, step: isize) {
        self.show(Tab::Frames);
        self.start_search(Target::Problem, step);
    }

    fn start_search(&mut self, target: Target, step: isize) {
        self.search = Some(Search { target, step, at: None, seen: 0, has_wrapped: false });
        self.work();
    }

    pub(super) fn go_on_searching(&mut self, budget: &mut Budget) {
        let Some(mut search) = self.search.take() else { return };
        let len = self.view.len();
        let mut index = search.at.map_or(self.view.cursor().index, |n| self.view.index_of(n));
        while search.seen < len {
            if !budget.allows() {
                return self.search = Some(search);
            }
            let next = index as isize + search.step;
            index = next.rem_euclid(len as isize) as usize;
            search.has_wrapped |= index as isize != next;
            (search.at, search.seen) = (self.view.row(index), search.seen + 1);
            let stored = search.at.and_then(|n| self.store.get(n));
            let is_met = stored.is_some_and(|stored| search.target.is_met_by(&stored.record()));
            if let Some(n) = search.at.filter(|_| is_met) {
                if search.has_wrapped {
                    let end = if search.step > 0 { "top" } else { "bottom" };
                    self.say(Tone::Accent, format!("Went on from the {end}"));
                }
                return self.view.select(n);
            }
        }
        let so_far = if self.source.is_running() { " so far" } else { "" };
        match search.target {
            Target::Text(text, _) => self.complain(format!("No row holds \"{text}\"{so_far}")),
            Target::Problem => {
                self.say(Tone::Good, format!("No row has an error or a warning{so_far}"))
            }
        }
    }
}
