//! The contents of the lower pane for the selected record, display or finding.

mod display;
mod finding;
mod node;
mod record;

pub use display::{known_values, of_display};
pub use finding::{of_code, of_diagnosis};
pub use node::{Branch, DetailLine, Node, lay_out};
pub use record::of_record;
