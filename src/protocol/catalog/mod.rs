//! Every known command and parameter, as declarative tables.
//!
//! One entry drives decoding, encoding, pairing, `list` and the simulator. The facts come from the
//! vendor's External Control manuals and its Python SDK; where editions disagree, every form is
//! listed.

mod command;
mod commands;
mod field;
mod index;
mod layout;
mod meaning;
mod parameter;
mod parameters;
mod prelude;
mod values;

pub use command::{Command, CommandId, Effect};
pub use commands::{all_commands, commands, unconfirmed_commands};
pub use field::{Field, Form};
pub use index::identify;
pub use layout::{Layout, PlacedField};
pub use meaning::Meaning;
pub use parameter::{Access, OpCode, Parameter};
pub use parameters::parameters;
