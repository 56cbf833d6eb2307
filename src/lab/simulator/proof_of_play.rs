//! The proof-of-play log of a simulated display. It gains a record each time it is started.

use super::commands::{Refused, Replies};
use super::monitor::Monitor;
use super::store::Fields;
use crate::protocol::catalog::OpCode;
use crate::time::Time;

/// As many records as one range read may ask for.
const CAPACITY: usize = 100;
/// The result for starting a log that runs, or stopping one that does not.
const ALREADY_SO: u32 = 2;

impl Monitor {
    pub(super) fn proof_of_play(
        &mut self,
        name: &str,
        request: &Fields,
        now: Time,
    ) -> Result<Replies, Refused> {
        let number = |name| request.number(name).unwrap_or(0);
        let log = &self.store.play_log;
        let reply = match name {
            "proof_of_play_mode_write" => self.switch_log(number("mode"), now),
            "proof_of_play_current_read" => self.play_record(log.len().max(1), now),
            "proof_of_play_status_read" => Fields::numbers([
                ("log_state", (log.len() == CAPACITY).into()),
                ("used", log.len() as u32),
                ("capacity", CAPACITY as u32),
                ("running", self.store.is_logging.into()),
            ]),
            _ => {
                let first = number("first").checked_sub(1).ok_or(Refused)?;
                let records = log.get(first as usize..number("last") as usize);
                return records.filter(|it| !it.is_empty()).map(<[_]>::to_vec).ok_or(Refused);
            }
        };
        Ok(vec![reply])
    }

    /// `mode` is 0 to stop, 1 to start and 2 to erase.
    fn switch_log(&mut self, mode: u32, now: Time) -> Fields {
        match (mode, self.store.is_logging) {
            (2, _) => self.store.play_log.clear(),
            (0, true) => self.store.is_logging = false,
            (1, false) => {
                let record = self.play_record(self.store.play_log.len() + 1, now);
                self.store.is_logging = true;
                self.store.play_log.push(record);
                self.store.play_log.truncate(CAPACITY);
            }
            _ => return Fields::numbers([("result", ALREADY_SO)]),
        }
        Fields::default()
    }

    fn play_record(&self, number: usize, now: Time) -> Fields {
        let shown = [("number", number as u32), ("input", self.get(OpCode::INPUT))];
        self.store.clock(now, 0).and(Fields::numbers(shown))
    }
}
