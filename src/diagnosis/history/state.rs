//! The changes in a display's state that may be faults: power, identity and contested settings.

use std::time::Duration;

use crate::analysis::{ON, Record};
use crate::diagnosis::symptoms::Symptoms;
use crate::event::Controller;
use crate::protocol::catalog::OpCode;
use crate::timeline::{Change, Mark, Trigger, What};

/// A command that restores its controller's value within this time undoes the other's.
const UNDO_TIME: Duration = Duration::from_secs(60 * 60);

/// Few displays have any of this, so it is boxed as a whole.
#[derive(Clone, Debug, Default)]
pub struct StateLog {
    pub power_off: Option<PowerOff>,
    /// When it last went off, for whatever reason, unless it has been on since.
    pub off_since: Option<Mark>,
    pub contests: Vec<Contest>,
    /// The serial numbers that it has given, and whether one of them has come back.
    pub serials: Vec<Box<str>>,
    pub serials_alternate: bool,
    /// A setting that was read with its old value just after a set, and when that was.
    pub stale_read: Option<(OpCode, u16, Mark)>,
    /// How long it then took for the new value to show.
    pub settled_after: Option<(OpCode, Duration)>,
    /// The power-on command before which it took requests in lower case, and not since.
    pub lower_case_until: Option<u64>,
    pub took_lower_case: bool,
}

/// The times that a display went off with no command.
#[derive(Clone, Debug)]
pub struct PowerOff {
    /// The last read before the first time.
    pub last_on: Mark,
    pub mode: u16,
    pub symptoms: Symptoms,
    /// When it was on again after the last time.
    pub back_on: Option<Mark>,
}

/// A setting that has been changed by command.
#[derive(Clone, Debug)]
pub struct Contest {
    pub code: OpCode,
    /// The latest change.
    by: Controller,
    at: Mark,
    from: Option<u16>,
    /// The controller whose value that replaced, and the value.
    pub rival: Option<(Controller, u16)>,
    pub value: u16,
    /// The commands that undid the other controller's.
    pub undos: Symptoms,
    /// The least time that a value was left standing before it was undone.
    pub quickest: Duration,
}

impl StateLog {
    pub fn on_change(&mut self, change: &Change, record: &Record<'_>, is_selected: bool) {
        let What::Setting { code, from, to } = change.what else { return };
        if let Some(by) = change.by().filter(|by| by.has_address()) {
            self.on_command(
                Contest {
                    code,
                    by,
                    at: change.at,
                    from,
                    rival: None,
                    value: to,
                    undos: Symptoms::default(),
                    quickest: UNDO_TIME,
                },
                record,
                is_selected,
            );
        }
        if code != OpCode::POWER_MODE {
            return;
        }
        self.off_since = (to != ON).then(|| self.off_since.unwrap_or(change.at));
        if to == ON {
            self.lower_case_until = record
                .reply_to
                .map(|it| it.n)
                .filter(|_| self.took_lower_case && change.by().is_some());
            self.power_off.iter_mut().for_each(|off| off.back_on = off.back_on.or(Some(change.at)));
        } else if let (Some(ON), Trigger::Unprompted, Some(last_on), true) =
            (from, change.trigger, change.last_seen, is_selected)
        {
            let off = self.power_off.get_or_insert(PowerOff {
                last_on,
                mode: to,
                symptoms: Symptoms::default(),
                back_on: None,
            });
            off.symptoms.add(record, change.at, None);
            off.back_on = None;
        }
    }

    fn on_command(&mut self, new: Contest, record: &Record<'_>, is_selected: bool) {
        const MAX_CONTESTS: usize = 8;
        let Some(old) = self.contests.iter_mut().find(|it| it.code == new.code) else {
            return self.contests.extend((self.contests.len() < MAX_CONTESTS).then_some(new));
        };
        let restores = old.rival == Some((new.by, new.value))
            || old.rival.is_none() && old.from == Some(new.value);
        if new.by != old.by && restores && new.at.is_within(UNDO_TIME, old.at) && is_selected {
            old.undos.add(record, new.at, None);
            old.quickest = old.quickest.min(new.at.since(old.at).unwrap_or_default());
            old.undos
                .controllers
                .extend(Some(old.by).filter(|it| !old.undos.controllers.contains(it)));
            old.undos.controllers.truncate(8);
        }
        let rival = (new.by != old.by).then_some((old.by, old.value));
        *old =
            Contest { rival, undos: std::mem::take(&mut old.undos), quickest: old.quickest, ..new };
    }

    pub fn on_serial(&mut self, serial: &str) {
        if let Some(index) = self.serials.iter().position(|it| **it == *serial) {
            self.serials_alternate |= index + 1 < self.serials.len();
            self.serials[index..].rotate_left(1);
        } else if self.serials.len() < 4 {
            self.serials.push(serial.chars().take(32).collect());
        }
    }
}
