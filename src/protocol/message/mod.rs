//! Messages: payloads identified by the catalogue, decoded, checked, summarised and built.

mod complete;
pub mod compose;
pub mod encode;
pub mod everyday;
mod field;
mod mend;
mod model;
mod redact;
mod repair;
mod subject;
mod summary;
mod value;

use std::hash::Hasher;
use std::ops::Range;
use std::time::Duration;

use rustc_hash::FxHasher;

pub use self::complete::{Completion, Given, complete};
pub use self::field::FieldValue;
pub use self::redact::{Mask, Secrets};
pub use self::subject::Subject;
pub use self::value::Value;
use super::catalog::{
    self, Access, Effect, Field, Form, Layout, Meaning, Model, PlacedField, Topic,
};
use super::{Direction, Frame, MessageType, wire};
use crate::text::pushed;

/// The part that a message plays in an exchange.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Request,
    Reply,
    /// The null message, which a display may send in place of any reply.
    Null,
    /// A display reports, unasked, that it has finished.
    Notice,
    /// The controller's answer to a notice. The SDK expects the notice itself in this form.
    NoticeAnswer,
}

/// Why a payload does not fit its layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The layout takes this many characters, or at least this many.
    Size { expected: usize },
    /// The character at this offset should be a hex digit.
    NotHex { offset: usize },
}

/// A payload with its layout. Nothing is copied, and no text is built until it is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    payload: &'a [u8],
    layout: Option<&'static Layout>,
    subject: Subject,
    message_type: Option<MessageType>,
    role: Role,
    /// Whether the rest of the payload is lost, rather than left out.
    is_cut_short: bool,
    /// The model by which its values are read.
    model: Model,
}

impl<'a> Message<'a> {
    #[inline]
    pub fn decode(frame: &Frame<'a>) -> Self {
        let payload = frame.payload();
        match frame.message_type().or_else(|| frame.likely_message_type()) {
            Some(kind) => Self { is_cut_short: frame.is_cut_short(), ..Self::of(kind, payload) },
            None => Self::unknown(None, frame.direction().unwrap_or(Direction::Request), payload),
        }
    }

    #[inline]
    pub fn of(kind: MessageType, payload: &'a [u8]) -> Self {
        let unknown = Self::unknown(Some(kind), kind.direction(), payload);
        // The SDK accepts the null message under any type.
        if kind.reply() == MessageType::CommandReply || payload.eq_ignore_ascii_case(b"BE") {
            let Some(entry) = catalog::identify(kind.direction(), payload) else { return unknown };
            let role = match (entry.command.effect, entry.direction) {
                (Effect::Null, _) if payload.len() > entry.layout.size => return unknown,
                (Effect::Null, _) => Role::Null,
                (Effect::Notice, Direction::Request) => Role::Notice,
                (Effect::Notice, Direction::Reply) => Role::NoticeAnswer,
                _ => unknown.role,
            };
            let subject = Subject::Command(entry.command);
            return Self { layout: Some(&entry.layout), subject, role, ..unknown };
        }
        let code = value::op_code(kind.direction(), payload);
        let subject = code.map_or(Subject::Unknown, Subject::Parameter);
        Self { layout: Some(Layout::of_parameter(kind)), subject, ..unknown }
    }

    #[inline]
    fn unknown(kind: Option<MessageType>, direction: Direction, payload: &'a [u8]) -> Self {
        let role = if direction == Direction::Request { Role::Request } else { Role::Reply };
        let (subject, model) = (Subject::Unknown, Model::UNKNOWN);
        Self {
            payload,
            layout: None,
            subject,
            message_type: kind,
            role,
            is_cut_short: false,
            model,
        }
    }

    /// The same message to or from a display of this `model`.
    #[inline]
    pub fn on(self, model: Model) -> Self {
        Self { model, ..self }
    }

    #[inline]
    pub fn model(&self) -> Model {
        self.model
    }

