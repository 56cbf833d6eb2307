//! The two ends of a flow, before it is known which is the controller.

use std::ops::{Index, IndexMut};

use crate::event::Channel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlowSide {
    A,
    B,
}

impl FlowSide {
    pub const BOTH: [Self; 2] = [Self::A, Self::B];

    #[inline]
    pub fn other(self) -> Self {
        if self == Self::A { Self::B } else { Self::A }
    }

    /// The channel of each side, if this one is the controller.
    pub fn as_controller(self) -> [Channel; 2] {
        Self::BOTH.map(|side| if side == self { Channel::Controller } else { Channel::Display })
    }
}

impl<T> Index<FlowSide> for [T; 2] {
    type Output = T;

    #[inline]
    fn index(&self, side: FlowSide) -> &T {
        &self.as_slice()[side as usize]
    }
}

impl<T> IndexMut<FlowSide> for [T; 2] {
    #[inline]
    fn index_mut(&mut self, side: FlowSide) -> &mut T {
        &mut self.as_mut_slice()[side as usize]
    }
}
