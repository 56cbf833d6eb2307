//! What each [`Action`] does to the state.

use super::app::App;
use super::cursor::{ListCursor, Motion, cycle};
use super::findings::FindingRow;
use super::keys::{Action, CopyFormat};
use super::list::{Criteria, Scope};
use super::mode::{Pane, PromptKind, Tab, TimeFormat};
use super::overlay::OverlayPanel;
use super::search::{Search, SearchTarget};
use crate::filter::Filter;
use crate::output::RecordFormat;
use crate::tui::text::{Tone, display_name};

/// What the event loop must do after an event.
#[derive(PartialEq, Eq)]
pub enum UiEffect {
    Ignored,
    Changed,
    Copy(String),
    Repaint,
    Suspend,
    Quit,
}

impl App {
    pub(super) fn act(&mut self, action: Action) -> UiEffect {
        match action {
            Action::Move(motion) => self.move_selection(motion),
            Action::Sideways(step) => match (self.tab, self.focus) {
                (Tab::Frames, Pane::Details) => self.fold(Some(step > 0)),
                (Tab::Frames, Pane::Bytes) => self.move_in_bytes(Motion::Rows(step), 1),
                _ => self.show_tab(cycle(&Tab::ALL, self.tab, step)),
            },
            Action::ShowTab(tab) => self.show_tab(tab),
            Action::NextPane(step) => {
                let panes = [Pane::List, Pane::Details, Pane::Bytes];
                let panes = if self.tab == Tab::Frames { &panes[..] } else { &panes[..2] };
                self.focus_on(cycle(panes, self.focus, step));
            }
            Action::Enter => self.enter(),
            Action::Back => self.back(),
            Action::Zoom => self.is_zoomed = !self.is_zoomed,
            Action::OpenPrompt(kind @ PromptKind::Filter) => {
                let text = self.filter().text().to_owned();
                self.open_prompt(kind, &text);
            }
            Action::OpenPrompt(kind) => self.open_prompt(kind, ""),
            Action::NextMatch(step) => self.next_match(step),
            Action::NextProblem(step) => self.start_search(SearchTarget::Problem, step),
            Action::NextTimeFormat => {
                let all = [TimeFormat::Absolute, TimeFormat::Relative, TimeFormat::Delta];
                self.time_format = cycle(&all, self.time_format, 1);
            }
            Action::NextSortOrder if self.tab == Tab::Displays => self.displays.next_order(),
            Action::Pause => self.toggle_pause(),
            Action::OpenOverlay(overlay) => self.overlay = Some((overlay, 0)),
            Action::Quit => return UiEffect::Quit,
            Action::Copy(format) => return self.copy(format),
            Action::FilterByField if self.tab == Tab::Frames => self.filter_by_field(),
            Action::OnlyThisDisplay if self.tab == Tab::Frames => self.only_this_display(),
            Action::GoToPartner if self.tab == Tab::Frames => {
                match self.selected_record().and_then(|stored| stored.partner()) {
                    Some(partner) => self.go_to(partner),
                    None => self.warn("Nothing is paired with this record"),
                }
            }
            Action::NextSortOrder
            | Action::FilterByField
            | Action::OnlyThisDisplay
            | Action::GoToPartner => {}
        }
        UiEffect::Changed
    }

    pub(super) fn move_selection(&mut self, motion: Motion) {
        if let Some((overlay, top)) = self.overlay {
            let OverlayPanel { area, lines, .. } = OverlayPanel::of(self, overlay, self.screen);
            let height = usize::from(area.height.saturating_sub(2));
            let top = motion.apply(top, lines.len().saturating_sub(height) + 1, height);
            return self.overlay = Some((overlay, top));
        }
        match self.focus {
            Pane::List => self.move_in_list(motion),
            Pane::Details => self.move_in_details(motion),
            Pane::Bytes => self.move_in_bytes(motion, self.areas().bytes_per_row()),
        }
    }

    pub(super) fn move_in_list(&mut self, motion: Motion) {
        let ((cursor, len), height) = (self.list_cursor(), self.areas().list.height.into());
        let index = motion.apply(cursor.index, len, height);
        (self.search, self.details.cursor.top) = (None, 0);
        let is_following = motion == Motion::LAST || self.source.is_live() && index + 1 >= len;
        match self.tab {
            Tab::Frames => {
                self.frames.select_row(index);
                self.frames.is_following = is_following;
            }
            Tab::Timeline => {
                (self.timeline.cursor.index, self.timeline.is_following) = (index, is_following)
            }
            Tab::Displays => self.displays.cursor.index = index,
            Tab::Findings => self.findings.select(index),
        }
    }

