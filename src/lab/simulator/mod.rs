//! Simulated displays. Only the [server](serve) does I/O or reads the clock.

mod chain;
mod commands;
mod display;
mod factory;
mod faults;
mod proof_of_play;
mod script;
mod server;
mod store;
#[cfg(test)]
mod tests;

pub use chain::Chain;
use chain::TimedReply;
pub use faults::Faults;
pub use script::Script;
pub use server::serve;

use crate::protocol::Frame;
use crate::time::Time;

pub struct Simulator {
    pub chain: Chain,
    /// Captured replies, which replace those of the chain.
    pub script: Option<Script>,
    pub faults: Faults,
}

impl Simulator {
    fn answer(&mut self, request: &Frame<'_>, connection: u64, now: Time) -> Vec<TimedReply> {
        let replies = if self.faults.declines() {
            self.chain.decline(request)
        } else {
            // The chain gets every request, so that its state is current if the script has no reply.
            let modelled = self.chain.answer(request, now);
            self.script.as_mut().and_then(|it| it.answer(request, connection)).unwrap_or(modelled)
        };
        self.faults.apply(replies)
    }
}
