//! What happens between key presses: updates from the loader, filtering, searching and exporting.

use std::io;
use std::task::Poll;
use std::time::Instant;

use unicode_width::UnicodeWidthStr;

use super::app::App;
use super::mode::Tab;
use super::search::SearchTarget;
use crate::diagnosis::lost_displays;
use crate::event::Note;
use crate::tui::loader::{Overview, Update};
use crate::tui::text::Tone;

impl App {
    /// Starts at the end of a source that is still live, and at the top of any other.
    pub fn begin(&mut self) {
        self.frames.is_following = self.source.is_live();
        self.timeline.is_following = self.source.is_live();
        self.work();
    }

    pub fn receive(&mut self, mut update: Update) {
        let widths = &mut self.widths;
        widths.address = widths.address.max(update.group_width);
        for page in update.pages.drain(..) {
            for (stream, ..) in &page.streams {
                widths.stream = widths.stream.max(stream.name.width());
                widths.device = widths.device.max(stream.device.short_name().width());
            }
            self.store.append(page);
        }
        for (change, revealed_by) in update.changes.drain(..) {
            self.timeline.add(change, revealed_by, &self.store, self.frames.is_paused);
        }
        self.held_overview = update.overview.take().or(self.held_overview.take());
        self.apply_overview();
        for note in &update.notes {
            match note {
                Note::Warning(text) => self.warn(text),
                Note::Info(text) if self.source.info.live => self.show_message(Tone::Faint, text),
                _ => {}
            }
        }
        self.source.receive(update);
        self.frames.sync(&self.store);
    }

    /// Shows the latest overview, unless the list is paused.
    pub(super) fn apply_overview(&mut self) {
        let held = self.held_overview.take_if(|_| !self.frames.is_paused);
        let Some(Overview { displays, diagnoses, findings, span }) = held else { return };
        self.times = self.times.spanning(span);
        self.frames.update_diagnosis(&diagnoses);
        self.displays.replace(displays, lost_displays(&diagnoses));
        self.findings.replace(diagnoses, findings);
    }

    /// Expires the message and samples the frame rate. Returns whether the screen has changed.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.message.take_if(|(.., expiry)| now >= *expiry).is_some() | self.source.sample_rate(now)
    }

    /// Whether [`work`](Self::work) has anything to do.
    pub fn is_busy(&self) -> bool {
        self.frames.progress().is_some() || self.search.is_some() || self.can_continue_export()
    }

    /// Does one time slice of the filtering or the search, and one of the export.
    pub fn work(&mut self) {
        match self.frames.progress() {
            Some(_) => self.frames.continue_filtering(&self.store),
            None => self.continue_search(),
        }
        self.continue_export();
        self.scroll_to_selection();
    }

    /// Scrolls every pane so that its selection is visible.
    pub(super) fn scroll_to_selection(&mut self) {
        let (areas, (_, len)) = (self.areas(), self.list_cursor());
        let height = usize::from(areas.list.height);
        match self.tab {
            Tab::Frames => self.frames.scroll_to_selection(height),
            Tab::Displays => self.displays.cursor.scroll_to_selection(len, height),
            Tab::Findings => self.findings.cursor.scroll_to_selection(len, height),
            Tab::Timeline => self.timeline.cursor.scroll_to_selection(len, height),
        }
        self.scroll_details(&areas);
    }

    fn continue_search(&mut self) {
        let Some(mut search) = self.search.take() else { return };
        let so_far = if self.source.is_running() { " so far" } else { "" };
        match (search.advance(&self.frames, &self.store), &search.target) {
            (Poll::Pending, _) => self.search = Some(search),
            (Poll::Ready(Some(n)), _) => {
                if search.has_wrapped {
                    let end = if search.step > 0 { "top" } else { "bottom" };
                    self.show_message(Tone::Accent, format!("Went on from the {end}"));
                }
                self.frames.select(n);
            }
            (_, SearchTarget::Text(text, _)) => {
                self.warn(format!("No row holds \"{text}\"{so_far}"))
            }
            (_, SearchTarget::Problem) => {
                self.show_message(Tone::Good, format!("No row has an error or a warning{so_far}"))
            }
        }
    }

    fn can_continue_export(&self) -> bool {
        self.export.as_ref().is_some_and(|export| export.has_work(&self.store, &self.source))
    }

    fn continue_export(&mut self) {
        match self.export.as_mut().map(|export| export.advance(&self.store, &self.source)) {
            None | Some(Ok(false)) => {}
            Some(is_complete) => self.close_export(is_complete),
        }
    }

    /// Exports the records that have been read and closes the file, before the program quits.
    pub fn finish_export(&mut self) {
        while self.can_continue_export() {
            self.continue_export();
        }
        self.close_export(Ok(false));
    }

    /// Closes the export's file, and reports the result in the footer and in the notes.
    pub(super) fn close_export(&mut self, is_complete: io::Result<bool>) {
        let Some(note) = self.export.take().map(|export| export.close(is_complete)) else { return };
        match &note {
            Note::Info(text) => self.show_message(Tone::Good, text),
            Note::Detail(_) => {}
            Note::Warning(text) | Note::Contents(text) => self.warn(text),
        }
        self.source.add_note(note);
    }
}
