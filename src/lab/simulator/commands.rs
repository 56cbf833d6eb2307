//! How a simulated display carries out type A commands.
//!
//! Most need no code: a write is stored under its title, where the read of that title finds it.
//! This file has that rule, and the commands that do more.

use super::factory;
use super::monitor::{Answer, Monitor, ON};
use super::store::{Fields, Key, Store};
use crate::protocol::catalog::{self, Command, Effect, OpCode};
use crate::protocol::wire::MAX_PAYLOAD;
use crate::protocol::{Direction, Message, Value, encode};
use crate::time::Time;

const OFF: u32 = 4;
const ASSET_SIZE: usize = 64;
/// Asset data and the capability string travel in pieces of at most this size.
const PIECE: usize = 32;
/// The longest name of an input.
const MAX_NAME: usize = 14;
/// The bit of a schedule's options, or type, that enables it.
const ENABLED: u32 = 4;
const SECURITY: Key = ("security mode", None);
const TILE_SIZE: Key = ("tile matrix size", None);
const TERMINAL_NAME: &str = "terminal name";

/// The fields of each reply, beyond those that it repeats from the request.
pub type Replies = Vec<Fields>;

/// The display will not do it.
pub struct Refused;

impl Monitor {
    /// The replies to `command`. `None` stands for the null message.
    pub(super) fn command(
        &mut self,
        command: &'static Command,
        message: &Message<'_>,
        now: Time,
    ) -> Option<Vec<Answer>> {
        if catalog::unconfirmed_commands().any(|it| it == command) {
            return None;
        }
        let (request, layout) = (Fields::of(message), command.layouts(Direction::Reply).next()?);
        let outcome = match message.out_of_range() {
            Some(_) => Err(Refused),
            None => self.execute(command, &request, now),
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
            let value_of = |field: &catalog::Field| {
                fields
                    .get(field.name)
                    .cloned()
                    .or_else(|| Some(factory::field(command, field, self.unit)))
            };
            // A reply that repeats a very long request may not fit in a frame.
            let payload = encode::command(layout, value_of).ok();
            payload.filter(|it| it.len() <= MAX_PAYLOAD).map(Answer::to_command)
        };
        replies.into_iter().map(encode).collect()
    }

    fn execute(
        &mut self,
        command: &'static Command,
        request: &Fields,
        now: Time,
    ) -> Result<Replies, Refused> {
        let number = |name| request.number(name).unwrap_or(0);
        let input = request.number("input").unwrap_or_else(|| self.get(OpCode::INPUT));
        let mut reply = Fields::default();
        match command.name {
            "power_status_read" => {
                reply = Fields::numbers([("mode", self.get(OpCode::POWER_MODE))])
            }
            "power_control" => self.set(OpCode::POWER_MODE, number("mode")),
            "remote_key_send" => self.press(command, number("key")),
            "date_time_read" | "date_time_write" => {
                if command.effect == Effect::Set {
                    self.store.set_clock(request, now).ok_or(Refused)?;
                }
                reply = self.by_title(command, request).and(self.store.clock(now, 2000));
            }
            "capabilities_read" => reply = capabilities(number("offset") as usize),
            "asset_read" => reply = self.store.read_asset(number("offset"), number("length")),
            "asset_write" => self.store.write_asset(number("offset"), request)?,
            "input_name_read" | "terminal_name_read" => reply = self.store.name_of(input),
            "input_name_write" | "terminal_name_write" => {
                request
                    .string("name")
                    .filter(|it| it.chars().count() <= MAX_NAME)
                    .ok_or(Refused)?;
                self.store.things.insert((TERMINAL_NAME, Some(input)), request.clone());
            }
            "input_name_reset" | "terminal_name_reset" => self
                .store
                .things
                .retain(|key, _| key.0 != TERMINAL_NAME || (input != 0 && key.1 != Some(input))),
            "schedule_enable_write" => self.store.enable(command, request, "options"),
            "advanced_schedule_enable_write" => self.store.enable(command, request, "type"),
            "schedule_enable_read" => reply = self.store.enabled_schedules(),
            "security_lock_control" | "security_enable_write" => reply = self.store.secure(request),
            "auto_tile_matrix_execute" => self.store.amend(TILE_SIZE, request.clone()),
            "auto_tile_matrix_off" | "auto_tile_matrix_reset" => {
                self.store.things.remove(&TILE_SIZE);
            }
            name if name.starts_with("proof_of_play") => {
                return self.proof_of_play(name, request, now);
            }
            _ => reply = self.by_title(command, request),
        }
        Ok(vec![reply])
    }

