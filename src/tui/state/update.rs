//! From an event to a change of state.

use crossterm::event::{Event, KeyEvent, KeyEventKind};
use ratatui::layout::Rect;

use super::cursor::Motion;
use super::keys::{self, Action, Clip};
use super::view::{Criteria, Scope};
use super::{App, Cursor, Effect, Focus, Item, Question, Tab, Times};
use crate::filter::Filter;
use crate::output::{RecordFormat, TextOptions};
use crate::tui::overlay::Panel;
use crate::tui::text::Tone;

impl App {
    pub fn handle(&mut self, event: Event) -> Effect {
        let effect = match event {
            // Windows reports releases too.
            Event::Key(key) if key.kind != KeyEventKind::Release => self.key(key),
            Event::Mouse(mouse) => self.mouse(mouse),
            Event::Paste(text) => {
                self.prompt.iter_mut().for_each(|prompt| prompt.paste(&text));
                Effect::Changed
            }
            Event::Resize(width, height) => {
                self.screen = Rect::new(0, 0, width, height);
                Effect::Changed
            }
            _ => Effect::Ignored,
        };
        if effect != Effect::Ignored {
            self.settle();
        }
        effect
    }

    fn key(&mut self, key: KeyEvent) -> Effect {
        self.message = None;
        match (keys::control(key), keys::action(key)) {
            (Some('l'), _) => return Effect::Repaint,
            (Some('z'), _) if self.source.is_live() => {
                self.complain("Suspending would hold up the live traffic. Space pauses the view");
            }
            (Some('z'), _) => return Effect::Suspend,
            _ if self.prompt.is_some() => self.key_in_prompt(key),
            (Some('c'), _) => return Effect::Quit,
            (_, Some(Action::Go(motion))) if self.overlay.is_some() => self.go(motion),
            _ if self.overlay.is_some() => self.overlay = None,
            (_, Some(action)) => return self.act(action),
            (_, None) => {}
        }
        Effect::Changed
    }

    pub(super) fn act(&mut self, action: Action) -> Effect {
        match action {
            Action::Go(motion) => self.go(motion),
            Action::Sideways(step) => match (self.tab, self.focus) {
                (Tab::Frames, Focus::Details) => self.fold(Some(step > 0)),
                (Tab::Frames, Focus::Bytes) => self.move_in_bytes(Motion::Rows(step), 1),
                _ => self.show(turned(&Tab::ALL, self.tab, step)),
            },
            Action::Show(tab) => self.show(tab),
            Action::NextPane(step) => {
                let panes = [Focus::List, Focus::Details, Focus::Bytes];
                let panes = if self.tab == Tab::Frames { &panes[..] } else { &panes[..2] };
                self.focus_on(turned(panes, self.focus, step));
            }
            Action::Enter => self.enter(),
            Action::Back => self.back(),
            Action::Zoom => self.is_zoomed = !self.is_zoomed,
            Action::Ask(question) => self.ask(question, None),
            Action::NextMatch(step) => self.next_match(step),
            Action::NextProblem(step) => self.next_problem(step),
            Action::NextTimes => {
                let all = [Times::Absolute, Times::Relative, Times::Delta];
                self.times = turned(&all, self.times, 1);
            }
            Action::NextOrder if self.tab == Tab::Displays => self.displays.next_order(),
            Action::Pause => self.pause(),
            Action::Open(overlay) => self.overlay = Some((overlay, 0)),
            Action::Quit => return Effect::Quit,
            Action::Copy(clip) => return self.copy(clip),
            Action::FilterAlike if self.tab == Tab::Frames => self.filter_alike(),
            Action::OnlyThisDisplay if self.tab == Tab::Frames => self.only_this_display(),
            Action::Partner if self.tab == Tab::Frames => {
                match self.selected_record().and_then(|stored| stored.partner()) {
                    Some(partner) => self.go_to(partner),
                    None => self.complain("Nothing is paired with this record"),
                }
            }
            Action::NextOrder | Action::FilterAlike | Action::OnlyThisDisplay | Action::Partner => {
            }
        }
        Effect::Changed
    }

