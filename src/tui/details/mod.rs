//! The contents of the lower pane for the selected record, display, finding or change.

mod change;
mod display;
mod finding;
mod node;
mod record;

pub use change::of_change;
pub use display::{known_values, of_display};
pub use finding::{of_code, of_diagnosis};
pub use node::{Branch, DetailLine, Node, lay_out};
pub use record::of_record;