    /// The general rule.
    fn by_title(&mut self, command: &Command, request: &Fields) -> Fields {
        let Some(key) = Store::key(command, request) else { return Fields::default() };
        if command.effect == Effect::Set {
            self.store.things.insert(key, request.clone());
        }
        self.store.recall(key)
    }

    /// Of the remote control's keys, only those for power have an effect.
    fn press(&mut self, command: &'static Command, key: u32) {
        let field = command.layouts(Direction::Request).flat_map(|it| &it.fields).next();
        match field.and_then(|it| it.field.meaning.label(key)) {
            Some("power on") => self.set(OpCode::POWER_MODE, ON),
            Some("power" | "standby") => self.set(OpCode::POWER_MODE, OFF),
            _ => {}
        }
    }
}

impl Store {
    fn read_asset(&self, offset: u32, length: u32) -> Fields {
        let piece = self.asset.iter().skip(offset as usize).take(PIECE.min(length as usize));
        Fields::text("data", piece.copied().map(char::from).collect::<String>())
    }

    /// A write fills its whole piece, as it does when the SDK pads it with NULs.
    fn write_asset(&mut self, offset: u32, request: &Fields) -> Result<(), Refused> {
        let data =
            request.string("data").filter(|it| it.chars().count() <= PIECE).ok_or(Refused)?;
        self.asset.resize(ASSET_SIZE, 0);
        let bytes = data.chars().map(|c| c as u8).chain(std::iter::repeat(0)).take(PIECE);
        self.asset.iter_mut().skip(offset as usize).zip(bytes).for_each(|(slot, it)| *slot = it);
        Ok(())
    }

    /// The name that was written for `input`, or else what the catalogue calls it.
    fn name_of(&self, input: u32) -> Fields {
        let label =
            catalog::Parameter::with_code(OpCode::INPUT).and_then(|it| it.meaning.label(input));
        let label = label.and_then(|it| it.split(" (").next()).unwrap_or("Input");
        Fields::text("name", label).and(self.recall((TERMINAL_NAME, Some(input))))
    }

    /// Enables, disables or deletes a schedule, whose field `flags` has the bit for it.
    fn enable(&mut self, command: &Command, request: &Fields, flags: &'static str) {
        let key = (command.title, request.number("program"));
        let others = self.recall(key).number(flags).unwrap_or(0) & !ENABLED;
        match request.number("enabled") {
            Some(2) => drop(self.things.remove(&key)),
            Some(1) => self.amend(key, Fields::numbers([(flags, others | ENABLED)])),
            _ => self.amend(key, Fields::numbers([(flags, others)])),
        }
    }

    fn enabled_schedules(&self) -> Fields {
        let is_enabled = |&program: &u32| {
            let flags = self.recall(("advanced schedule", Some(program))).number("type");
            flags.is_some_and(|flags| flags & ENABLED != 0)
        };
        let mask: u32 = (0..16).filter(is_enabled).map(|program| 1 << program).sum();
        Fields::numbers([("mask_low", mask & 0xFF), ("mask_high", mask >> 8)])
    }

    /// Sets the security mode if the PIN is right.
    fn secure(&mut self, request: &Fields) -> Fields {
        let digits = ["pin1", "pin2", "pin3", "pin4"].map(|name| request.get(name));
        let digits = || digits.into_iter().flatten().map(Value::to_string).collect();
        let pin = request.string("pin").map_or_else(digits, str::to_owned);
        let is_right = *self.pin.get_or_insert_with(|| pin.clone()) == pin;
        if let Some(mode) = request.number("mode").filter(|_| is_right) {
            self.amend(SECURITY, Fields::numbers([("mode", mode)]));
        }
        let mode = self.recall(SECURITY).number("mode").unwrap_or(0);
        Fields::numbers([("result", (!is_right).into()), ("current_mode", mode)])
    }
}

fn capabilities(offset: usize) -> Fields {
    Fields::text("text", factory::CAPABILITIES.chars().skip(offset).take(PIECE).collect::<String>())
}
