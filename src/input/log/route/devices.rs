//! Tells from the sender of a line which device and channel its bytes belong to.

use std::net::SocketAddr;

use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::LabelMap;
use super::rule::LabelRule;
use crate::input::log::context::{LogDirection, Sender, is_device_like};
use crate::input::log::frame_tracker::Traffic;
use crate::notation;

/// The name of a stream that has no label.
pub const UNLABELLED: &str = "serial";

/// Whether `bytes` hold a frame of this protocol, or a mistaken attempt at one.
pub fn is_display_traffic(bytes: &[u8]) -> bool {
    notation::has_header(bytes) || notation::undo(bytes).is_some()
}

/// Identifies one stream of a log.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DeviceKey {
    Unlabelled,
    Labelled(String),
    /// `Out` is from the first to the second.
    Between([SocketAddr; 2]),
}

/// A stream has a channel for `Out`, one for `In`, and one for lines with no direction.
pub const CHANNELS: usize = 3;
pub const UNDIRECTED: usize = 2;

/// The devices that a sample showed, and the rules that assign a line to one of them.
#[derive(Default)]
pub struct DeviceMap {
    /// The traffic on each channel of each device that had display traffic.
    pub traffic: FxHashMap<DeviceKey, [Traffic; CHANNELS]>,
    pub total: Traffic,
    /// The sample had no frame, so all bytes are passed on for the analysis to explain.
    pub has_no_frames: bool,
    /// The contexts are only titles, which say nothing about a single frame.
    pub ignores_context: bool,
    /// Every name on a line with display traffic.
    pub names: FxHashSet<String>,
    /// The key of every context.
    pub keys: FxHashSet<u64>,
    pub labels: LabelMap,
    pub rule: LabelRule,
    /// The logger writes nearly every request twice, in lines of two kinds.
    pub repeats_requests: bool,
    /// The inferred directions of contexts that have no direction word, by their key.
    pub directions: FxHashMap<u64, LogDirection>,
}

impl DeviceMap {
    pub fn device(&self, sender: &Sender) -> DeviceKey {
        let by_words = || match sender.endpoints {
            Some(endpoints) if !self.ignores_context => DeviceKey::Between(endpoints),
            _ => self.labels.of(sender).map_or(DeviceKey::Unlabelled, DeviceKey::Labelled),
        };
        let Some(label) = &sender.label else {
            let has_none = !self.rule.uses_words && self.rule.fields.is_empty();
            return if has_none { DeviceKey::Unlabelled } else { by_words() };
        };
        DeviceKey::Labelled(match self.rule.uses_words.then(by_words) {
            Some(DeviceKey::Labelled(words)) if label.contains(&words) => label.clone(),
            Some(DeviceKey::Labelled(words)) => format!("{words} {label}"),
            Some(DeviceKey::Between([_, display])) => format!("{display} {label}"),
            _ if label.bytes().all(|byte| byte.is_ascii_digit()) => format!("device {label}"),
            _ => label.clone(),
        })
    }

    pub fn channel(&self, key: u64, sender: &Sender) -> usize {
        let direction = sender.direction.or(self.directions.get(&key).copied());
        direction.filter(|_| !self.ignores_context).map_or(UNDIRECTED, |it| it as usize)
    }

    /// Whether there is just one device, and nothing says that it is not a display.
    pub fn is_one_display(&self) -> bool {
        let is_other = |key: &_| matches!(key, DeviceKey::Labelled(it) if !is_device_like(it));
        self.traffic.len() == 1 && !self.traffic.keys().any(is_other)
    }

    pub fn has_directions(&self) -> bool {
        self.traffic.values().any(|[sent, received, _]| sent.bytes + received.bytes > 0)
    }

    pub fn has_labels(&self) -> bool {
        self.traffic.keys().any(|device| *device != DeviceKey::Unlabelled)
    }
}
