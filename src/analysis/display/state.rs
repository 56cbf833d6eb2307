//! What is known of one display, and of one device.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use compact_str::CompactString;
use smallvec::SmallVec;

use super::history::{BusyPeriod, History};
use super::latency::Latencies;
use crate::analysis::id::DeviceId;
use crate::analysis::state_change::{ON, ParameterValue};
use crate::event::Stream;
use crate::protocol::Address;
use crate::protocol::catalog::{Model, OpCode};
use crate::time::Time;

/// This many values are kept inside a [`Display`]. With thousands of displays, following a pointer
/// takes longer than all the rest of a frame.
const USUAL_VALUES: usize = 12;

/// One monitor ID, or one group or ALL address, on one device.
#[derive(Clone, Debug)]
pub struct Display {
    /// The first stream that it was seen on.
    pub stream: Arc<Stream>,
    pub address: Address,
    pub device: DeviceId,
    /// The name that it gave.
    pub model: Option<CompactString>,
    /// The model of that name, or else the one that the user has assumed.
    pub read_as: Model,
    pub(super) assumed_model: Model,
    pub serial: Option<CompactString>,
    pub(super) power: Option<u16>,
    /// The last known values of parameters, oldest first.
    pub values: SmallVec<[ParameterValue; USUAL_VALUES]>,
    /// Those of `values` that were set and not read since, each with the reply that acknowledged it.
    pub(super) acknowledgements: SmallVec<[(OpCode, u64); 1]>,
    pub requests: u64,
    /// Requests that got a reply, even if it was the null message.
    pub answered: u64,
    pub unanswered: u64,
    pub nulls: u64,
    /// All its replies, asked for or not. It wraps around, but never to zero.
    pub replies: u32,
    /// The time of its latest reply.
    pub last_heard: Option<Time>,
    /// Whether it has been asked for a value.
    pub was_read: bool,
    pub latencies: Latencies,
    pub(in crate::analysis) history: History,
}

/// What the displays of one device have in common.
#[derive(Clone, Debug)]
pub struct DeviceState {
    /// The first stream that led to it.
    stream: Arc<Stream>,
    /// Whether the last power status from any of its displays was other than on.
    pub asleep: bool,
    /// Whether ALL was switched off, and no display has said since that it is on.
    pub all_off: bool,
    /// Set by a slow operation that was sent to ALL.
    pub(super) busy: Option<Box<BusyPeriod>>,
    /// The last record that may have changed any setting of any of its displays.
    pub invalidated_at: u64,
    pub replies: u64,
}

impl DeviceState {
    pub(super) fn new(stream: Arc<Stream>) -> Self {
        Self { stream, asleep: false, all_off: false, busy: None, invalidated_at: 0, replies: 0 }
    }

    pub fn name(&self) -> &str {
        self.stream.device.name()
    }
}

impl Display {
    pub(super) fn new(
        stream: Arc<Stream>,
        address: Address,
        device: DeviceId,
        assumed_model: Model,
    ) -> Self {
        Self {
            stream,
            address,
            device,
            model: None,
            read_as: assumed_model,
            assumed_model,
            serial: None,
            power: None,
            values: SmallVec::new(),
            acknowledgements: SmallVec::new(),
            requests: 0,
            answered: 0,
            unanswered: 0,
            nulls: 0,
            replies: 0,
            last_heard: None,
            was_read: false,
            latencies: Latencies::default(),
            history: History::default(),
        }
    }

    /// Whether it stands for a display, rather than for a group or a damaged address. A lone
    /// display may answer as ALL.
    pub fn is_physical(&self) -> bool {
        self.address.monitor().is_some() || self.replies > 0 && self.address == Address::ALL
    }

    /// Whether it is an address that was tried in vain, and so may be no display at all.
    pub fn never_answered(&self) -> bool {
        self.replies == 0 && self.unanswered > 0
    }

    pub fn power(&self) -> Option<Cow<'static, str>> {
        Some(self.read_as.describe(OpCode::POWER_MODE, self.power?).to_lowercase().into())
    }

    pub fn input(&self) -> Option<Cow<'static, str>> {
        self.value(OpCode::INPUT)
    }

    /// The last known value of a parameter, in words.
    pub fn value(&self, code: OpCode) -> Option<Cow<'static, str>> {
        self.values
            .iter()
            .find(|it| it.code == code)
            .map(|it| self.read_as.describe(code, it.value))
    }

    pub fn is_asleep(&self) -> bool {
        self.power.is_some_and(|mode| mode != ON)
    }
}

/// `192.0.2.20:7142 monitor 3`. The stream's name comes from the capture: escape it.
impl fmt::Display for Display {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.stream.device.name(), self.address)
    }
}
