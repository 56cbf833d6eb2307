//! What has happened to each display and device, gathered record by record in bounded memory.

mod controllers;
mod diagnoser;
mod exchanges;
mod faults;
mod heat;
mod line;
mod misread;
mod polling;
mod repeats;
mod silence;
mod site;
mod state;
mod tally;

pub use controllers::{ControllerSummary, MAX_CONTROLLERS};
pub use diagnoser::Diagnoser;
pub use heat::Heat;
pub use misread::meant_request;
pub use silence::Silence;
pub use site::{DeviceLog, DisplayLog, Site};
pub use state::PowerOff;
pub use tally::Tally;
