//! The last known settings of one display, and the commands that may explain a change.

use std::time::Duration;

use smallvec::SmallVec;

use super::{Mark, Trigger, What};
use crate::analysis::{ON, is_expected_read_back};
use crate::event::Controller;
use crate::protocol::catalog::{Model, OpCode, Parameter};

/// The most settings, and the most commands, that are kept. The oldest is dropped first.
const MAX_KEPT: usize = 48;
/// A display may report its old power or input for this long after acknowledging a new one.
const SETTLING_TIME: Duration = Duration::from_secs(15);
/// Each unprompted change adds this to a setting's unrest, and each steady read takes one off.
const UNREST_STEP: u8 = 4;
const MAX_UNREST: u8 = 3 * UNREST_STEP;

/// The op codes are kept apart and inline, so that a search reads no setting but the one it finds.
#[derive(Clone, Debug, Default)]
pub struct SettingTable {
    codes: SmallVec<[OpCode; 12]>,
    settings: Vec<Setting>,
}

#[derive(Clone, Copy, Debug)]
struct Setting {
    code: OpCode,
    value: u16,
    /// Whether a read has shown the value, rather than only an acknowledgement.
    is_confirmed: bool,
    is_unsteady: bool,
    unrest: u8,
    seen: Mark,
}

/// A request that may have changed something, and that no acknowledgement has accounted for.
#[derive(Clone, Copy, Debug)]
pub struct SentCommand {
    /// `None` for a remote key or a reset, which may change any setting but the power.
    pub code: Option<OpCode>,
    /// `None` for a key, which does not say what it will lead to.
    pub value: Option<u16>,
    pub by: Controller,
    pub at: Mark,
}

#[derive(Clone, Debug, Default)]
pub struct SentCommands(SmallVec<[SentCommand; 1]>);

/// A change of one setting.
pub struct Update {
    pub at: Mark,
    pub what: What,
    pub trigger: Trigger,
    pub last_seen: Option<Mark>,
}

impl SentCommands {
    #[inline]
    pub fn add(&mut self, command: SentCommand) {
        self.remove(command.code);
        if self.0.len() == MAX_KEPT {
            self.0.remove(0);
        }
        self.0.push(command);
    }

    #[inline]
    pub fn remove(&mut self, code: Option<OpCode>) {
        if let Some(index) = self.0.iter().position(|it| it.code == code) {
            self.0.remove(index);
        }
    }

    /// The latest command after `since` that can have given `code` this `value`.
    pub fn explaining(
        &self,
        model: Model,
        code: OpCode,
        value: u16,
        since: Mark,
    ) -> Option<&SentCommand> {
        self.0.iter().rfind(|it| {
            it.at.n > since.n
                && it.code.map_or(code != OpCode::POWER_MODE, |it| it == code)
                && it.value.is_none_or(|set| is_expected(model, code, set, value))
        })
    }
}

impl SettingTable {
    /// The value and the acknowledgement of a set that no read has confirmed yet.
    pub fn unconfirmed(&self, code: OpCode) -> Option<(u16, Mark)> {
        let setting = &self.settings[self.index_of(code)?];
        (!setting.is_confirmed).then_some((setting.value, setting.seen))
    }

    #[inline]
    pub fn acknowledge(
        &mut self,
        code: OpCode,
        to: u16,
        at: Mark,
        by: Controller,
    ) -> Option<Update> {
        let old = self.replace(Setting { is_confirmed: false, ..Setting::new(code, to, at) });
        let what = What::Setting { code, from: old.map(|it| it.value), to };
        let update =
            Update { at, what, trigger: Trigger::Command(by), last_seen: old.map(|it| it.seen) };
        old.is_none_or(|old| old.value != to).then_some(update)
    }

    /// Takes the value of a read. `explain` finds the trigger of a change since the given read.
    #[inline(always)]
    pub fn read(
        &mut self,
        model: Model,
        code: OpCode,
        to: u16,
        at: Mark,
        explain: impl FnOnce(Mark) -> (Trigger, Option<Mark>),
    ) -> Option<Update> {
        let Some(setting) = self.index_of(code).map(|index| &mut self.settings[index]) else {
            self.add(Setting::new(code, to, at));
            return None;
        };
        if setting.value == to {
            setting.unrest = setting.unrest.saturating_sub(1);
            setting.is_unsteady &= setting.unrest > 0;
            (setting.is_confirmed, setting.seen) = (true, at);
            return None;
        }
        setting.change(model, to, at, explain)
    }

    #[inline]
    fn replace(&mut self, new: Setting) -> Option<Setting> {
        match self.index_of(new.code) {
            Some(index) => return Some(std::mem::replace(&mut self.settings[index], new)),
            None => self.add(new),
        }
        None
    }

    #[inline]
    fn index_of(&self, code: OpCode) -> Option<usize> {
        self.codes.iter().position(|&it| it == code)
    }

    fn add(&mut self, setting: Setting) {
        if self.codes.len() == MAX_KEPT {
            self.codes.remove(0);
            self.settings.remove(0);
        }
        self.codes.push(setting.code);
        // Doubling would waste too much in thousands of displays.
        self.settings.reserve_exact(1);
        self.settings.push(setting);
    }
}

impl Setting {
    #[inline]
    fn new(code: OpCode, value: u16, seen: Mark) -> Self {
        Self { code, value, is_confirmed: true, is_unsteady: false, unrest: 0, seen }
    }

    #[inline(never)]
    fn change(
        &mut self,
        model: Model,
        to: u16,
        at: Mark,
        explain: impl FnOnce(Mark) -> (Trigger, Option<Mark>),
    ) -> Option<Update> {
        let (old, code, parameter) = (*self, self.code, Parameter::with_code(self.code));
        let is_power = code == OpCode::POWER_MODE;
        let is_slow = is_power || parameter.is_some_and(|it| it.pause(old.value.into()).is_some());
        if !old.is_confirmed && is_slow && at.since(old.seen).is_some_and(|it| it < SETTLING_TIME) {
            return None;
        }
        (self.value, self.is_confirmed, self.seen) = (to, true, at);
        let is_read_back = !old.is_confirmed
            && (is_expected(model, code, old.value, to)
                || parameter.is_some_and(|it| it.may_read_differently));
        if is_read_back || parameter.is_some_and(|it| it.volatile) {
            return None;
        }
        let (mut trigger, command) = explain(old.seen);
        if !matches!(trigger, Trigger::Command(_)) {
            // However often the power changes, every change matters.
            self.unrest = (old.unrest + if is_power { 0 } else { UNREST_STEP }).min(MAX_UNREST + 1);
            self.is_unsteady |= self.unrest > MAX_UNREST;
            trigger = match trigger {
                _ if old.is_unsteady => return None,
                _ if self.is_unsteady => Trigger::Unsteady,
                Trigger::Unprompted if !old.is_confirmed => Trigger::NotApplied,
                trigger => trigger,
            };
        }
        let what = What::Setting { code, from: Some(old.value), to };
        Some(Update { at: command.unwrap_or(at), what, trigger, last_seen: Some(old.seen) })
    }
}

/// A display that is switched off may report any of the modes other than on.
fn is_expected(model: Model, code: OpCode, set: u16, read: u16) -> bool {
    is_expected_read_back(model, code, set, read)
        || code == OpCode::POWER_MODE && set != ON && read != ON
}
