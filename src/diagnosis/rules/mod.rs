//! Reasons over the history. Each rule makes cases of the faults that it knows, and claims their
//! symptoms, so that no later rule reports them again. Causes therefore come before their effects.

mod absent;
mod case;
mod causes;
mod details;
mod inquiry;
mod line;
mod manual;
mod outage;
mod requests;
mod state;

use super::{Diagnoser, Diagnosis};
use crate::analysis::{Analyzer, Severity};
use crate::sort::Sort;
pub use case::id_ranges;
use inquiry::Inquiry;

impl Diagnoser {
    /// The faults so far, worst first: by severity, and then by how much control each has cost.
    pub fn diagnoses(&self, analyzer: &Analyzer) -> Vec<Diagnosis> {
        let mut inquiry = Inquiry::new(&self.site, analyzer);
        for rule in [line::apply, state::apply, absent::apply, outage::apply, requests::apply] {
            rule(&mut inquiry);
        }
        let Inquiry { cases, displays, .. } = inquiry;
        let mut diagnoses: Vec<_> =
            cases.into_iter().filter_map(|it| it.into_diagnosis(displays)).collect();
        diagnoses.order_by(|a, b| {
            let class = |it: &Diagnosis| {
                let is_passing = it.severity == Severity::Warning && it.fault.is_passing();
                (it.severity, !it.fault.is_about_recording(), !is_passing)
            };
            class(b)
                .cmp(&class(a))
                .then(b.effect.total_cmp(&a.effect))
                .then(a.frames.cmp(&b.frames))
        });
        diagnoses
    }
}
