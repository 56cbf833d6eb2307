//! What is known of each display.
//!
//! A display is a monitor ID on a device: the display's end of a stream. So a controller that
//! reconnects still talks to the same one.

use std::borrow::Cow;
use std::fmt;
use std::num::NonZeroU64;
use std::ops::Index;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::conduct::{Busy, Memory};
use super::latency::Latencies;
use crate::event::Stream;
use crate::protocol::Address;
use crate::protocol::catalog::{OpCode, Parameter};

/// The most displays, and the most devices, that are tracked.
pub const MAX_DISPLAYS: usize = 20_000;
/// The most parameter values that are remembered for one display; the oldest gives way.
pub const MAX_VALUES: usize = 48;
/// The power mode of a display that is on.
pub const ON: u16 = 1;
pub const OFF: u16 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DisplayId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DeviceId(u32);

/// One monitor ID, or one group or ALL address, on one device.
#[derive(Clone, Debug)]
pub struct Display {
    /// The first stream that it was seen on.
    pub stream: Arc<Stream>,
    pub address: Address,
    pub device: DeviceId,
    pub model: Option<Box<str>>,
    pub serial: Option<Box<str>>,
    pub(super) power: Option<u16>,
    /// The last known values of parameters, oldest first.
    pub values: Vec<ParameterValue>,
    /// For each of `values`, the reply that acknowledged it as set, until a read has confirmed it.
    pub(super) promises: Vec<Option<NonZeroU64>>,
    pub requests: u64,
    /// Requests that drew a reply, be it the null message.
    pub answered: u64,
    pub unanswered: u64,
    pub nulls: u64,
    /// All its replies, asked for or not. It wraps around, but never to zero.
    pub replies: u32,
    /// Whether it has been asked for a value.
    pub was_read: bool,
    pub latencies: Latencies,
    pub(super) memory: Memory,
}

/// The last known value of a parameter.
#[derive(Clone, Copy, Debug)]
pub struct ParameterValue {
    pub code: OpCode,
    pub value: u16,
    pub maximum: u16,
}

/// What the displays behind one address or on one serial line have in common.
#[derive(Clone, Debug)]
pub struct DeviceState {
    pub stream: Arc<Stream>,
    /// Whether the last news of power, from any of its displays, was that it is not on.
    pub asleep: bool,
    /// Whether ALL was switched off, and no display has said since that it is on.
    pub all_off: bool,
    /// After a slow operation that was sent to ALL.
    pub busy: Option<Box<Busy>>,
    /// The last record that may have changed any setting of any of its displays.
    pub last_upset: u64,
    pub replies: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Displays {
    displays: Vec<Display>,
    devices: Vec<DeviceState>,
    by_address: FxHashMap<(DeviceId, Address), DisplayId>,
    by_name: FxHashMap<Box<str>, DeviceId>,
}

impl Display {
    /// Whether it stands for a display, rather than for a group or a garbled address. A lone
    /// display may answer as ALL.
    pub fn is_physical(&self) -> bool {
        self.address.monitor().is_some() || self.replies > 0 && self.address == Address::ALL
    }

    pub fn power(&self) -> Option<Cow<'static, str>> {
        Some(describe(OpCode::POWER_MODE, self.power?).to_lowercase().into())
    }

    pub fn input(&self) -> Option<Cow<'static, str>> {
        self.values.iter().find(|known| known.code == OpCode::INPUT).map(ParameterValue::text)
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.power.is_some_and(|mode| mode != ON)
    }
}

/// `192.0.2.20:7142 monitor 3`. The stream's name comes from the capture: escape it.
impl fmt::Display for Display {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.stream.device.name(), self.address)
    }
}

impl ParameterValue {
    /// The value with its meaning.
    pub fn text(&self) -> Cow<'static, str> {
        describe(self.code, self.value)
    }
}

pub(super) fn describe(code: OpCode, value: u16) -> Cow<'static, str> {
    let meaning = Parameter::with_code(code).and_then(|it| it.meaning.describe(value.into()));
    meaning.unwrap_or_else(|| value.to_string().into())
}

impl Displays {
    /// All of them, in the order in which they were first seen.
    pub fn iter(&self) -> impl Iterator<Item = (DisplayId, &Display)> {
        (0..).map(DisplayId).zip(&self.displays)
    }

    /// The device of `stream`, unless there are too many.
    pub(super) fn device_of(&mut self, stream: &Arc<Stream>) -> Option<DeviceId> {
        if let Some(&id) = self.by_name.get(stream.device.name()) {
            return Some(id);
        }
        let id =
            (self.devices.len() < MAX_DISPLAYS).then_some(DeviceId(self.devices.len() as u32))?;
        let stream = Arc::clone(stream);
        self.by_name.insert(stream.device.name().into(), id);
        self.devices.push(DeviceState {
            stream,
            asleep: false,
            all_off: false,
            busy: None,
            last_upset: 0,
            replies: 0,
        });
        Some(id)
    }

    /// The display at `address` on `device`, unless there are too many.
    pub(super) fn at(
        &mut self,
        device: DeviceId,
        address: Address,
        stream: &Arc<Stream>,
    ) -> Option<DisplayId> {
        if let Some(&id) = self.by_address.get(&(device, address)) {
            return Some(id);
        }
        let id = (self.displays.len() < MAX_DISPLAYS)
            .then_some(DisplayId(self.displays.len() as u32))?;
        self.by_address.insert((device, address), id);
        self.displays.push(Display {
            stream: Arc::clone(stream),
            address,
            device,
            model: None,
            serial: None,
            power: None,
            values: Vec::new(),
            promises: Vec::new(),
            requests: 0,
            answered: 0,
            unanswered: 0,
            nulls: 0,
            replies: 0,
            was_read: false,
            latencies: Latencies::default(),
            memory: Memory::default(),
        });
        Some(id)
    }

    #[inline]
    pub(super) fn edit(&mut self, id: DisplayId) -> (&mut Display, &mut DeviceState) {
        let display = &mut self.displays[id.0 as usize];
        let device = &mut self.devices[display.device.0 as usize];
        (display, device)
    }

    pub(super) fn upset(&mut self, id: DeviceId, n: u64) {
        self.devices[id.0 as usize].last_upset = n;
    }

    pub fn device(&self, id: DeviceId) -> &DeviceState {
        &self.devices[id.0 as usize]
    }
}

impl Index<DisplayId> for Displays {
    type Output = Display;

    fn index(&self, id: DisplayId) -> &Display {
        &self.displays[id.0 as usize]
    }
}
