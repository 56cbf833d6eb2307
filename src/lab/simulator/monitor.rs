//! One simulated display. It models the manuals, and no particular device.

use std::collections::HashMap;

use super::factory;
use super::store::Store;
use crate::protocol::catalog::{Access, OpCode, Parameter};
use crate::protocol::{Address, Message, MessageType, Subject, Value, encode};
use crate::time::Time;

pub const ON: u32 = 1;
pub const MONITOR_ID: OpCode = OpCode(0x023E);
pub const GROUPS: OpCode = OpCode(0x107F);
const REPLY_TO_ALL: OpCode = OpCode(0x1085);
const QUICK_START: OpCode = OpCode(0x11EA);
/// What restores the factory settings, each with the value 1.
const FACTORY_RESETS: [OpCode; 2] = [OpCode(0x0004), OpCode(0x02CB)];

/// What the MExx2 series takes while it is off: the only such list that is published.
const STANDBY_PARAMETERS: [OpCode; 2] = [OpCode::INPUT, MONITOR_ID];
const STANDBY_COMMANDS: [&str; 8] = [
    "power_status_read",
    "power_control",
    "self_diagnosis_read",
    "serial_number_read",
    "model_name_read",
    "firmware_revision_read",
    "lan_mac_address_read",
    "mac_address_read",
];

/// The payload of one frame from a display.
#[derive(Debug, PartialEq, Eq)]
pub struct Answer {
    pub kind: MessageType,
    pub payload: Vec<u8>,
}

impl Answer {
    pub fn to_command(payload: Vec<u8>) -> Self {
        Self { kind: MessageType::CommandReply, payload }
    }

    pub fn null() -> Self {
        Self::to_command(b"BE".to_vec())
    }
}

pub struct Monitor {
    /// The ID that it started with. Its serial number and its addresses follow from it.
    pub unit: u8,
    /// The parameters that no longer have their factory value.
    parameters: HashMap<OpCode, u32>,
    pub store: Store,
}

impl Monitor {
    /// `groups` has a bit for each group that it is in, from A up.
    pub fn new(id: u8, groups: u32) -> Self {
        let parameters = [(MONITOR_ID, id.into()), (GROUPS, groups)].into();
        Self { unit: id, parameters, store: Store::default() }
    }

    pub fn address(&self) -> Address {
        Address::of_monitor(self.get(MONITOR_ID) as u8).unwrap_or(Address::ALL)
    }

    pub fn hears(&self, destination: Address) -> bool {
        let is_member = |group: u8| self.get(GROUPS) >> (group - 1) & 1 == 1;
        [Address::ALL, self.address()].contains(&destination)
            || destination.group().is_some_and(is_member)
    }

    /// It obeys ALL in any case, but can be told to keep quiet about it.
    pub fn replies_to(&self, destination: Address) -> bool {
        destination != Address::ALL || self.label(REPLY_TO_ALL) == Some("On")
    }

    /// Carries out a request whose frame is sound.
    pub fn answer(&mut self, request: &Message<'_>, now: Time) -> Vec<Answer> {
        let answers = match request.subject() {
            _ if request.flaw().is_some() => None,
            Subject::Parameter(code) => self.parameter(code, request).map(|answer| vec![answer]),
            Subject::Command(command)
                if self.is_awake() || STANDBY_COMMANDS.contains(&command.name) =>
            {
                self.command(command, request, now)
            }
            _ => None,
        };
        answers.unwrap_or_else(|| vec![Answer::null()])
    }

    pub fn get(&self, code: OpCode) -> u32 {
        let factory = || Parameter::with_code(code).map_or(0, factory::value);
        self.parameters.get(&code).copied().unwrap_or_else(factory)
    }

    pub fn set(&mut self, code: OpCode, value: u32) {
        self.parameters.insert(code, value);
    }

    fn label(&self, code: OpCode) -> Option<&'static str> {
        Parameter::with_code(code)?.meaning.label(self.get(code))
    }

    fn is_awake(&self) -> bool {
        self.get(OpCode::POWER_MODE) == ON || self.label(QUICK_START) == Some("Enable")
    }

    fn parameter(&mut self, code: OpCode, request: &Message<'_>) -> Option<Answer> {
        let (kind, asked) = (request.message_type()?.reply(), request.value());
        let place = if code == OpCode::EXTENDED_INPUT { OpCode::INPUT } else { code };
        let parameter = Parameter::with_code(place)
            .filter(|_| self.is_awake() || STANDBY_PARAMETERS.contains(&place))
            .filter(|it| asked.is_none() || it.access != Access::ReadOnly);
        if let Some((parameter, value)) = parameter.zip(asked) {
            self.apply(parameter, value);
        }
        let payload = encode::parameter(kind, code, |field| {
            Some(Value::Number(match (field.name, parameter) {
                ("result", _) => parameter.is_none().into(),
                (_, None) => 0,
                ("operation", Some(it)) => (it.access == Access::Momentary).into(),
                ("maximum", Some(it)) => factory::maximum(it),
                _ => asked.unwrap_or_else(|| self.get(place)),
            }))
        });
        Some(Answer { kind, payload: payload.ok()? })
    }

    /// A value that is out of range is acknowledged and ignored, as the manuals warn.
    fn apply(&mut self, parameter: &Parameter, value: u32) {
        let meaning = &parameter.meaning;
        let is_no_operation = value == 0 && meaning.is_choice() && meaning.label(0).is_none();
        if FACTORY_RESETS.contains(&parameter.code) && value == 1 {
            self.parameters.retain(|code, _| [MONITOR_ID, GROUPS].contains(code));
            self.store = Store::default();
        } else if parameter.access == Access::Setting
            && value <= factory::maximum(parameter)
            && meaning.allows(value)
            && !is_no_operation
        {
            self.set(parameter.code, value);
        }
    }
}
