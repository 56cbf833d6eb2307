//! Carries out requests on a simulated display, type A commands above all.
//!
//! Most commands need no code here: a write is stored where the read named by its `read_by` finds
//! it. This file has that rule, and the commands that do more.

use super::display::{ON, ReplyPayload, STANDBY_COMMANDS, SimulatedDisplay};
use super::factory;
use super::store::{Fields, SettingKey, Storage};
use crate::protocol::catalog::CommandId::*;
use crate::protocol::catalog::{self, Command, Effect, Model, OpCode};
use crate::protocol::wire::MAX_PAYLOAD;
use crate::protocol::{Message, Subject, Value, encode};
use crate::time::Time;

const OFF: u32 = 4;
const ASSET_SIZE: usize = 64;
/// Asset data and the capability string are sent in chunks of at most this size.
const CHUNK_SIZE: usize = 32;
/// The longest name of an input.
const MAX_NAME: usize = 14;
/// The bit of a schedule's options, or type, that enables it.
const ENABLED: u32 = 4;
const KEY_POWER: u32 = 0x03;
const KEY_STANDBY: u32 = 0x4E;
const KEY_POWER_ON: u32 = 0x52;

/// The display refuses the command.
struct Refused;

impl SimulatedDisplay {
    /// Carries out a request whose frame is valid.
    pub fn answer(&mut self, request: &Message<'_>, now: Time) -> Vec<ReplyPayload> {
        let answers = match request.subject() {
            _ if request.flaw().is_some() => None,
            Subject::Parameter(code) => self.parameter(code, request).map(|answer| vec![answer]),
            Subject::Command(command) if self.takes(command.get(), request) => {
                self.command(command.get(), request, now)
            }
            _ => None,
        };
        answers.unwrap_or_else(|| vec![ReplyPayload::null()])
    }

    fn takes(&self, command: &'static Command, request: &Message<'_>) -> bool {
        let is_power_key = command.id == Some(RemoteKeySend)
            && matches!(request.number("key"), Some(KEY_POWER | KEY_STANDBY | KEY_POWER_ON));
        let works_in_standby = command.id.is_some_and(|id| STANDBY_COMMANDS.contains(&id));
        is_power_key && self.is_lenient()
            || (self.is_awake() || works_in_standby) && !self.model.omits_command(command)
    }

    /// The replies to `command`. `None` stands for the null message.
    fn command(
        &mut self,
        command: &'static Command,
        message: &Message<'_>,
        now: Time,
    ) -> Option<Vec<ReplyPayload>> {
        if catalog::unconfirmed_commands().any(|it| it == command) {
            return None;
        }
        let (request, layout) = (Fields::of(message), message.reply_layout()?);
        let outcome = match message.out_of_range().is_some() || message.lack_of_field().is_some() {
            true => Err(Refused),
            false => self.execute(command, &request, now),
        };
        let replies = match outcome {
            Ok(replies) => replies,
            Err(Refused) => {
                let result = layout.fields.iter().find(|it| it.field.name == "result")?;
                let (failure, _) = result.field.meaning.labels().find(|label| label.0 != 0)?;
                vec![Fields::numbers([("result", failure)])]
            }
        };
        let encode = |reply: Fields| {
            let fields = request.clone().and(reply);
            let value_of = |field: &'static catalog::Field| {
                let value = fields.get(field.name).cloned();
                value.or_else(|| Some(factory::field(command, field, self.unit, self.model)))
            };
            // A reply that repeats a very long request may not fit in a frame.
            let payload = encode::command(layout, value_of).ok();
            payload.filter(|it| it.len() <= MAX_PAYLOAD).map(ReplyPayload::to_command)
        };
        replies.into_iter().map(encode).collect()
    }

    /// Returns the fields of each reply, apart from those that it repeats from the request.
    fn execute(
        &mut self,
        command: &'static Command,
        request: &Fields,
        now: Time,
    ) -> Result<Vec<Fields>, Refused> {
        let number = |name| request.number(name).unwrap_or(0);
        let input = request.number("input").unwrap_or_else(|| self.get(OpCode::INPUT));
        let key = Storage::key(command, request);
        let mut reply = Fields::default();
        match (command.id, key) {
            (Some(PowerStatusRead), _) => {
                reply = Fields::numbers([("mode", self.get(OpCode::POWER_MODE))])
            }
            (Some(PowerControl), _) => self.set(OpCode::POWER_MODE, number("mode")),
            // Of the remote control's keys, only those for power have an effect.
            (Some(RemoteKeySend), _) => match number("key") {
                KEY_POWER_ON => self.set(OpCode::POWER_MODE, ON),
                KEY_POWER if self.get(OpCode::POWER_MODE) != ON => self.set(OpCode::POWER_MODE, ON),
                KEY_POWER | KEY_STANDBY => self.set(OpCode::POWER_MODE, OFF),
                _ => {}
            },
            (Some(id @ (DateTimeRead | DateTimeWrite)), Some(key)) => {
                if id == DateTimeWrite {
                    self.store.set_clock(request, now).ok_or(Refused)?;
                    self.store.settings.insert(key, request.clone());
                }
                reply = self.store.load(key).and(self.store.clock(now, 2000));
            }
            (Some(CapabilitiesRead), _) => {
                reply = capabilities(self.model, number("offset") as usize)
            }
            (Some(AssetRead), _) => {
                reply = self.store.read_asset(number("offset"), number("length"))
            }
            (Some(AssetWrite), _) => self.store.write_asset(number("offset"), request)?,
            (Some(InputNameRead), _) => reply = self.store.name_of(self.model, input),
            (Some(InputNameWrite), _) => {
                request
                    .string("name")
                    .filter(|it| it.chars().count() <= MAX_NAME)
                    .ok_or(Refused)?;
                self.store.input_names.insert(input, request.clone());
            }
            (Some(InputNameReset), _) => {
                self.store.input_names.retain(|&it, _| input != 0 && it != input)
            }
            (Some(ScheduleEnableWrite), Some(key)) => self.store.enable(key, request, "options"),
            (Some(AdvancedScheduleEnableWrite), Some(key)) => {
                self.store.enable(key, request, "type")
            }
            (Some(ScheduleEnableRead), _) => reply = self.store.enabled_schedules(),
            (Some(SecurityEnableWrite), Some(key)) => reply = self.store.secure(key, request),
            (Some(AutoTileMatrixExecute), Some(key)) => self.store.update(key, request.clone()),
            (Some(AutoTileMatrixReset), Some(key)) => drop(self.store.settings.remove(&key)),
            (Some(ProofOfPlayModeWrite), _) => reply = self.switch_log(number("mode"), now),
            (Some(ProofOfPlayCurrentRead), _) => {
                reply = self.play_record(self.store.play_log.len().max(1), now)
            }
            (Some(ProofOfPlayStatusRead), _) => reply = self.log_status(),
            (Some(ProofOfPlayRangeRead), _) => {
                return self.log_range(number("first"), number("last")).ok_or(Refused);
            }
            (_, Some(key)) if command.effect == Effect::Read => reply = self.store.load(key),
            (_, Some(key)) => drop(self.store.settings.insert(key, request.clone())),
            (_, None) => {}
        }
        Ok(vec![reply])
    }
}

