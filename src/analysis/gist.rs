//! All that the analysis needs to know of a frame, worked out once for each distinct one.
//!
//! Control traffic is mostly the same few polls and replies, so nearly every frame is looked up
//! instead of parsed.

use super::display::ParameterValue;
use super::inspect::is_plain;
use super::pairing::{Topic, digest};
use crate::protocol::catalog::OpCode;
use crate::protocol::{Address, Frame, FrameCache, Message, MessageType, Role, Subject};

#[derive(Clone, Copy, Debug)]
pub struct Gist {
    /// The frame and its message, without their bytes.
    frame: Frame<'static>,
    message: Message<'static>,
    pub address: Option<Address>,
    pub topic: Topic,
    /// Enough of its bytes to tell it from other frames.
    pub digest: u32,
    pub news: News,
    /// Whether it has no finding by itself.
    pub is_plain: bool,
    /// Whether it is the null message, or has a failing result.
    pub is_failure: bool,
    pub is_read: bool,
    pub is_trigger: bool,
    /// The last record that a range read asks for, or the one that a reply to it carries.
    pub record: Option<u16>,
}

/// What a frame means for the state of its display.
#[derive(Clone, Copy, Debug)]
pub enum News {
    Nothing,
    /// A request that may change any setting: another input has its own picture settings.
    Upset,
    /// A reply with the value of a parameter.
    Value(ParameterValue),
    /// A reply that acknowledges this value.
    ValueSet(ParameterValue),
    Power(u16),
    /// A power command, or its acknowledgement.
    PowerSet(u16),
    Model,
    Serial,
    /// Auto ID is renumbering the chain.
    Renumbering,
    SelfDiagnosis,
}

impl Gist {
    pub fn of(frame: &Frame<'_>) -> Self {
        let message = Message::decode(frame);
        let streams = matches!(message.subject(), Subject::Command(command) if command.streams);
        let record = streams.then(|| message.number("last").or(message.number("number")));
        Self {
            frame: frame.with_bytes(&[]),
            message: message.with_payload(&[]),
            address: frame.display(),
            topic: Topic::of(&message),
            digest: digest(frame.bytes()),
            news: News::of(&message),
            is_plain: is_plain(frame, &message),
            is_failure: message.role() == Role::Null || message.is_refusal(),
            is_read: message.is_read(),
            is_trigger: message.is_trigger(),
            record: record.flatten().map(|number| number as u16),
        }
    }

    #[inline]
    pub fn role(&self) -> Role {
        self.message.role()
    }

    /// The frame that it is the gist of, given its bytes.
    #[inline]
    pub fn frame<'a>(&self, bytes: &'a [u8]) -> Frame<'a> {
        self.frame.with_bytes(bytes)
    }

    #[inline]
    pub fn message<'a>(&self, frame: &Frame<'a>) -> Message<'a> {
        self.message.with_payload(frame.payload())
    }
}

impl News {
    pub fn of(message: &Message<'_>) -> Self {
        let mode = || message.number("mode").unwrap_or(0) as u16;
        let name =
            if let Subject::Command(command) = message.subject() { command.name } else { "" };
        match (message.role(), name) {
            (_, "power_control") => Self::PowerSet(mode()),
            (Role::Request, _) => {
                let is_local = message.message_type() == Some(MessageType::Set)
                    && !message.is_trigger()
                    && message.pause().is_none();
                if is_local || message.is_read() || name == "save_settings" {
                    Self::Nothing
                } else {
                    Self::Upset
                }
            }
            (_, "power_status_read") => Self::Power(mode()),
            (_, "model_name_read") => Self::Model,
            (_, "serial_number_read") => Self::Serial,
            (_, "auto_id_execute" | "auto_id_ext_apply" | "auto_id_reset") => Self::Renumbering,
            (_, "self_diagnosis_read") => Self::SelfDiagnosis,
            _ => Self::of_parameter(message).unwrap_or(Self::Nothing),
        }
    }

    fn of_parameter(message: &Message<'_>) -> Option<Self> {
        let Subject::Parameter(code) = message.subject() else { return None };
        let code = if code == OpCode::EXTENDED_INPUT { OpCode::INPUT } else { code };
        let known = ParameterValue {
            code,
            value: message.value()? as u16,
            maximum: message.maximum()? as u16,
        };
        Some(match (code, message.message_type()?) {
            (OpCode::POWER_MODE, MessageType::SetReply) => Self::PowerSet(known.value),
            (OpCode::POWER_MODE, _) => Self::Power(known.value),
            (_, MessageType::SetReply) => Self::ValueSet(known),
            _ => Self::Value(known),
        })
    }
}

pub type Gists = FrameCache<Gist>;
