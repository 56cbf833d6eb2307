//! A run of requests to one display that got no answer.

use crate::diagnosis::Fault;
use crate::diagnosis::symptoms::Symptoms;
use crate::protocol::Subject;
use crate::timeline::{Mark, Missed};

#[derive(Clone, Debug)]
pub struct Silence {
    /// The last reply before it, and the first one after.
    pub last_heard: Option<Mark>,
    pub ended: Option<Mark>,
    /// The failures for which nothing but a loss of contact accounts.
    pub missed: Missed,
    pub symptoms: Symptoms,
    /// What its first loss suggests, should it be too short for an outage.
    pub hint: Fault,
    pub subject: Option<Subject>,
    /// Whether the display had been switched off shortly before.
    pub follows_power_off: bool,
    /// Whether it includes a failed connection, or a request of a kind that was answered before.
    pub is_proven: bool,
    /// Whether connection attempts went unanswered, and whether any were refused.
    pub unreachable: bool,
    pub refused: bool,
    /// How many of the lost requests were commands to switch the power, and other commands.
    pub power_commands: u64,
    pub other_commands: u64,
    /// How many separate runs it stands for. Runs are merged when a display has had too many.
    pub runs: u64,
}

impl Silence {
    pub fn new(last_heard: Option<Mark>, at: Mark, hint: Fault, subject: Option<Subject>) -> Self {
        Self {
            last_heard,
            ended: None,
            missed: Missed::new(at),
            symptoms: Symptoms::default(),
            hint,
            subject,
            follows_power_off: false,
            is_proven: false,
            unreachable: false,
            refused: false,
            power_commands: 0,
            other_commands: 0,
            runs: 1,
        }
    }

    /// Takes in a `later` run of the same display.
    pub fn absorb(&mut self, later: &Self) {
        self.symptoms.merge(&later.symptoms);
        self.missed = Missed {
            last: later.missed.last,
            count: self.missed.count.max(later.missed.count),
            ..self.missed
        };
        self.unreachable |= later.unreachable;
        self.refused |= later.refused;
        (self.ended, self.runs) = (later.ended, self.runs + later.runs);
    }
}
