//! From records to diagnoses: a thousand symptoms of one fault make one diagnosis.
//!
//! This stage only consumes records and the table of displays. It feeds nothing back.

mod diagnoser;
mod evidence;
mod example;
mod fault;
mod lower_case;
mod repeats;
mod wording;

pub use diagnoser::Diagnoser;
pub use fault::Diagnosis;
