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
pub use history::{ControllerSummary, Diagnoser};
pub use outcome::{Diagnosis, lost_displays};
pub use rules::id_ranges;
pub use symptoms::Place;
