//! Every known command and parameter, as declarative tables.
//!
//! One entry drives decoding, encoding, pairing, `list` and the simulator. The facts come from the
//! vendor's External Control manuals and its Python SDK; where editions disagree, every form is
//! listed. Where they give one value different meanings, a family's table has the difference.

mod command;
mod commands;
mod families;
mod family;
mod field;
mod index;
mod layout;
mod meaning;
mod model;
mod parameter;
mod parameters;
mod prelude;
mod values;
mod variant;

pub use command::{Command, CommandId, Effect};
pub use commands::{CommandRef, all_commands, commands, unconfirmed_commands};
pub use families::FAMILIES;
pub use family::{Family, GAP, Pauses, Source};
pub use field::{Field, Form};
pub use index::identify;
pub use layout::{Layout, PlacedField};
pub use meaning::Meaning;
pub use model::Model;
pub use parameter::{Access, OpCode, Parameter};
pub use parameters::parameters;
pub use variant::{Topic, Variant};