    pub(super) fn show_tab(&mut self, tab: Tab) {
        if tab != self.tab {
            (self.tab, self.focus, self.details.cursor) = (tab, Pane::List, ListCursor::default());
        }
    }

    /// Focusing a lower pane stops following, so that new records do not replace the selected one.
    pub(super) fn focus_on(&mut self, focus: Pane) {
        self.focus = focus;
        if self.tab == Tab::Frames && focus != Pane::List {
            self.frames.pin();
        }
        self.timeline.is_following &= self.tab != Tab::Timeline || focus == Pane::List;
        if focus == Pane::Bytes {
            self.move_in_bytes(Motion::Rows(0), 1);
        }
    }

    fn enter(&mut self) {
        let scope = match (self.tab, self.focus) {
            (Tab::Frames, Pane::Details) => return self.fold(None),
            (Tab::Frames, _) => return self.focus_on(Pane::Details),
            (Tab::Displays, _) => self.displays.selected().map(|(id, display)| {
                Scope::Display(*id, display_name(&display.stream.device, display.address))
            }),
            (Tab::Findings, _) => match self.findings.selected() {
                Some(FindingRow::Diagnosis(it)) => Some(Scope::Diagnosis(Box::new(it.clone()))),
                Some(FindingRow::Code(code, _)) => Some(Scope::Finding(code)),
                _ => None,
            },
            (Tab::Timeline, _) => match self.timeline.selected() {
                Some(change) if change.at.n <= self.store.evicted => {
                    return self.go_to(change.at.n);
                }
                change => change.map(Scope::of_change),
            },
        };
        // A diagnosis opens at the first record that it quotes as evidence.
        let first = match &scope {
            None => return,
            Some(Scope::Diagnosis(diagnosis)) => diagnosis.frames.first().copied(),
            Some(Scope::Change(change, _)) => Some(change.at.n),
            Some(_) => None,
        };
        self.show_records(Criteria { scope, filter: Filter::default() });
        self.frames.select(first.unwrap_or(0));
    }

    /// Undoes one step for Esc, from the most temporary to the most lasting.
    fn back(&mut self) {
        match () {
            () if self.search.is_some() => self.search = None,
            () if self.export.is_some() => self.close_export(Ok(false)),
            () if self.focus != Pane::List => self.focus = Pane::List,
            () if matches!(self.tab, Tab::Frames | Tab::Timeline) && !self.filter().is_blank() => {
                self.set_filter(Filter::default())
            }
            () if self.tab != Tab::Frames => self.show_tab(Tab::Frames),
            () if self.frames.criteria.scope.is_some() => self.show_records(Criteria::default()),
            () => self.is_zoomed = false,
        }
    }

    /// Filters the records and the changes, and goes to the Frames tab unless Timeline is open.
    pub(super) fn set_filter(&mut self, filter: Filter) {
        let is_on_timeline = self.tab == Tab::Timeline;
        self.timeline.filter = filter.clone();
        self.timeline.relist(&self.store);
        let scope = self.frames.criteria.scope.clone().filter(|_| !is_on_timeline);
        self.show_records(Criteria { scope, filter });
        if is_on_timeline {
            self.show_tab(Tab::Timeline);
        }
    }

    /// Lists the records that match `criteria`, and keeps the selection as near as possible.
    pub(super) fn show_records(&mut self, criteria: Criteria) {
        if !(self.frames.is_following && self.source.is_live()) {
            self.frames.pin();
        }
        self.show_tab(Tab::Frames);
        (self.focus, self.search) = (Pane::List, None);
        self.frames.set_criteria(criteria);
        self.work();
    }

    /// Selects record `n`, and clears any filter that hides it.
    pub(super) fn go_to(&mut self, n: u64) {
        let Some(stored) = self.store.get(n) else {
            return self.warn(match n {
                _ if (1..=self.store.evicted).contains(&n) => format!("#{n} has left the history"),
                _ => format!("There is no #{n}; the last is #{}", self.store.last),
            });
        };
        if !self.frames.criteria.matches(&stored.record()) {
            self.show_records(Criteria::default());
            self.show_message(Tone::Accent, format!("The filter was lifted to show #{n}"));
        }
        if n >= self.frames.end() {
            self.toggle_pause();
        }
        self.show_tab(Tab::Frames);
        self.search = None;
        self.frames.select(n);
    }

