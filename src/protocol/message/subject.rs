//! The command or parameter that a message is about.

use crate::protocol::MessageType;
use crate::protocol::catalog::{Command, CommandId, CommandRef, Model, OpCode, Parameter};
use crate::text::pushed;

/// What a message is about. A request and its reply have the same subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Command(CommandRef),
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
        if let Self::Command(command) = self { Some(command.get()) } else { None }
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
        pushed(|out| self.push_action(kind, model, out))
    }

    pub fn push_action(self, kind: Option<MessageType>, model: Model, out: &mut String) {
        out.push_str(self.verb(kind));
        self.push_noun(model, out);
    }

    /// The start of its action, with the space that follows.
    pub(super) fn verb(self, kind: Option<MessageType>) -> &'static str {
        match self {
            Self::Command(command) => command.effect.verb(),
            Self::Parameter(_) if kind.map(MessageType::reply) == Some(MessageType::GetReply) => {
                "get "
            }
            Self::Parameter(_) => "set ",
            Self::Unknown => "",
        }
    }

    /// What is read or set: "backlight".
    pub fn noun_on(self, model: Model) -> String {
        pushed(|out| self.push_noun(model, out))
    }

    pub(super) fn push_noun(self, model: Model, out: &mut String) {
        match (self, self.parameter()) {
            (Self::Command(command), _) => out.push_str(command.title),
            (_, Some(parameter)) => out.push_str(&model.noun(parameter)),
            (Self::Parameter(code), None) => {
                out.push_str("parameter ");
                code.push_hex(out);
            }
            (Self::Unknown, None) => out.push_str("unknown command"),
        }
    }

    /// Its name in the catalogue.
    #[inline]
    pub fn name(self) -> Option<&'static str> {
        match self {
            Self::Command(command) => Some(command.name),
            Self::Parameter(code) => Parameter::name_of(code),
            Self::Unknown => None,
        }
    }
}
