//! Every known command and parameter, as declarative tables.
//!
//! One entry drives decoding, encoding, pairing, `list` and the simulator. The facts come from the
//! vendor's External Control manuals and its Python SDK; where editions disagree, every form is
//! listed.

mod command;
mod commands;
mod field;
mod layout;
mod meaning;
mod parameter;
mod parameters;
mod values;

pub use command::{Command, CommandId, Effect};
pub use field::{Field, Form};
pub use layout::{Layout, Placed};
pub use meaning::Meaning;
pub use parameter::{Access, OpCode, Parameter};

/// The commands whose layout is known, and the null message.
pub fn commands() -> impl Iterator<Item = &'static Command> {
    commands::FAMILIES.into_iter().flatten()
}

/// Commands that are known to exist, but whose layout is not.
pub fn unconfirmed_commands() -> impl Iterator<Item = &'static Command> {
    commands::UNCONFIRMED.iter()
}

/// All parameters, in order of op code.
pub fn parameters() -> impl Iterator<Item = &'static Parameter> {
    parameters::PAGES.into_iter().flatten()
}