    pub(super) fn go(&mut self, motion: Motion) {
        if let Some((overlay, top)) = self.overlay {
            let Panel { area, lines, .. } = Panel::of(self, overlay, self.screen);
            let height = usize::from(area.height.saturating_sub(2));
            let top = motion.from(top, lines.len().saturating_sub(height) + 1, height);
            return self.overlay = Some((overlay, top));
        }
        match self.focus {
            Focus::List => self.move_in_list(motion),
            Focus::Details => self.move_in_details(motion),
            Focus::Bytes => self.move_in_bytes(motion, self.areas().bytes_per_row()),
        }
    }

    pub(super) fn move_in_list(&mut self, motion: Motion) {
        let height = self.areas().list.height.into();
        (self.search, self.inspector.cursor.top) = (None, 0);
        match self.tab {
            Tab::Frames => self.view.go(motion, height, self.source.is_live()),
            Tab::Displays => {
                let Cursor { index, .. } = &mut self.displays.cursor;
                *index = motion.from(*index, self.displays.rows.len(), height);
            }
            Tab::Findings => {
                let index = motion.from(self.findings.cursor.index, self.findings.len(), height);
                self.findings.select(index);
            }
        }
    }

    pub(super) fn show(&mut self, tab: Tab) {
        if tab != self.tab {
            (self.tab, self.focus, self.inspector.cursor) = (tab, Focus::List, Cursor::default());
        }
    }

    /// A record that is being studied does not make way for a newer one.
    pub(super) fn focus_on(&mut self, focus: Focus) {
        self.focus = focus;
        if self.tab == Tab::Frames && focus != Focus::List {
            self.view.pin();
        }
        if focus == Focus::Bytes {
            self.move_in_bytes(Motion::Rows(0), 1);
        }
    }

    fn enter(&mut self) {
        let scope = match (self.tab, self.focus) {
            (Tab::Frames, Focus::Details) => return self.fold(None),
            (Tab::Frames, _) => return self.focus_on(Focus::Details),
            (Tab::Displays, _) => self.displays.selected().map(|(id, display)| {
                Scope::Display(
                    *id,
                    format!("{} {}", display.stream.device.short_name(), display.address),
                )
            }),
            (Tab::Findings, _) => match self.findings.selected() {
                Some(Item::Diagnosis(it)) => Some(Scope::Diagnosis(Box::new(it.clone()))),
                Some(Item::Code(code, _)) => Some(Scope::Finding(code)),
                _ => None,
            },
        };
        if scope.is_some() {
            // The records that a diagnosis quotes show it best.
            let first = match &scope {
                Some(Scope::Diagnosis(diagnosis)) => diagnosis.frames.first().copied(),
                _ => None,
            };
            self.choose(Criteria { scope, filter: Filter::default() });
            self.view.select(first.unwrap_or(0));
        }
    }

    /// Undoes one step, the latest kind first.
    fn back(&mut self) {
        let Criteria { scope, filter } = self.view.criteria.clone();
        match () {
            () if self.search.is_some() => self.search = None,
            () if self.export.is_some() => self.cancel_export(),
            () if self.focus != Focus::List => self.focus = Focus::List,
            () if self.tab != Tab::Frames => self.show(Tab::Frames),
            () if !filter.is_blank() => self.choose(Criteria { scope, filter: Filter::default() }),
            () if scope.is_some() => self.choose(Criteria::default()),
            () => self.is_zoomed = false,
        }
    }

    /// Shows the records that meet `criteria`, from about the one that is selected.
    pub(super) fn choose(&mut self, criteria: Criteria) {
        if !(self.view.follows && self.source.is_live()) {
            self.view.pin();
        }
        self.show(Tab::Frames);
        (self.focus, self.search) = (Focus::List, None);
        self.view.choose(criteria);
        self.work();
    }