impl Storage {
    fn read_asset(&self, offset: u32, length: u32) -> Fields {
        let chunk = self.asset.iter().skip(offset as usize).take(CHUNK_SIZE.min(length as usize));
        Fields::text("data", chunk.copied().map(char::from).collect::<String>())
    }

    /// A write fills its whole chunk, as it does when the SDK pads it with NULs.
    fn write_asset(&mut self, offset: u32, request: &Fields) -> Result<(), Refused> {
        let data =
            request.string("data").filter(|it| it.chars().count() <= CHUNK_SIZE).ok_or(Refused)?;
        self.asset.resize(ASSET_SIZE, 0);
        let bytes = data.chars().map(|c| c as u8).chain(std::iter::repeat(0)).take(CHUNK_SIZE);
        self.asset.iter_mut().skip(offset as usize).zip(bytes).for_each(|(slot, it)| *slot = it);
        Ok(())
    }

    /// The name that was written for `input`, or else what the catalogue calls it.
    fn name_of(&self, model: Model, input: u32) -> Fields {
        let label = model.meaning(OpCode::INPUT).and_then(|it| it.label(input));
        let label = label.and_then(|it| it.split(" (").next()).unwrap_or("Input");
        Fields::text("name", label).and(self.input_names.get(&input).cloned().unwrap_or_default())
    }

    /// Enables, disables or deletes a schedule. `flags` names the field with the enable bit.
    fn enable(&mut self, key: SettingKey, request: &Fields, flags: &'static str) {
        let others = self.load(key).number(flags).unwrap_or(0) & !ENABLED;
        match request.number("enabled") {
            Some(2) => drop(self.settings.remove(&key)),
            Some(1) => self.update(key, Fields::numbers([(flags, others | ENABLED)])),
            _ => self.update(key, Fields::numbers([(flags, others)])),
        }
    }

    fn enabled_schedules(&self) -> Fields {
        let read = catalog::commands().find(|it| it.id == Some(AdvancedScheduleRead));
        let is_enabled = |&program: &u32| {
            let flags = read.and_then(|it| self.load((it.code(), Some(program))).number("type"));
            flags.is_some_and(|flags| flags & ENABLED != 0)
        };
        let mask: u32 = (0..16).filter(is_enabled).map(|program| 1 << program).sum();
        Fields::numbers([("mask_low", mask & 0xFF), ("mask_high", mask >> 8)])
    }

    /// Sets the security mode if the PIN is right.
    fn secure(&mut self, key: SettingKey, request: &Fields) -> Fields {
        let digits = ["pin1", "pin2", "pin3", "pin4"].map(|name| request.get(name));
        let digits = || digits.into_iter().flatten().map(Value::to_string).collect();
        let pin = request.string("pin").map_or_else(digits, str::to_owned);
        let is_right = *self.pin.get_or_insert_with(|| pin.clone()) == pin;
        if let Some(mode) = request.number("mode").filter(|_| is_right) {
            self.update(key, Fields::numbers([("mode", mode)]));
        }
        let mode = self.load(key).number("mode").unwrap_or(0);
        Fields::numbers([("result", (!is_right).into()), ("current_mode", mode)])
    }
}

fn capabilities(model: Model, offset: usize) -> Fields {
    Fields::text(
        "text",
        factory::capabilities(model).chars().skip(offset).take(CHUNK_SIZE).collect::<String>(),
    )
}
