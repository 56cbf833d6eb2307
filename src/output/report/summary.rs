//! The report itself, and the wording that its formats share.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::activity::Activity;
use crate::analysis::{Counts, Display, DisplayId, FindingCounts, Severity};
use crate::diagnosis::{ControllerSummary, Diagnosis, MAX_CONTROLLERS};
use crate::event::Totals;
use crate::sort::Sort;
use crate::text::{counted, plural};
use crate::time::{Time, TimeStyle, format_duration};

pub struct Report<'a> {
    /// The source's name, which outputs must escape.
    pub source: String,
    pub totals: Totals,
    pub counts: &'a Counts,
    /// The findings of the records that passed the filter.
    pub findings: FindingCounts,
    pub span: Option<(Time, Time)>,
    pub times: TimeStyle,
    /// The worst first, and so the notes last.
    pub diagnoses: Vec<Diagnosis>,
    pub controllers: Vec<ControllerSummary>,
    /// In the order in which they were first seen.
    pub displays: Vec<(DisplayId, &'a Display)>,
    /// The displays that are out of contact at the end.
    pub lost: FxHashSet<DisplayId>,
    pub activity: Activity,
    /// Whether the source was read to its end.
    pub is_complete: bool,
}

/// The headings of the table of displays.
pub const COLUMNS: [&str; 11] = [
    "Display",
    "ID",
    "Model",
    "Serial",
    "Power",
    "Input",
    "Last heard",
    "Requests",
    "Answered",
    "Median",
    "95th",
];
/// From this column on, the cells are numbers.
pub const FIRST_NUMBER: usize = 7;

impl<'a> Report<'a> {
    /// The severity of the worst diagnosis.
    pub fn severity(&self) -> Option<Severity> {
        self.diagnoses.iter().map(|diagnosis| diagnosis.severity).max()
    }

