//! The whole state of the interface.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use ratatui::layout::Rect;
use rustc_hash::FxHashMap;

use super::cursor::ListCursor;
use super::displays::DisplayList;
use super::export::ExportJob;
use super::findings::FindingList;
use super::list::RecordList;
use super::mode::{Overlay, Pane, PromptKind, Tab, TimeFormat};
use super::prompt::{Prompt, PromptHistory};
use super::search::Search;
use super::source::SourceStatus;
use super::timeline::ChangeList;
use crate::filter::Filter;
use crate::output::TextOptions;
use crate::source::SourceInfo;
use crate::time::{Time, TimeStyle};
use crate::tui::details::Branch;
use crate::tui::loader::Overview;
use crate::tui::store::{RecordStore, StoredRecord};
use crate::tui::text::{Tone, fit_date};

/// How long a message stays if no key is pressed.
const MESSAGE_TIMEOUT: Duration = Duration::from_secs(8);

#[derive(Default)]
pub struct TuiOptions {
    pub filter: Filter,
    pub colour: bool,
    pub times: TimeStyle,
    /// The bytes of memory that records may take.
    pub history: usize,
    /// Whether the source can count dropped packets, so that a count of zero means something.
    pub counts_drops: bool,
    /// The files that an export must never overwrite.
    pub protected: Vec<PathBuf>,
}

#[derive(Default)]
pub struct App {
    pub source: SourceStatus,
    pub store: RecordStore,
    pub frames: RecordList,
    pub displays: DisplayList,
    pub findings: FindingList,
    pub timeline: ChangeList,
    pub details: DetailsState,
    pub tab: Tab,
    pub focus: Pane,
    /// Whether the focused pane has the whole height.
    pub is_zoomed: bool,
    pub time_format: TimeFormat,
    /// It gets dates once the source has reached a second day.
    pub times: TimeStyle,
    pub widths: ColumnWidths,
    pub prompt: Option<Prompt>,
    /// The open overlay, and the index of its first visible line.
    pub overlay: Option<(Overlay, usize)>,
    /// Replaces the key hints until the next key, or until the given time.
    pub message: Option<(Tone, String, Instant)>,
    pub search: Option<Search>,
    pub export: Option<ExportJob>,
    pub(super) screen: Rect,
    /// The latest overview that arrived while the list was paused.
    pub(super) held_overview: Option<Overview>,
    pub(super) prompt_history: PromptHistory,
    pub(super) protected: Vec<PathBuf>,
}

/// The selection in the lower panes.
#[derive(Default)]
pub struct DetailsState {
    /// `index` counts nodes, but `top` counts lines.
    pub cursor: ListCursor,
    /// The selected byte, and the first visible row of bytes.
    pub byte: usize,
    pub byte_top: usize,
    /// Whether each branch that the user has folded or unfolded is open.
    pub(super) is_open: FxHashMap<Branch, bool>,
}

/// The widest values so far in the record list. They only grow, so that the columns do not jitter.
#[derive(Clone, Copy, Default)]
pub struct ColumnWidths {
    pub stream: usize,
    pub device: usize,
    pub address: usize,
}

impl App {
    pub fn new(info: SourceInfo, options: TuiOptions) -> Self {
        Self {
            source: SourceStatus::new(info, options.counts_drops),
            store: RecordStore::new(options.history),
            timeline: ChangeList::new(options.filter.clone()),
            frames: RecordList::new(options.filter),
            times: options.times,
            protected: options.protected,
            ..Self::default()
        }
    }

    pub fn selected_record(&self) -> Option<StoredRecord<'_>> {
        self.store.get(self.frames.selected()?)
    }

    /// The cursor of the current tab's list, and the number of its rows.
    pub fn list_cursor(&self) -> (ListCursor, usize) {
        match self.tab {
            Tab::Frames => (self.frames.cursor(), self.frames.len()),
            Tab::Displays => (self.displays.cursor, self.displays.rows.len()),
            Tab::Findings => (self.findings.cursor, self.findings.len()),
            Tab::Timeline => (self.timeline.cursor, self.timeline.len()),
        }
    }

    /// `time` to the second, for a row of a list.
    pub fn moment(&self, time: Time) -> String {
        fit_date(self.times.moment(time), self.screen.width)
    }

    /// The filter that `f` edits and Esc clears.
    pub fn filter(&self) -> &Filter {
        if self.tab == Tab::Timeline { &self.timeline.filter } else { &self.frames.criteria.filter }
    }

    /// Whether the selection moves on as a live source brings new rows.
    pub fn is_following(&self) -> bool {
        if self.tab == Tab::Timeline {
            self.timeline.is_following
        } else {
            self.frames.is_following
        }
    }

    pub(super) fn text_options(&self, verbose: bool) -> TextOptions {
        TextOptions { verbose, times: self.times.clone(), ..TextOptions::default() }
    }

    pub(super) fn show_message(&mut self, tone: Tone, text: impl Into<String>) {
        self.message = Some((tone, text.into(), Instant::now() + MESSAGE_TIMEOUT));
    }

    pub(super) fn warn(&mut self, text: impl Into<String>) {
        self.show_message(Tone::WARNING, text);
    }

    pub(super) fn open_prompt(&mut self, kind: PromptKind, text: &str) {
        self.prompt = Some(Prompt::new(kind, text));
    }
}
