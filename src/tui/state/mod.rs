//! What the interface shows, and how events change it. Nothing here touches the terminal.

mod cursor;
mod displays;
mod export;
mod findings;
mod inspect;
mod keys;
mod mouse;
mod prompt;
mod search;
mod source;
mod update;
mod view;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

pub use cursor::Cursor;
pub use displays::{Displays, Order};
use export::Export;
pub use findings::{Findings, Item};
use inspect::Inspector;
pub use keys::HELP;
pub use prompt::{Prompt, Question};
use search::Search;
pub use source::{Phase, Source};
use view::View;

use super::TuiOptions;
use super::layout::Areas;
use super::loader::{Overview, Update};
use super::store::Store;
use super::text::{Tone, wrap};
use crate::analysis::{Record, Severity};
use crate::event::Note;
use crate::source::SourceInfo;

/// The longest that filtering, searching or exporting goes on before keys are read again.
const SLICE: Duration = Duration::from_millis(10);
/// How many records are looked at between two looks at the clock.
const STRIDE: usize = 64;
/// How long a message stays if no key is pressed.
const MESSAGE_TIME: Duration = Duration::from_secs(8);
/// The most lines for the reason why the source failed.
const BANNER_HEIGHT: usize = 3;

pub struct App {
    pub source: Source,
    pub store: Store,
    pub view: View,
    pub displays: Displays,
    pub findings: Findings,
    pub inspector: Inspector,
    pub tab: Tab,
    pub focus: Focus,
    /// Whether the pane with the focus has the whole height.
    pub is_zoomed: bool,
    pub times: Times,
    pub widths: Widths,
    pub prompt: Option<Prompt>,
    /// An overlay, and the first of its lines that is shown.
    pub overlay: Option<(Overlay, usize)>,
    /// Takes the place of the hints until the next key, or until it expires.
    pub message: Option<(Tone, String)>,
    expiry: Instant,
    pub search: Option<Search>,
    pub export: Option<Export>,
    screen: Rect,
    /// What came while the view was paused.
    held_overview: Option<Overview>,
    /// Earlier answers to prompts, oldest first.
    answers: Vec<(Question, String)>,
    protected: Vec<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Frames,
    Displays,
    Findings,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    List,
    Details,
    Bytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Times {
    Absolute,
    /// Since the first record.
    Relative,
    /// Since the row above.
    Delta,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlay {
    Help,
    Notes,
}

/// The most that the columns of the list have had to hold. They only grow, so nothing jitters.
#[derive(Clone, Copy, Debug, Default)]
pub struct Widths {
    pub stream: usize,
    pub device: usize,
    pub address: usize,
}

/// What the loop must do after an event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Ignored,
    Changed,
    Copy(String),
    Repaint,
    Suspend,
    Quit,
}

/// The time for one slice of work.
struct Budget {
    deadline: Instant,
    steps: usize,
}

impl Budget {
    fn new() -> Self {
        Self { deadline: Instant::now() + SLICE, steps: 0 }
    }

    /// Whether there is time for one more record.
    #[inline]
    fn allows(&mut self) -> bool {
        self.steps += 1;
        !self.steps.is_multiple_of(STRIDE) || Instant::now() < self.deadline
    }
}

impl Tab {
    pub const ALL: [Self; 3] = [Self::Frames, Self::Displays, Self::Findings];
}

impl Widths {
    fn note(&mut self, record: &Record<'_>) {
        // A text is never wider than it is long, which spares nearly all measuring.
        if record.stream.name.len() > self.device {
            let width = |text: &str| if text.is_ascii() { text.len() } else { text.width() };
            self.stream = self.stream.max(width(&record.stream.name));
            self.device = self.device.max(width(record.stream.device.short_name()));
        }
        if let Some(group) = record.address().filter(|address| address.group().is_some()) {
            self.address = self.address.max(group.brief().len());
        }
    }
}

impl App {
    pub fn new(about: SourceInfo, options: TuiOptions) -> Self {
        Self {
            source: Source::new(about, options.counts_drops),
            store: Store::new(options.history),
            view: View::new(options.filter),
            displays: Displays::default(),
            findings: Findings::default(),
            inspector: Inspector::default(),
            tab: Tab::Frames,
            focus: Focus::List,
            is_zoomed: false,
            times: Times::Absolute,
            widths: Widths::default(),
            prompt: None,
            overlay: None,
            message: None,
            expiry: Instant::now(),
            search: None,
            export: None,
            screen: Rect::default(),
            held_overview: None,
            answers: Vec::new(),
            protected: options.protected,
        }
    }

    /// Starts at the tail of a source that is still live, and at the top of any other.
    pub fn begin(&mut self) {
        self.view.follows = self.source.is_live();
        self.work();
    }

    pub fn receive(&mut self, mut update: Update) {
        for stored in update.records.iter().flat_map(|page| page.iter()) {
            let record = stored.record();
            self.widths.note(&record);
            self.store.push(&record);
        }
        match update.overview.take() {
            Some(overview) if self.view.is_paused() => self.held_overview = Some(overview),
            Some(overview) => self.take_overview(overview),
            None => {}
        }
        for note in &update.notes {
            match note {
                Note::Warning(text) => self.say(Tone::Alert(Severity::Warning), text),
                Note::Info(text) if self.source.about.live => self.say(Tone::Faint, text),
                _ => {}
            }
        }
        self.source.receive(update);
        self.view.catch_up(&self.store);
    }

    fn take_overview(&mut self, overview: Overview) {
        self.view.revise(&overview.diagnoses);
        self.displays.replace(overview.displays);
        self.findings.replace(overview.diagnoses, overview.findings);
    }

    /// Lets time pass, and says whether that shows.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.message.take_if(|_| now >= self.expiry).is_some() | self.source.measure(now)
    }

    /// Whether [`work`](Self::work) has anything to do.
    pub fn is_busy(&self) -> bool {
        self.view.progress().is_some()
            || self.search.is_some()
            || self.export.as_ref().is_some_and(|export| export.has_work(&self.store, &self.source))
    }

    /// Does one slice of what is under way.
    pub fn work(&mut self) {
        if self.view.progress().is_some() {
            self.view.sift(&self.store, &mut Budget::new());
        } else if self.search.is_some() {
            self.go_on_searching(&mut Budget::new());
        }
        self.go_on_exporting(&mut Budget::new());
        self.settle();
    }

    pub fn areas(&self) -> Areas {
        Areas::of(self, self.screen)
    }

    /// Why the source failed, in lines for a screen of `width` columns.
    pub fn banner(&self, width: u16) -> Vec<String> {
        let width = usize::from(width).saturating_sub(4);
        let lines = self.source.failure().into_iter().flat_map(|failure| wrap(failure, width));
        lines.take(BANNER_HEIGHT).collect()
    }

    fn say(&mut self, tone: Tone, text: impl Into<String>) {
        (self.message, self.expiry) = (Some((tone, text.into())), Instant::now() + MESSAGE_TIME);
    }

    fn complain(&mut self, text: impl Into<String>) {
        self.say(Tone::Alert(Severity::Warning), text);
    }

    /// Scrolls every pane to its selection.
    fn settle(&mut self) {
        let areas = self.areas();
        let height = usize::from(areas.list.height);
        match self.tab {
            Tab::Frames => self.view.reveal(height),
            Tab::Displays => self.displays.cursor.reveal(self.displays.rows.len(), height),
            Tab::Findings => self.findings.cursor.reveal(self.findings.len(), height),
        }
        self.settle_details(&areas);
    }
}