    pub(super) fn next_match(&mut self, step: isize) {
        let latest = self.prompt_history.entries(PromptKind::Search).next().map(str::to_owned);
        let Some(text) = latest else { return self.open_prompt(PromptKind::Search, "") };
        if self.tab == Tab::Frames {
            let filter = Filter::search(&text);
            return self.start_search(SearchTarget::Text(text, filter), step);
        }
        let row = |index| match self.tab {
            Tab::Displays => self.displays.search_text(index),
            Tab::Timeline => self.timeline.search_text(index, &self.times),
            _ => self.findings.row(index).map(FindingRow::search_text).unwrap_or_default(),
        };
        let ((cursor, len), wanted) = (self.list_cursor(), text.to_lowercase());
        let (start, len) = (cursor.index as isize, len as isize);
        let mut indexes = (1..=len).map(|turn| (start + turn * step).rem_euclid(len) as usize);
        match indexes.find(|&index| row(index).to_lowercase().contains(&wanted)) {
            Some(index) => self.move_in_list(Motion::To(index)),
            None => self.warn(format!("No row holds \"{text}\"")),
        }
    }

    fn start_search(&mut self, target: SearchTarget, step: isize) {
        self.show_tab(Tab::Frames);
        self.search = Some(Search::new(target, step));
        self.work();
    }

    fn filter_by_field(&mut self) {
        let by_name = || Some(format!("name == {}", self.selected_record()?.record().name()?));
        match self.selected_node().map_or_else(by_name, |node| node.filter) {
            Some(filter) => self.open_prompt(PromptKind::Filter, &filter),
            None => self.warn("There is nothing here to filter by"),
        }
    }

    fn only_this_display(&mut self) {
        let scope = self.selected_record().and_then(|stored| {
            let record = stored.record();
            Some(Scope::Display(
                record.display?,
                display_name(&record.stream.device, record.address()?),
            ))
        });
        match scope {
            None => self.warn("This record belongs to no one display"),
            scope => self.show_records(Criteria { scope, filter: Filter::default() }),
        }
    }

    fn toggle_pause(&mut self) {
        if !self.source.is_live() && !self.frames.is_paused {
            return self.move_selection(Motion::HalfPages(2));
        }
        self.frames.is_paused = !self.frames.is_paused;
        self.frames.sync(&self.store);
        self.timeline.relist(&self.store);
        self.apply_overview();
    }

    fn copy(&mut self, format: CopyFormat) -> UiEffect {
        let found = match (self.tab, self.findings.selected()) {
            (Tab::Frames, _) => self.text_to_copy(format),
            (Tab::Findings, Some(FindingRow::Diagnosis(diagnosis))) => {
                diagnosis.fix.clone().map(|fix| ("the frame to send".to_owned(), fix))
            }
            _ => None,
        };
        let Some((what, text)) = found.filter(|it| !it.1.is_empty()) else {
            let what = if format == CopyFormat::Correction { "corrected frame" } else { "frame" };
            self.warn(format!("There is no {what} here to copy"));
            return UiEffect::Changed;
        };
        self.show_message(Tone::Good, format!("Sent {what} to the terminal's clipboard"));
        UiEffect::Copy(text)
    }

    /// A description for the message, and the selected record in `format`.
    fn text_to_copy(&self, format: CopyFormat) -> Option<(String, String)> {
        let stored = self.selected_record()?;
        let record = stored.record();
        let (how, text) = match format {
            CopyFormat::Hex => ("as hex", record.hex()),
            CopyFormat::Correction => {
                let fix = record.findings.iter().find_map(|finding| finding.fix.as_ref())?;
                ("corrected", record.hex_of(fix))
            }
            CopyFormat::Text => {
                let mut text = Vec::new();
                let mut writer = RecordFormat::Text.writer(&mut text, self.text_options(true));
                writer.record(&record).and_then(|()| writer.flush()).ok()?;
                drop(writer);
                ("with its fields", String::from_utf8(text).ok()?)
            }
        };
        Some((format!("#{} {how}", record.n), text))
    }
}
