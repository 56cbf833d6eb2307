//! What a message says about the state of its display.

use crate::protocol::catalog::{CommandId, Model, OpCode, Topic};
use crate::protocol::{Message, MessageType, Role, Subject};

/// The power mode of a display that is on.
pub const ON: u16 = 1;
/// The power mode of a display that was switched off.
pub const OFF: u16 = 4;

#[derive(Clone, Copy, Debug)]
pub enum StateChange {
    None,
    /// A request that may change any setting. Another input has its own picture settings, for one.
    Invalidate,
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

/// The value of a parameter, and the maximum that the display gave with it.
#[derive(Clone, Copy, Debug)]
pub struct ParameterValue {
    pub code: OpCode,
    pub value: u16,
    pub maximum: u16,
}

impl StateChange {
    pub fn of(message: &Message<'_>) -> Self {
        use CommandId::{AutoIdExecute, AutoIdExtApply, AutoIdReset};
        let mode = || message.number("mode").unwrap_or(0) as u16;
        match (message.role(), message.subject().command_id()) {
            (_, Some(CommandId::PowerControl)) => Self::PowerSet(mode()),
            (Role::Request, Some(CommandId::SaveSettings)) => Self::None,
            (Role::Request, _) => {
                let sets_one_value = message.message_type() == Some(MessageType::Set)
                    && !message.is_trigger()
                    && message.pause().is_none();
                if sets_one_value || message.is_read() { Self::None } else { Self::Invalidate }
            }
            (_, Some(CommandId::PowerStatusRead)) => Self::Power(mode()),
            (_, Some(CommandId::ModelNameRead)) => Self::Model,
            (_, Some(CommandId::SerialNumberRead)) => Self::Serial,
            (_, Some(AutoIdExecute | AutoIdExtApply | AutoIdReset)) => Self::Renumbering,
            (_, Some(CommandId::SelfDiagnosisRead)) => Self::SelfDiagnosis,
            _ => Self::of_parameter(message).unwrap_or(Self::None),
        }
    }

    fn of_parameter(message: &Message<'_>) -> Option<Self> {
        let Subject::Parameter(code) = message.subject() else { return None };
        let code = canonical(code);
        let (value, maximum) = (message.value()? as u16, message.maximum()? as u16);
        Some(match (code, message.message_type()?) {
            (OpCode::POWER_MODE, MessageType::SetReply) => Self::PowerSet(value),
            (OpCode::POWER_MODE, _) => Self::Power(value),
            (_, MessageType::SetReply) => Self::ValueSet(ParameterValue { code, value, maximum }),
            _ => Self::Value(ParameterValue { code, value, maximum }),
        })
    }
}

/// The setting that `request` sets, and its value.
pub fn commanded_value(request: &Message<'_>) -> Option<(OpCode, u16)> {
    match request.subject() {
        _ if request.role() != Role::Request => None,
        Subject::Parameter(code) => Some((canonical(code), request.value()? as u16)),
        subject if subject.command_id() == Some(CommandId::PowerControl) => {
            Some((OpCode::POWER_MODE, request.number("mode")? as u16))
        }
        _ => None,
    }
}

/// Two op codes select the input.
pub fn canonical(code: OpCode) -> OpCode {
    if code == OpCode::EXTENDED_INPUT { OpCode::INPUT } else { code }
}

/// Whether a read of `read` is what a set of `set` should lead to.
#[inline]
pub fn is_expected_read_back(model: Model, code: OpCode, set: u16, read: u16) -> bool {
    // 0 is "no operation" in most lists, and another way to unmute.
    let is_choice =
        || Subject::Parameter(code).parameter().is_some_and(|it| it.meaning.is_choice());
    let is_own_value = || model.variant(Topic::Parameter(code)).is_some_and(|it| it.contradicts(0));
    // Input 4 is an alias of HDMI, unless the model has it as DVI.
    let is_alias = || model.describe(code, set).contains("HDMI");
    set == read
        || (set == 0 && is_choice() && !is_own_value())
        || ((code, set, read) == (OpCode::INPUT, 4, 17) && is_alias())
}
