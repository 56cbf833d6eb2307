//! One simulated display. It models the manuals, and no particular device.

use std::collections::HashMap;

use super::factory;
use super::store::Storage;
use crate::protocol::catalog::CommandId::{self, *};
use crate::protocol::catalog::{Access, Model, OpCode, Parameter};
use crate::protocol::{Address, Message, MessageType, Value, encode};

/// The value for "on" of the power mode and of [`REPLY_TO_ALL`].
pub const ON: u32 = 1;
pub const MONITOR_ID: OpCode = OpCode(0x023E);
pub const GROUPS: OpCode = OpCode(0x107F);
const REPLY_TO_ALL: OpCode = OpCode(0x1085);
const QUICK_START: OpCode = OpCode(0x11EA);
const QUICK_START_ENABLED: u32 = 2;
/// Setting either of these to 1 restores the factory settings.
const FACTORY_RESETS: [OpCode; 2] = [OpCode(0x0004), OpCode(0x02CB)];

/// Every model takes these, whether its manual lists them or not. Drivers that were written for
/// real displays read the power mode, and the other is the way to silence the replies to ALL.
const UNDOCUMENTED: [OpCode; 2] = [OpCode::POWER_MODE, REPLY_TO_ALL];

/// What the MExx2 series accepts while it is off. No other series has a published list.
const STANDBY_PARAMETERS: [OpCode; 2] = [OpCode::INPUT, MONITOR_ID];
pub const STANDBY_COMMANDS: [CommandId; 7] = [
    PowerStatusRead,
    PowerControl,
    SelfDiagnosisRead,
    SerialNumberRead,
    ModelNameRead,
    FirmwareRevisionRead,
    MacAddressRead,
];

/// The payload of one frame from a display.
#[derive(PartialEq, Eq)]
pub struct ReplyPayload {
    pub kind: MessageType,
    pub payload: Vec<u8>,
}

impl ReplyPayload {
    pub fn to_command(payload: Vec<u8>) -> Self {
        Self { kind: MessageType::CommandReply, payload }
    }

    pub fn null() -> Self {
        Self::to_command(b"BE".to_vec())
    }
}

pub struct SimulatedDisplay {
    /// The ID that it started with. Its serial number and its addresses are derived from it.
    pub unit: u8,
    pub model: Model,
    /// The parameters that no longer have their factory value.
    parameters: HashMap<OpCode, u32>,
    pub store: Storage,
}

impl SimulatedDisplay {
    /// `groups` has a bit for each group that it is in, from A up.
    pub fn new(id: u8, groups: u32, model: Model) -> Self {
        let parameters = [(MONITOR_ID, id.into()), (GROUPS, groups)].into();
        Self { unit: id, model, parameters, store: Storage::default() }
    }

    pub fn address(&self) -> Address {
        Address::of_monitor(self.get(MONITOR_ID) as u8).unwrap_or(Address::ALL)
    }

    pub fn is_addressed_by(&self, destination: Address) -> bool {
        let is_member = |group: u8| self.get(GROUPS) >> (group - 1) & 1 == 1;
        [Address::ALL, self.address()].contains(&destination)
            || destination.group().is_some_and(is_member)
    }

    /// A display always obeys a request to ALL, but a setting turns its reply off.
    pub fn replies_to(&self, destination: Address) -> bool {
        destination != Address::ALL || self.get(REPLY_TO_ALL) == ON
    }

    pub fn get(&self, code: OpCode) -> u32 {
        let factory = || Parameter::with_code(code).map_or(0, |it| factory::value(it, self.model));
        self.parameters.get(&code).copied().unwrap_or_else(factory)
    }

    pub fn set(&mut self, code: OpCode, value: u32) {
        self.parameters.insert(code, value);
    }

    pub fn is_awake(&self) -> bool {
        self.get(OpCode::POWER_MODE) == ON || self.get(QUICK_START) == QUICK_START_ENABLED
    }

    /// Whether it also takes, in standby, the power mode and the power keys, as drivers expect.
    pub fn is_lenient(&self) -> bool {
        self.model.family().is_none_or(|it| !it.has_strict_standby)
    }

    /// Whether its model lacks `parameter`, or the choice that `request` sets.
    fn lacks(&self, parameter: &'static Parameter, request: &Message<'_>) -> bool {
        let code = parameter.code;
        let is_choice = self.model.values(parameter).is_choice() && request.value() != Some(0);
        !UNDOCUMENTED.contains(&code)
            && (self.model.omits_parameter(code) || is_choice && request.lack().is_some())
    }

    /// Handles a get or a set.
    pub fn parameter(&mut self, code: OpCode, request: &Message<'_>) -> Option<ReplyPayload> {
        let (kind, asked) = (request.message_type()?.reply(), request.value());
        let stored = if code == OpCode::EXTENDED_INPUT { OpCode::INPUT } else { code };
        let works_in_standby =
            STANDBY_PARAMETERS.contains(&stored) || code == OpCode::POWER_MODE && self.is_lenient();
        let parameter = Parameter::with_code(code)
            .filter(|it| (self.is_awake() || works_in_standby) && !self.lacks(it, request))
            .filter(|it| asked.is_none() || it.access != Access::ReadOnly);
        if let Some((parameter, value)) = parameter.zip(asked) {
            self.apply(parameter, stored, value);
        }
        let payload = encode::parameter(kind, code, |field| {
            Some(Value::Number(match (field.name, parameter) {
                ("result", _) => parameter.is_none().into(),
                (_, None) => 0,
                ("operation", Some(it)) => (it.access == Access::Momentary).into(),
                ("maximum", Some(it)) => factory::maximum(self.model.values(it)),
                _ => asked.unwrap_or_else(|| self.get(stored)),
            }))
        });
        Some(ReplyPayload { kind, payload: payload.ok()? })
    }

    /// A value that is out of range is acknowledged and ignored, as the manuals warn.
    fn apply(&mut self, parameter: &'static Parameter, stored: OpCode, value: u32) {
        let meaning = self.model.values(parameter);
        let is_no_operation = value == 0 && meaning.is_choice() && meaning.label(0).is_none();
        if FACTORY_RESETS.contains(&parameter.code) && value == 1 {
            self.parameters.retain(|code, _| [MONITOR_ID, GROUPS].contains(code));
            self.store = Storage::default();
        } else if parameter.access == Access::Setting
            && value <= factory::maximum(meaning)
            && meaning.allows(value)
            && !is_no_operation
        {
            self.set(stored, value);
        }
    }
}
