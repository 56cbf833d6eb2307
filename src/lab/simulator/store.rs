//! What the commands keep, beside the parameters.

use std::collections::HashMap;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp};

use crate::protocol::catalog::{self, Command, Effect};
use crate::protocol::{Direction, Message, Value};
use crate::time::{SECOND, Time};

/// Values by field name.
#[derive(Clone, Debug, Default)]
pub struct Fields(HashMap<&'static str, Value>);

/// A thing that is read and written, by its title in the catalogue, and which one of them:
/// "schedule", and the number of its program.
pub type Key = (&'static str, Option<u32>);

#[derive(Default)]
pub struct Store {
    pub things: HashMap<Key, Fields>,
    /// How far the display's clock is ahead of UTC.
    clock_offset: SignedDuration,
    pub asset: Vec<u8>,
    /// The first PIN that it was given.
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

    /// These, and `more`, which prevail.
    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }
}

impl Store {
    /// What `command` is about, if the catalogue has a read for it. A read and a write are about
    /// the same thing when they have the same title; the field of the read says which one.
    pub fn key(command: &Command, request: &Fields) -> Option<Key> {
        let read = catalog::commands()
            .find(|it| it.effect == Effect::Read && it.title == command.title)?;
        let selector = read.layouts(Direction::Request).next()?.fields.first();
        Some((read.title, selector.and_then(|it| request.number(it.field.name))))
    }

    pub fn recall(&self, key: Key) -> Fields {
        self.things.get(&key).cloned().unwrap_or_default()
    }

    /// Changes some fields of a thing, and keeps the others.
    pub fn amend(&mut self, key: Key, fields: Fields) {
        self.things.insert(key, self.recall(key).and(fields));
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
