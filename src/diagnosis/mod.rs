//! From records to diagnoses: one for each fault of the site, with its times.
//!
//! `history` keeps what happened to each display and device, in bounded memory. `rules` reasons
//! over that whenever diagnoses are asked for. Nothing is fed back to the analysis.

mod fault;
mod history;
mod outcome;
mod rules;
mod symptoms;

pub use fault::{Fault, Medium};
pub use history::{ControllerSummary, Diagnoser, MAX_CONTROLLERS};
pub use outcome::{Diagnosis, lost_displays};
pub use rules::id_ranges;
pub use symptoms::Place;

#[cfg(feature = "fuzzing")]
impl Diagnoser {
    /// For each display, how many runs of silence, tallies with a subject and contests are kept.
    pub fn sizes(&self) -> impl Iterator<Item = [usize; 3]> {
        self.site.displays.iter().map(|log| {
            let tallies = log.tallies.iter().filter(|it| it.subject.is_some()).count();
            [log.silences.len(), tallies, log.state.as_ref().map_or(0, |it| it.contests.len())]
        })
    }
}
