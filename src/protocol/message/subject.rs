//! The command or parameter that a message is about.

use std::borrow::Cow;

use crate::protocol::MessageType;
use crate::protocol::catalog::{Command, CommandId, Effect, Model, OpCode, Parameter};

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

    /// What a request of this `kind` asks for, without its values: "get backlight".
    pub fn action(self, kind: Option<MessageType>) -> String {
        self.action_on(kind, Model::UNKNOWN)
    }

    pub fn action_on(self, kind: Option<MessageType>, model: Model) -> String {
        let verb = match (self, kind.map(MessageType::reply)) {
            (Self::Command(Command { effect: Effect::Read, .. }), _)
            | (Self::Parameter(_), Some(MessageType::GetReply)) => "get ",
            (Self::Command(Command { effect: Effect::Set, .. }) | Self::Parameter(_), _) => "set ",
            _ => "",
        };
        format!("{verb}{}", self.noun_on(model))
    }

    /// What is read or set: "backlight".
    pub fn noun_on(self, model: Model) -> Cow<'static, str> {
        match (self, self.parameter()) {
            (Self::Command(command), _) => command.title.into(),
            (_, Some(parameter)) => Parameter::noun_of(model.title(parameter)),
            (Self::Parameter(code), None) => format!("parameter {code}").into(),
            (Self::Unknown, None) => "unknown command".into(),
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