    /// Selects record `n`, lifting any filter that hides it.
    pub(super) fn go_to(&mut self, n: u64) {
        let Some(stored) = self.store.get(n) else {
            let numbers = self.store.numbers();
            return self.complain(match n {
                _ if (1..numbers.start).contains(&n) => format!("#{n} has left the history"),
                _ => format!("There is no #{n}; the last is #{}", numbers.end - 1),
            });
        };
        if !self.view.criteria.admit(&stored.record()) {
            self.choose(Criteria::default());
            self.say(Tone::Accent, format!("The filter was lifted to show #{n}"));
        }
        if n >= self.view.end() {
            self.pause();
        }
        self.show(Tab::Frames);
        self.search = None;
        self.view.select(n);
    }

    fn filter_alike(&mut self) {
        let by_name = || Some(format!("name == {}", self.selected_record()?.record().name()?));
        match self.selected_node().map_or_else(by_name, |node| node.filter) {
            Some(filter) => self.ask(Question::Filter, Some(filter)),
            None => self.complain("There is nothing here to filter by"),
        }
    }

    fn only_this_display(&mut self) {
        let scope = self.selected_record().and_then(|stored| {
            let record = stored.record();
            let name = format!("{} {}", record.stream.device.short_name(), record.address()?);
            Some(Scope::Display(record.display?, name))
        });
        match scope {
            None => self.complain("This record belongs to no one display"),
            scope => self.choose(Criteria { scope, filter: Filter::default() }),
        }
    }

    fn pause(&mut self) {
        if !self.source.is_live() && !self.view.is_paused() {
            return self.go(Motion::HalfPages(2));
        }
        self.view.toggle_pause(&self.store);
        if let Some(overview) = self.held_overview.take() {
            self.take_overview(overview);
        }
    }

    fn copy(&mut self, clip: Clip) -> Effect {
        let found = match (self.tab, self.findings.selected()) {
            (Tab::Frames, _) => self.clipping(clip),
            (Tab::Findings, Some(Item::Diagnosis(diagnosis))) => {
                diagnosis.fix.clone().map(|fix| ("the frame to send".to_owned(), fix))
            }
            _ => None,
        };
        let Some((what, text)) = found.filter(|it| !it.1.is_empty()) else {
            let what = if clip == Clip::Correction { "corrected frame" } else { "frame" };
            self.complain(format!("There is no {what} here to copy"));
            return Effect::Changed;
        };
        self.say(Tone::Good, format!("Sent {what} to the terminal's clipboard"));
        Effect::Copy(text)
    }

    /// The name and the text of what `clip` takes from the selected record.
    fn clipping(&self, clip: Clip) -> Option<(String, String)> {
        let stored = self.selected_record()?;
        let record = stored.record();
        let (how, text) = match clip {
            Clip::Hex => ("as hex", record.hex()),
            Clip::Correction => {
                let fix = record.findings.iter().find_map(|finding| finding.fix.as_ref())?;
                ("corrected", record.hex_of(fix))
            }
            Clip::Text => {
                let mut text = Vec::new();
                let mut export = RecordFormat::Text
                    .writer(&mut text, TextOptions { verbose: true, ..TextOptions::default() });
                export.record(&record).and_then(|()| export.flush()).ok()?;
                drop(export);
                ("with its fields", String::from_utf8(text).ok()?)
            }
        };
        Some((format!("#{} {how}", record.n), text))
    }
}

/// The item `step` places from `current` in a ring.
fn turned<T: Copy + PartialEq>(ring: &[T], current: T, step: isize) -> T {
    let index = ring.iter().position(|&item| item == current).unwrap_or(0);
    ring[(index as isize + step).rem_euclid(ring.len() as isize) as usize]
}
