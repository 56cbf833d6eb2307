//! Displays to develop against. All but the [server](serve) is pure: no I/O and no clock.

mod chain;
mod commands;
mod factory;
mod faults;
mod monitor;
mod proof_of_play;
mod script;
mod server;
mod store;
#[cfg(test)]
mod tests;

pub use chain::Chain;
use chain::Timed;
pub use faults::Faults;
pub use script::Script;
pub use server::serve;

use crate::protocol::Frame;
use crate::time::Time;

pub struct Simulator {
    pub chain: Chain,
    /// The answers that take the place of the chain's.
    pub script: Option<Script>,
    pub faults: Faults,
}

impl Simulator {
    fn answer(&mut self, request: &Frame<'_>, connection: u64, now: Time) -> Vec<Timed> {
        let replies = if self.faults.declines() {
            self.chain.decline(request)
        } else {
            // The chain hears everything, so that it knows of every write when its turn comes.
            let modelled = self.chain.answer(request, now);
            self.script.as_mut().and_then(|it| it.answer(request, connection)).unwrap_or(modelled)
        };
        self.faults.spoil(replies)
    }
}
