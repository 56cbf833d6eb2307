//! The controllers of the site.

use rustc_hash::FxHashMap;

use crate::event::Controller;
use crate::time::Time;

/// Further controllers are not listed.
pub const MAX_CONTROLLERS: usize = 1000;

#[derive(Clone, Debug)]
pub struct ControllerSummary {
    pub controller: Controller,
    pub requests: u64,
    /// The requests that were not reads.
    pub commands: u64,
    pub first: Option<Time>,
    pub last: Option<Time>,
}

#[derive(Debug, Default)]
pub struct Controllers {
    /// In the order in which they were first seen.
    pub list: Vec<ControllerSummary>,
    indices: FxHashMap<Controller, usize>,
}

impl Controllers {
    #[inline(always)]
    pub fn on_request(&mut self, controller: Controller, time: Option<Time>, is_read: bool) {
        // Most sites have one controller, which is not worth a hash.
        let is_first = self.list.first().is_some_and(|it| it.controller == controller);
        let Some(index) = (if is_first { Some(0) } else { self.index_of(controller, time) }) else {
            return;
        };
        let summary = &mut self.list[index];
        summary.requests += 1;
        summary.commands += u64::from(!is_read);
        summary.last = time;
    }

    #[inline(never)]
    fn index_of(&mut self, controller: Controller, first: Option<Time>) -> Option<usize> {
        if self.list.len() < MAX_CONTROLLERS && !self.indices.contains_key(&controller) {
            self.indices.insert(controller, self.list.len());
            self.list.push(ControllerSummary {
                controller,
                requests: 0,
                commands: 0,
                first,
                last: first,
            });
        }
        self.indices.get(&controller).copied()
    }
}
