//! The constructors and shared values that the tables are written with.

pub use super::command::CommandId::*;
pub use super::command::{Command, Effect, command, read, run, set};
pub use super::field::Element::{Code, Group, OnlyIf};
pub use super::field::{Element, Form, byte, field, list, plain, spare, word};
pub use super::meaning::*;
pub use super::parameter::{Parameter, momentary, read_only, setting};
pub use super::values::*;