    /// The same message over a copy of its payload. With an empty `payload` it can be cached.
    #[inline]
    pub fn with_payload<'b>(&self, payload: &'b [u8]) -> Message<'b> {
        let Self { layout, subject, message_type, role, is_cut_short, model, .. } = *self;
        Message { payload, layout, subject, message_type, role, is_cut_short, model }
    }

    pub fn payload(&self) -> &'a [u8] {
        self.payload
    }

    pub fn layout(&self) -> Option<&'static Layout> {
        self.layout
    }

    #[inline]
    pub fn subject(&self) -> Subject {
        self.subject
    }

    #[inline]
    pub fn message_type(&self) -> Option<MessageType> {
        self.message_type
    }

    #[inline]
    pub fn role(&self) -> Role {
        self.role
    }

    /// The form of the reply to this command: the usual one, unless another repeats a write whole.
    pub fn reply_layout(&self) -> Option<&'static Layout> {
        let command = self.subject.command()?;
        let names = |it: &'static Layout| {
            it.fields.iter().map(|it| it.field.name).filter(|&it| it != "result")
        };
        let repeats = |reply: &&'static Layout| {
            command.effect == Effect::Set
                && self.layout.is_some_and(|own| names(own).eq(names(reply)))
        };
        let replies = || command.layouts(Direction::Reply);
        replies().find(repeats).or_else(|| replies().next())
    }

    /// The op code or command code, in upper case. For an unknown command, its first four digits.
    pub fn code(&self) -> Option<String> {
        Some(pushed(|out| self.push_code(out))).filter(|code| !code.is_empty())
    }

    pub fn push_code(&self, out: &mut String) {
        match (self.subject, self.layout) {
            (Subject::Parameter(code), _) => code.push_hex(out),
            (Subject::Command(_), Some(layout)) => out.push_str(&layout.code),
            (_, Some(_)) => {}
            (_, None) => {
                let digits = self.payload.iter().take(4).take_while(|it| it.is_ascii_hexdigit());
                if digits.clone().count() >= 2 {
                    out.extend(digits.map(|it| char::from(it.to_ascii_uppercase())));
                }
            }
        }
    }

    /// The result code, if the message has one. 0 is success.
    #[inline]
    pub fn result(&self) -> Option<u32> {
        value::number_at(self.payload, self.layout?.result?, 2)
    }

    #[inline]
    pub fn is_refusal(&self) -> bool {
        self.result().is_some_and(|result| result != 0)
    }

    /// The value of a get reply, a set or a set reply.
    #[inline]
    pub fn value(&self) -> Option<u32> {
        match (self.subject, self.message_type?) {
            (Subject::Parameter(_), MessageType::Set) if !self.is_cut_short => {
                value::set_value(self.payload)
            }
            (Subject::Parameter(_), MessageType::GetReply | MessageType::SetReply) => {
                self.number("value")
            }
            _ => None,
        }
    }

    /// The maximum that a get or set reply states.
    #[inline]
    pub fn maximum(&self) -> Option<u32> {
        matches!(self.subject, Subject::Parameter(_)).then(|| self.number("maximum"))?
    }

    /// The number in the field called `name`.
    #[inline]
    pub fn number(&self, name: &str) -> Option<u32> {
        let placed = self.layout?.fields.iter().find(|placed| placed.field.name == name)?;
        value::number_at(self.payload, placed.offset, placed.field.form.size()?)
    }

    /// Where `placed` is in the payload, if the payload reaches that far.
    #[inline]
    fn span(&self, placed: &PlacedField) -> Option<Range<usize>> {
        let end = placed.field.form.size().map_or(self.payload.len(), |size| placed.offset + size);
        (placed.offset <= end && end <= self.payload.len()).then_some(placed.offset..end)
    }

    /// A digest of the fields that a reply repeats, unless the message lacks them.
    #[inline]
    pub fn echo(&self) -> Option<u64> {
        if let Subject::Parameter(_) = self.subject {
            return self
                .value()
                .filter(|_| self.message_type != Some(MessageType::GetReply))
                .map(u64::from);
        }
        let mut digest = None;
        for placed in self.layout?.fields.iter().filter(|placed| placed.echoed) {
            let digest = digest.get_or_insert_with(FxHasher::default);
            // The SDK pads text with NULs, which a display need not repeat.
            for byte in self.payload[self.span(placed)?].iter().take_while(|&&byte| byte != 0) {
                digest.write_u8(byte.to_ascii_uppercase());
            }
        }
        digest.map(|digest| digest.finish())
    }

    /// Whether it is a request that is known to change nothing.
    pub fn is_read(&self) -> bool {
        self.role == Role::Request
            && match self.subject {
                Subject::Command(command) => command.effect == Effect::Read,
                Subject::Parameter(_) => self.message_type == Some(MessageType::Get),
                Subject::Unknown => false,
            }
    }

    /// Whether it triggers an action, so that sending it twice differs from sending it once.
    #[inline]
    pub fn is_trigger(&self) -> bool {
        match self.subject {
            Subject::Command(command) => command.effect == Effect::Run,
            _ => {
                self.message_type.map(MessageType::reply) == Some(MessageType::SetReply)
                    && self.subject.parameter().is_some_and(|it| it.access == Access::Momentary)
            }
        }
    }

    /// How long the manuals ask the controller to wait after this request is answered.
    #[inline]
    pub fn pause(&self) -> Option<Duration> {
        match self.subject {
            Subject::Command(command) => command.pause,
            _ if self.message_type == Some(MessageType::Set) => {
                self.subject.parameter()?.pause(self.value()?)
            }
            _ => None,
        }
    }

    /// The part of the payload that must be hex digits.
    #[inline]
    fn hex_part(&self) -> &'a [u8] {
        let size = match self.layout {
            Some(layout) if layout.tail.is_some_and(|it| it.form == Form::RawText) => layout.size,
            Some(_) => usize::MAX,
            // In an unknown command, only the code is known to be hex.
            None => 4,
        };
        &self.payload[..size.min(self.payload.len())]
    }

    #[inline]
    pub fn flaw(&self) -> Option<Flaw> {
        let Some(layout) = self.layout else {
            return (self.payload.len() < 2).then_some(Flaw::Size { expected: 2 });
        };
        // No manual shows what follows a failing result, so a reply may stop there.
        let may_stop = || self.is_refusal() && self.payload.len() < layout.size;
        if !layout.fits(self.payload) && !may_stop() {
            return Some(Flaw::Size { expected: layout.size });
        }
        let hex = self.hex_part();
        let offset = hex.iter().position(|&byte| wire::hex_digit(byte).is_none())?;
        let is_padding = offset >= layout.size && hex[offset..].iter().all(|&byte| byte == 0);
        (!is_padding).then_some(Flaw::NotHex { offset })
    }

    #[inline]
    pub fn has_lower_case(&self) -> bool {
        self.hex_part().iter().any(|byte| (b'a'..=b'f').contains(byte))
    }

    /// What the field called `name` holds. A parameter has one topic, its value.
    pub fn topic(&self, name: &'static str) -> Option<Topic> {
        match self.subject {
            Subject::Command(command) => Some(Topic::Field(command.get(), name)),
            Subject::Parameter(code) if name == "value" => Some(Topic::Parameter(code)),
            _ => None,
        }
    }

    fn meaning_of(&self, field: &'static Field) -> &'static Meaning {
        let variant = self.topic(field.name).and_then(|topic| self.model.variant(topic));
        variant.map_or(&field.meaning, |it| &it.meaning)
    }

    /// The first field of a command whose number the manuals do not allow, with that number.
    #[inline]
    pub fn out_of_range(&self) -> Option<(&'static PlacedField, u32)> {
        let Subject::Command(_) = self.subject else { return None };
        self.layout?.fields.iter().find_map(|placed| {
            let Form::Number(digits) = placed.field.form else { return None };
            let number = value::number_at(self.payload, placed.offset, digits.into())?;
            (!self.meaning_of(placed.field).allows(number)).then_some((placed, number))
        })
    }
}
