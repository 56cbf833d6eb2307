//! The proof-of-play log of a simulated display. It gains a record each time it is started.

use super::display::SimulatedDisplay;
use super::store::Fields;
use crate::protocol::catalog::OpCode;
use crate::time::Time;

/// The log holds as many records as one range read may ask for.
const CAPACITY: usize = 100;
/// The result for starting a log that runs, or stopping one that does not.
const ALREADY_IN_THAT_MODE: u32 = 2;

impl SimulatedDisplay {
    pub fn log_status(&self) -> Fields {
        let used = self.store.play_log.len();
        Fields::numbers([
            ("log_state", (used == CAPACITY).into()),
            ("used", used as u32),
            ("capacity", CAPACITY as u32),
            ("running", self.store.is_logging.into()),
        ])
    }

    /// The records from `first` to `last`, counted from 1, if they all exist.
    pub fn log_range(&self, first: u32, last: u32) -> Option<Vec<Fields>> {
        let records = self.store.play_log.get(first.checked_sub(1)? as usize..last as usize)?;
        (!records.is_empty()).then(|| records.to_vec())
    }

    /// `mode` is 0 to stop, 1 to start and 2 to erase.
    pub fn switch_log(&mut self, mode: u32, now: Time) -> Fields {
        match (mode, self.store.is_logging) {
            (2, _) => self.store.play_log.clear(),
            (0, true) => self.store.is_logging = false,
            (1, false) => {
                let record = self.play_record(self.store.play_log.len() + 1, now);
                self.store.is_logging = true;
                self.store.play_log.push(record);
                self.store.play_log.truncate(CAPACITY);
            }
            _ => return Fields::numbers([("result", ALREADY_IN_THAT_MODE)]),
        }
        Fields::default()
    }

    pub fn play_record(&self, number: usize, now: Time) -> Fields {
        let shown = [("number", number as u32), ("input", self.get(OpCode::INPUT))];
        self.store.clock(now, 0).and(Fields::numbers(shown))
    }
}
