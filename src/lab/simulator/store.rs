//! The state that commands read and write, apart from the parameters.

use std::collections::HashMap;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use crate::protocol::catalog::{Command, Effect};
use crate::protocol::{Direction, Message, Value};
use crate::time::{SECOND, Time};

/// Values by field name.
#[derive(Clone, Default)]
pub struct Fields(HashMap<&'static str, Value>);

/// Identifies a setting by the code of the command that reads it, and by the value of that
/// command's selector, such as the program number of a schedule.
pub type SettingKey = (&'static str, Option<u32>);

#[derive(Default)]
pub struct Storage {
    pub settings: HashMap<SettingKey, Fields>,
    pub input_names: HashMap<u32, Fields>,
    /// How far the display's clock is ahead of UTC.
    clock_offset: SignedDuration,
    pub asset: Vec<u8>,
    /// The first PIN that the display was given.
    pub pin: Option<String>,
    pub play_log: Vec<Fields>,
    pub is_logging: bool,
}

impl Fields {
    pub fn of(message: &Message<'_>) -> Self {
        Self(message.fields().map(|field| (field.name, field.value)).collect())
    }

    pub fn numbers<const N: usize>(numbers: [(&'static str, u32); N]) -> Self {
        Self(numbers.into_iter().map(|(name, number)| (name, Value::Number(number))).collect())
    }

    pub fn text(name: &'static str, text: impl Into<String>) -> Self {
        Self([(name, Value::Text(text.into()))].into())
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name)
    }

    pub fn number(&self, name: &str) -> Option<u32> {
        if let Value::Number(number) = self.get(name)? { Some(*number) } else { None }
    }

    pub fn string(&self, name: &str) -> Option<&str> {
        if let Value::Text(text) = self.get(name)? { Some(text) } else { None }
    }

    /// Adds `more`, whose values replace those of the same name.
    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }
}

impl Storage {
    /// The setting that `command` reads or writes, if there is one.
    pub fn key(command: &'static Command, request: &Fields) -> Option<SettingKey> {
        let is_read = command.effect == Effect::Read;
        let read = if is_read { command } else { Command::with_code(command.read_by?)? };
        let selector = read.layouts(Direction::Request).next()?.fields.first();
        Some((read.code(), selector.and_then(|it| request.number(it.field.name))))
    }

    pub fn load(&self, key: SettingKey) -> Fields {
        self.settings.get(&key).cloned().unwrap_or_default()
    }

    /// Changes some fields of a setting, and keeps the others.
    pub fn update(&mut self, key: SettingKey, fields: Fields) {
        self.settings.insert(key, self.load(key).and(fields));
    }

    /// The time on the display's clock, with the year counted from `base`.
    pub fn clock(&self, now: Time, base: i16) -> Fields {
        let time = civil(now).saturating_add(self.clock_offset);
        Fields::numbers([
            ("year", (time.year() - base).max(0) as u32),
            ("month", time.month() as u32),
            ("day", time.day() as u32),
            ("weekday", time.weekday().to_sunday_zero_offset() as u32),
            ("hour", time.hour() as u32),
            ("minute", time.minute() as u32),
            ("second", time.second() as u32),
        ])
    }

    /// Sets the clock, unless there is no such date.
    pub fn set_clock(&mut self, fields: &Fields, now: Time) -> Option<()> {
        let part = |name| i8::try_from(fields.number(name)?).ok();
        let year = 2000 + i16::from(part("year")?);
        let date = jiff::civil::Date::new(year, part("month")?, part("day")?).ok()?;
        let time = jiff::civil::Time::new(part("hour")?, part("minute")?, 0, 0).ok()?;
        self.clock_offset = date.to_datetime(time).duration_since(civil(now));
        Some(())
    }
}

fn civil(time: Time) -> DateTime {
    Offset::UTC.to_datetime(Timestamp::from_second(time.nanos / SECOND).unwrap_or_default())
}
