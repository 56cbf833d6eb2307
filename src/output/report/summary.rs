//! The report itself, and the wording that its formats share.

use std::cmp::Reverse;

use super::activity::Activity;
use crate::analysis::{Counts, Display, DisplayId, FindingCounts, Severity};
use crate::diagnosis::Diagnosis;
use crate::event::Totals;
use crate::sort::Sort;
use crate::text::counted;
use crate::time::{Time, format_duration};

pub struct Report<'a> {
    /// The source's name, which outputs must escape.
    pub source: String,
    pub totals: Totals,
    pub counts: &'a Counts,
    /// The findings of the records that passed the filter.
    pub findings: FindingCounts,
    pub span: Option<(Time, Time)>,
    pub diagnoses: Vec<Diagnosis>,
    /// In the order in which they were first seen.
    pub displays: Vec<(DisplayId, &'a Display)>,
    pub activity: Activity,
    /// Whether the source was read to its end.
    pub is_complete: bool,
}

/// The headings of the table of displays.
pub const COLUMNS: [&str; 10] = [
    "Display", "ID", "Model", "Serial", "Power", "Input", "Requests", "Answered", "Median", "95th",
];
/// From this column on, the cells are numbers.
pub const FIRST_NUMBER: usize = 6;

impl<'a> Report<'a> {
    /// The severity of the worst diagnosis.
    pub fn severity(&self) -> Option<Severity> {
        self.diagnoses.iter().map(|diagnosis| diagnosis.severity).max()
    }

    /// "119 frames, 6 displays, 4.8 min".
    pub fn extent(&self) -> String {
        let span =
            self.span.map(|(first, last)| format!(", {}", format_duration(last.since(first))));
        let (frames, displays) =
            (counted(self.counts.frames, "frame"), counted(self.displays.len(), "display"));
        format!("{frames}, {displays}{}", span.unwrap_or_default())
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
        let notes: Vec<_> = notes.map(|(code, count)| format!("{count} {}", code.name())).collect();
        (!notes.is_empty()).then(|| format!("No fault, but noted: {}.", notes.join(", ")))
    }

    /// Up to `most` displays, in order. Where there are more, those in the worst trouble are kept.
    pub fn listed_displays(&self, most: usize) -> Vec<(DisplayId, &'a Display)> {
        let mut trouble = rustc_hash::FxHashMap::default();
        for (rank, diagnosis) in self.diagnoses.iter().enumerate().rev() {
            trouble.extend(diagnosis.display_ids().map(|id| (id, self.diagnoses.len() - rank)));
        }
        let mut displays = self.displays.clone();
        displays.order_by_key(|(id, _)| Reverse(trouble.get(id).copied()));
        displays.truncate(most);
        displays.order_by_key(|(_, display)| (display.device, display.address));
        displays
    }
}

/// The row of `display`, under [`COLUMNS`]. Some of it is from the capture.
pub fn cells(display: &Display) -> [String; COLUMNS.len()] {
    let known = |text: Option<&str>| text.unwrap_or("-").to_owned();
    let latency =
        |percent| known(display.latencies.percentile(percent).map(format_duration).as_deref());
    [
        display.stream.device.name().to_owned(),
        display.address.brief(),
        known(display.model.as_deref()),
        known(display.serial.as_deref()),
        known(display.power().as_deref()),
        known(display.input().as_deref()),
        display.requests.to_string(),
        display.answered.to_string(),
        latency(50),
        latency(95),
    ]
}

/// "a, b and 4 more".
pub fn affected(diagnosis: &Diagnosis, most: usize) -> String {
    let named = diagnosis.displays.iter().take(most).cloned().collect::<Vec<_>>().join(", ");
    match diagnosis.displays.len().saturating_sub(most) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

/// "#5, #9, #13".
pub fn quoted_frames(diagnosis: &Diagnosis) -> String {
    diagnosis.frames.iter().map(|n| format!("#{n}")).collect::<Vec<_>>().join(", ")
}
