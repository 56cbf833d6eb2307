//! The command or parameter that a message is about.

use crate::protocol::catalog::{Command, CommandId, OpCode, Parameter};

/// What a message is about. A request and its reply have the same subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Command(&'static Command),
    /// A parameter, which need not be in the catalogue.
    Parameter(OpCode),
    Unknown,
}

impl Subject {
    #[inline]
    pub fn parameter(self) -> Option<&'static Parameter> {
        if let Self::Parameter(code) = self { Parameter::with_code(code) } else { None }
    }

    pub fn command(self) -> Option<&'static Command> {
        if let Self::Command(command) = self { Some(command) } else { None }
    }

    #[inline]
    pub fn command_id(self) -> Option<CommandId> {
        self.command()?.id
    }

    /// Whether the value of the field called `name` changes by itself, as a clock does.
    pub fn is_volatile(self, name: &str) -> bool {
        match self {
            Self::Command(command) => command.volatile.contains(&name),
            _ => name == "value" && self.parameter().is_some_and(|it| it.volatile),
        }
    }

    /// Its name in the catalogue.
    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::Command(command) => Some(command.name),
            _ => self.parameter().map(Parameter::name),
        }
    }
}
