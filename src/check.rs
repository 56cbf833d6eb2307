//! What `check` gathers from the records, and the report that it makes of that.

use rustc_hash::FxHashSet;

use crate::analysis::{Analyzer, DisplayId, FindingCounts, Record};
use crate::diagnosis::{Diagnoser, lost_displays};
use crate::event::Totals;
use crate::filter::Filter;
use crate::output::report::{Activity, Report};
use crate::time::TimeStyle;

/// Only records that pass the filter count towards the findings and the diagnoses.
pub struct Check {
    filter: Option<Filter>,
    diagnoser: Diagnoser,
    findings: FindingCounts,
    /// The displays of the records that passed the filter.
    selected: FxHashSet<DisplayId>,
    activity: Option<Activity>,
}

impl Check {
    /// Gathering for the charts of the HTML report takes time, so it is done only `with_charts`.
    pub fn new(filter: Filter, with_charts: bool) -> Self {
        Self {
            filter: Some(filter).filter(|filter| !filter.is_blank()),
            diagnoser: Diagnoser::default(),
            findings: FindingCounts::default(),
            selected: FxHashSet::default(),
            activity: with_charts.then(Activity::default),
        }
    }

    #[inline(always)]
    pub fn record(&mut self, record: &Record<'_>) {
        let is_selected = self.filter.as_ref().is_none_or(|filter| filter.matches(record));
        if let Some(activity) = &mut self.activity {
            activity.add(record, is_selected);
        }
        self.diagnoser.record(record, is_selected, &mut |change| {
            // A loss that only the connection showed has no record of its own display.
            let is_selected =
                is_selected || record.display.is_none() && self.selected.contains(&change.display);
            self.activity.iter_mut().for_each(|activity| activity.add_change(change, is_selected));
        });
        if !is_selected {
            return;
        }
        if self.filter.is_some() {
            self.selected.extend(record.display);
        }
        self.findings.add(record);
    }

    /// `is_complete` says whether the source was read to its end.
    pub fn finish<'a>(
        self,
        source: String,
        totals: Totals,
        analyzer: &'a Analyzer,
        is_complete: bool,
        times: &TimeStyle,
    ) -> Report<'a> {
        let is_selected = |id| self.filter.is_none() || self.selected.contains(&id);
        let displays = analyzer.displays().iter();
        let diagnoses = self.diagnoser.diagnoses(analyzer);
        Report {
            source,
            totals,
            counts: analyzer.counts(),
            findings: self.findings,
            span: analyzer.span(),
            times: times.spanning(analyzer.span()),
            lost: lost_displays(&diagnoses),
            diagnoses,
            controllers: self.diagnoser.controllers().to_vec(),
            displays: displays.filter(|(id, it)| it.is_physical() && is_selected(*id)).collect(),
            activity: self.activity.unwrap_or_default(),
            is_complete,
        }
    }
}
