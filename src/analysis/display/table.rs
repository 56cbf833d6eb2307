//! All displays and devices, within a limit.

use std::hash::BuildHasher;
use std::ops::Index;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::state::{DeviceState, Display};
use crate::analysis::id::{DeviceId, DisplayId};
use crate::event::Stream;
use crate::protocol::Address;
use crate::protocol::catalog::Model;

/// The most displays, and the most devices, that are tracked.
pub const MAX_DISPLAYS: usize = 20_000;

#[derive(Clone, Debug, Default)]
pub struct Displays {
    displays: Vec<Display>,
    devices: Vec<DeviceState>,
    display_ids: FxHashMap<(DeviceId, Address), DisplayId>,
    /// By the hashes of their names.
    device_ids: HashTable<DeviceId>,
    assumed_model: Model,
}

impl Displays {
    pub(in crate::analysis) fn new(assumed_model: Model) -> Self {
        Self { assumed_model, ..Self::default() }
    }

    /// The model by which the frames of a display are read.
    #[inline]
    pub fn model(&self, id: Option<DisplayId>) -> Model {
        id.map_or(self.assumed_model, |id| self[id].read_as)
    }

    /// All of them, in the order in which they were first seen.
    pub fn iter(&self) -> impl Iterator<Item = (DisplayId, &Display)> {
        (0..).map(DisplayId).zip(&self.displays)
    }

    pub fn device(&self, id: DeviceId) -> &DeviceState {
        &self.devices[id.0 as usize]
    }

    pub fn find(&self, device: DeviceId, address: Address) -> Option<DisplayId> {
        self.display_ids.get(&(device, address)).copied()
    }

    /// Finds or adds the device of `stream`, unless there are too many.
    pub(in crate::analysis) fn device_id(&mut self, stream: &Arc<Stream>) -> Option<DeviceId> {
        let (name, hash) = (stream.device.name(), |name: &str| FxBuildHasher.hash_one(name));
        let name_of = |id: &DeviceId| self.devices[id.0 as usize].name();
        if let Some(&id) = self.device_ids.find(hash(name), |id| name_of(id) == name) {
            return Some(id);
        }
        let id = DeviceId(next_index(&self.devices)?);
        self.device_ids.insert_unique(hash(name), id, |id| hash(name_of(id)));
        self.devices.push(DeviceState::new(Arc::clone(stream)));
        Some(id)
    }

    /// Finds or adds the display at `address` on `device`, unless there are too many.
    #[inline]
    pub(in crate::analysis) fn display_id(
        &mut self,
        device: DeviceId,
        address: Address,
        stream: &Arc<Stream>,
    ) -> Option<DisplayId> {
        if let Some(id) = self.find(device, address) {
            return Some(id);
        }
        let id = DisplayId(next_index(&self.displays)?);
        self.display_ids.insert((device, address), id);
        self.displays.push(Display::new(Arc::clone(stream), address, device, self.assumed_model));
        Some(id)
    }

    #[inline]
    pub(in crate::analysis) fn get_mut(
        &mut self,
        id: DisplayId,
    ) -> (&mut Display, &mut DeviceState) {
        let display = &mut self.displays[id.0 as usize];
        let device = &mut self.devices[display.device.0 as usize];
        (display, device)
    }

    /// Notes that record `n` may have changed any setting on the device.
    pub(in crate::analysis) fn invalidate(&mut self, id: DeviceId, n: u64) {
        self.devices[id.0 as usize].invalidated_at = n;
    }
}

impl Index<DisplayId> for Displays {
    type Output = Display;

    fn index(&self, id: DisplayId) -> &Display {
        &self.displays[id.0 as usize]
    }
}

fn next_index<T>(list: &[T]) -> Option<u16> {
    (list.len() < MAX_DISPLAYS).then_some(list.len() as u16)
}