    /// "119 frames, 6 displays, 1 ID that never answered, 4.8 min".
    pub fn extent(&self) -> String {
        let silent = self.displays.iter().filter(|it| self.never_answered(it.0, it.1)).count();
        let parts = [
            Some(counted(self.counts.frames, "frame")),
            Some(counted(self.displays.len() - silent, "display")),
            (silent > 0).then(|| format!("{} that never answered", counted(silent, "ID"))),
            self.span.map(|(first, last)| format_duration(last.since(first))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// Whether an ID was tried in vain. One whose replies were only not recorded is not.
    pub fn never_answered(&self, id: DisplayId, display: &Display) -> bool {
        display.never_answered() || display.replies == 0 && self.lost.contains(&id)
    }

    /// "The capture begins at 2026-03-17 09:41:08 UTC.", if it has more than elapsed times.
    pub fn start_line(&self) -> Option<String> {
        let first = self.span.map(|span| span.0).filter(|it| it.date().is_some())?;
        let start = TimeStyle { has_dates: true, ..self.times.clone() }.moment(first);
        Some(match self.times.zone_name(first) {
            Some(zone) => format!("The capture begins at {start}, and times are in {zone}."),
            None => format!("The capture begins at {start}."),
        })
    }

    /// "Controllers: 192.0.2.5 (120 reads, 3 commands).", with the `most` that sent most commands.
    /// A serial line has one controller, which has no name to give.
    pub fn controllers_line(&self, most: usize) -> Option<String> {
        self.controllers.iter().find(|it| it.controller.has_address())?;
        let mut controllers = self.controllers.clone();
        controllers.order_by_key(|it| Reverse((it.commands, it.requests)));
        let names = controllers.iter().map(|it| {
            let (reads, commands) = (it.requests - it.commands, it.commands);
            format!(
                "{} ({}, {})",
                it.controller,
                counted(reads, "read"),
                counted(commands, "command")
            )
        });
        let heading = plural(controllers.len() as u64, "Controller");
        let names = some_of(&names.collect::<Vec<_>>(), most);
        Some(format!("{heading}: {names}.{}", self.controllers_caveat()))
    }

    /// A further sentence, with a space before it, if the list of controllers may not be whole.
    pub fn controllers_caveat(&self) -> String {
        match self.controllers.len() {
            ..MAX_CONTROLLERS => String::new(),
            _ => format!(" Only the first {MAX_CONTROLLERS} that were seen are counted."),
        }
    }

    /// The verdict in a sentence.
    pub fn verdict(&self) -> String {
        let count = |severity| self.diagnoses.iter().filter(|it| it.severity == severity).count();
        match (count(Severity::Error), count(Severity::Warning)) {
            (0, 0) if self.counts.frames == 0 => "No display traffic to judge".to_owned(),
            (0, 0) if !self.is_complete => "Nothing wrong in what could be read".to_owned(),
            (0, 0) => "Healthy: no errors and no warnings".to_owned(),
            (errors, 0) => counted(errors, "error"),
            (0, warnings) => counted(warnings, "warning"),
            (errors, warnings) => {
                format!("{}, {}", counted(errors, "error"), counted(warnings, "warning"))
            }
        }
    }

    /// The findings that are no fault, if there are any.
    pub fn notes_line(&self) -> Option<String> {
        let notes = self.findings.iter().filter(|(code, _)| code.severity() == Severity::Info);
        let notes: Vec<_> = notes.map(|(code, count)| code.count_clause(count)).collect();
        (!notes.is_empty()).then(|| format!("No fault, but {}.", notes.join(", and ")))
    }

    /// Up to `most` displays, in order. Where there are more, those in the worst trouble are kept.
    pub fn listed_displays(&self, most: usize) -> Vec<(DisplayId, &'a Display)> {
        let mut trouble = FxHashMap::default();
        for (rank, diagnosis) in self.diagnoses.iter().enumerate().rev() {
            trouble.extend(diagnosis.display_ids().map(|id| (id, self.diagnoses.len() - rank)));
        }
        let mut displays = self.displays.clone();
        displays.order_by_key(|(id, _)| Reverse(trouble.get(id).copied()));
        displays.truncate(most);
        displays.order_by_key(|(_, display)| (display.device, display.address));
        displays
    }

    /// The row of a display, under [`COLUMNS`]. Some of it is from the capture.
    pub fn cells(&self, id: DisplayId, display: &Display) -> [String; COLUMNS.len()] {
        let known = |text: Option<&str>| text.unwrap_or("-").to_owned();
        let latency =
            |percent| known(display.latencies.percentile(percent).map(format_duration).as_deref());
        let is_lost = self.lost.contains(&id) && display.replies > 0;
        let last_heard = display.last_heard.map(|time| self.times.moment(time));
        [
            display.stream.device.name().to_owned(),
            display.address.brief(),
            known(display.model.as_deref()),
            known(display.serial.as_deref()),
            if is_lost { "lost".into() } else { known(display.power().as_deref()) },
            known(display.input().filter(|_| !is_lost).as_deref()),
            if self.never_answered(id, display) {
                "never".into()
            } else {
                known(last_heard.as_deref())
            },
            display.requests.to_string(),
            display.answered.to_string(),
            latency(50),
            latency(95),
        ]
    }
}

/// The displays of `diagnosis`: "a, b and 4 more".
pub fn affected(diagnosis: &Diagnosis, most: usize) -> String {
    some_of(&diagnosis.chains, most)
}

/// The controllers of `diagnosis` that have an address.
pub fn controllers(diagnosis: &Diagnosis) -> Option<String> {
    let named = diagnosis.controllers.iter().filter(|it| it.has_address());
    let names: Vec<_> = named.map(ToString::to_string).collect();
    (!names.is_empty()).then(|| some_of(&names, 4))
}

fn some_of(names: &[String], most: usize) -> String {
    let has_commas = names.iter().any(|name| name.contains(','));
    let named = names[..most.min(names.len())].join(if has_commas { "; " } else { ", " });
    match names.len().saturating_sub(most) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// "#5, #9, #13".
pub fn quoted_frames(diagnosis: &Diagnosis) -> String {
    diagnosis.frames.iter().map(|n| format!("#{n}")).collect::<Vec<_>>().join(", ")
}
